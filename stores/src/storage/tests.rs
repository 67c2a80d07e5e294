use super::*;

fn names(folder: &Location, prefix: &str) -> Vec<(String, bool, u64)> {
    let entries = folder.list(prefix).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.name, entry.metadata.is_folder, entry.metadata.size)).collect()
}

#[test]
fn a_listing_is_sorted_and_tells_folders_from_files() {
    let folder = tempfile::tempdir().unwrap();
    let root = Location::from(folder.path());
    for name in ["b2", "a", "b1/inner"] {
        root.join(name).put(b"abc").unwrap();
    }
    assert_eq!(names(&root, "b"), [("b1".into(), true, 0), ("b2".into(), false, 3)]);
    root.join("b2").delete().unwrap();
    assert_eq!(names(&root, ""), [("a".into(), false, 3), ("b1".into(), true, 0)]);
    assert!(if_present(root.join("b2").open()).unwrap().is_none());
}

#[test]
fn an_upload_that_is_dropped_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let root = Location::from(folder.path());
    root.join("file").create().unwrap().write_all(b"half").unwrap();
    assert_eq!(names(&root, ""), []);
}

#[test]
#[cfg(unix)]
fn what_lies_behind_a_broken_link_is_not_absent() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("unmounted", folder.path().join("link")).unwrap();
    let root = Location::from(folder.path());
    assert_eq!(names(&root, ""), [("link".into(), false, 0)]);
    for behind in [root.join("link"), root.join("link/a/b"), folder.path().join("link/").into()] {
        let errors = [behind.open().err(), behind.list("").err(), behind.metadata().err(), behind.is_occupied().err()];
        for error in errors.map(Option::unwrap) {
            assert!(error.kind() != io::ErrorKind::NotFound && error.to_string().ends_with("link leads nowhere"));
        }
    }
    assert!(if_present(root.join("other/a").open()).unwrap().is_none());
}

#[test]
fn ranges_must_lie_within_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = Location::from(folder.path()).join("file");
    file.put(b"abcdef").unwrap();
    let object = file.open().unwrap();
    assert_eq!(object.read_ranges(&[4..6, 0..1]).unwrap(), [&b"ef"[..], b"a"]);
    assert_eq!(object.read_range(1..u64::MAX).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
}

#[test]
fn a_name_cannot_lead_out_of_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let root = Location::from(folder.path());
    root.join("inner/file").put(b"in").unwrap();
    root.join("file").put(b"out").unwrap();
    assert_eq!(root.join("inner").join("/file").read().unwrap(), b"in");
    assert_eq!(root.join("inner").join("../file").read().unwrap_err().kind(), io::ErrorKind::InvalidInput);
}

#[test]
#[cfg(feature = "object-store")]
fn a_url_has_folders_up_to_its_bucket() {
    let location = Location::from("s3://bucket/a//b/../c%20d/").join("e");
    assert_eq!(location.to_string(), "s3://bucket/a/c%20d/e");
    let names: Vec<_> =
        std::iter::successors(location.parent(), |(folder, _)| folder.parent()).map(|up| up.1).collect();
    assert_eq!(names, ["e", "c%20d", "a"]);
    assert_eq!(Location::from("http://127.0.0.1:9/c%20d").parent().unwrap().1, "c d");
}

#[test]
#[cfg(feature = "object-store")]
fn a_web_address_with_a_secret_is_refused_and_not_shown() {
    for url in ["http://me:secret@127.0.0.1:9/file", "http://127.0.0.1:9/file?token=secret"] {
        let location = Location::from(url);
        assert_eq!(location.to_string(), "http://127.0.0.1:9/file");
        assert_eq!(location.read().unwrap_err().kind(), io::ErrorKind::InvalidInput);
    }
}

#[test]
#[cfg(not(feature = "object-store"))]
fn a_url_is_never_taken_for_a_local_path() {
    assert!(Location::from("s3://bucket/key").put(b"").unwrap_err().to_string().contains("object-store"));
}
