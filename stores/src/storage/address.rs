//! Telling paths from URLs.

use std::io;
use std::path::{Path, PathBuf};

/// What a user's name for a file or folder means.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Address<'a> {
    Local(PathBuf),
    /// `scheme` is `s3`, `gs`, `az`, `http` or `https`, and `rest` follows its `://`.
    Remote {
        scheme: &'static str,
        rest: &'a str,
    },
    Refused(String),
}

/// One letter is a drive of Windows.
fn split_scheme(text: &str) -> Option<(String, &str)> {
    let (scheme, rest) = text.split_once("://")?;
    let is_scheme = scheme.len() > 1
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    is_scheme.then(|| (scheme.to_ascii_lowercase(), rest))
}

impl Address<'_> {
    pub fn of(path: &Path) -> Address<'_> {
        let Some((scheme, rest)) = path.to_str().and_then(split_scheme) else {
            return match split_scheme(&path.to_string_lossy()) {
                Some(_) => Address::Refused("a URL must be UTF-8".into()),
                None => Address::Local(path.into()),
            };
        };
        let scheme = match &*scheme {
            "s3" => "s3",
            "gs" | "gcs" => "gs",
            "az" | "azure" => "az",
            "http" => "http",
            "https" => "https",
            "file" => return file_url(rest),
            // Neuroglancer puts the format before the URL.
            "precomputed" if split_scheme(rest).is_some() => return Address::of(Path::new(rest)),
            "precomputed" => return Address::Refused("expected a URL after precomputed://".into()),
            _ => {
                let known = "a path, or a URL with s3, gs, gcs, az, azure, http, https or file";
                return Address::Refused(format!("the scheme {scheme}:// is not supported; expected {known}"));
            }
        };
        Address::Remote { scheme, rest }
    }
}

fn file_url(rest: &str) -> Address<'static> {
    let path = rest.strip_prefix("localhost").unwrap_or(rest);
    if !path.starts_with('/') {
        return Address::Refused("expected an absolute path after file://, as in file:///data".into());
    }
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    match percent_encoding::percent_decode_str(&path[usize::from(has_drive)..]).decode_utf8() {
        Ok(path) => Address::Local(path.into_owned().into()),
        Err(_) => Address::Refused("a URL must be UTF-8".into()),
    }
}

/// A URL for a message, without the parts that may be secret.
pub fn shown(path: &Path) -> String {
    let text = path.to_string_lossy();
    let Some((schemes, rest)) =
        split_scheme(&text).and(text.split(['?', '#']).next()).and_then(|url| url.rsplit_once("://"))
    else {
        return text.into_owned();
    };
    let host = rest[..rest.find('/').unwrap_or(rest.len())].rfind('@').map_or(0, |at| at + 1);
    format!("{schemes}://{}", &rest[host..])
}

/// For what can only be local: a path as it is, or that of a `file://` URL. Any other URL is an error.
pub fn local_path(path: &Path) -> io::Result<PathBuf> {
    let reason = match Address::of(path) {
        Address::Local(path) => return Ok(path),
        Address::Refused(reason) if path.starts_with("file:") => reason,
        _ => "expected a local file or folder, found a URL".into(),
    };
    Err(io::Error::new(io::ErrorKind::InvalidInput, reason))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(text: &str) -> Address<'_> {
        Address::of(Path::new(text))
    }

    #[test]
    fn other_programs_names_for_a_store_are_understood() {
        for (url, scheme) in
            [("gcs://b/a", "gs"), ("azure://b/a", "az"), ("S3://b/a", "s3"), ("precomputed://gs://b/a", "gs")]
        {
            assert_eq!(of(url), Address::Remote { scheme, rest: "b/a" });
        }
        for url in ["file:///a%20b", "file://localhost/a b", "precomputed://file:///a b"] {
            assert_eq!(of(url), Address::Local("/a b".into()));
        }
    }

    #[test]
    fn no_url_is_a_relative_path() {
        for url in
            ["hdfs://b/a", "tiledb://b/a", "s3+https://b", "file://b/a", "precomputed://b", "precomputed://x1://b"]
        {
            assert!(matches!(of(url), Address::Refused(_)), "{url}");
            assert!(local_path(Path::new(url)).is_err());
        }
        assert!(local_path(Path::new("s3://b/a")).is_err());
        for path in ["./gcs://b", "a/b://c", "c://data", "gcs:/b", "-"] {
            assert_eq!(local_path(Path::new(path)).unwrap(), Path::new(path));
        }
    }

    #[test]
    fn secrets_are_not_shown() {
        assert_eq!(shown(Path::new("ftp://me:secret@host/a@b?token=secret")), "ftp://host/a@b");
        assert_eq!(shown(Path::new("what?.txt")), "what?.txt");
    }
}
