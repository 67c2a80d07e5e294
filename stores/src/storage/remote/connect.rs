//! Clients, configured from the environment.

use super::clouds;
use super::transport::Connector;
use object_store::http::HttpBuilder;
use object_store::list::PaginatedListStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};
use std::error::Error;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, io};

pub(super) const RETRIES: usize = 6;

/// A bucket, a container or a web server.
pub(super) struct Bucket {
    scheme: String,
    name: String,
    /// Whether a web address has more than a host and a path.
    has_extras: bool,
    /// A failure to connect is not kept, since it may pass.
    client: Mutex<Option<Client>>,
}

#[derive(Clone)]
pub(super) struct Client {
    pub store: Arc<dyn ObjectStore>,
    /// A web server has none.
    pub lister: Option<Arc<dyn PaginatedListStore>>,
    /// Whether each page of a listing follows the one before in byte order.
    pub sorts: bool,
    /// Whether user metadata can have any name. Azure takes only identifiers.
    pub has_attributes: bool,
    /// Why nothing can be written or deleted.
    pub read_only: Option<String>,
}

impl Client {
    pub fn of(store: impl ObjectStore + PaginatedListStore) -> Client {
        let store = Arc::new(store);
        Client { store: store.clone(), lister: Some(store), sorts: true, has_attributes: true, read_only: None }
    }
}

pub(super) type Connection = Result<Client, Box<dyn Error>>;

impl Bucket {
    /// The bucket and the path in it. Only a web address has percent escapes.
    pub fn split(scheme: &str, rest: &str) -> (Bucket, String) {
        let (name, path) = rest.split_once('/').unwrap_or((rest, ""));
        let is_web = scheme.starts_with("http");
        let has_extras = is_web && (name.contains('@') || rest.contains(['?', '#']));
        // What is refused may be a secret, so messages leave it out.
        let (name, path) = if is_web {
            let before_query = |text| str::split(text, ['?', '#']).next().unwrap_or_default();
            let path = percent_encoding::percent_decode_str(before_query(path)).decode_utf8_lossy();
            (before_query(name.rsplit('@').next().unwrap_or_default()), path.into_owned())
        } else {
            (name, path.to_owned())
        };
        (Bucket { scheme: scheme.to_owned(), name: name.to_owned(), has_extras, client: Mutex::default() }, path)
    }

    pub fn client(&self) -> io::Result<Client> {
        let mut known = self.client.lock().unwrap_or_else(PoisonError::into_inner);
        let client = match &*known {
            Some(client) => client,
            None => known.insert(
                self.connect().map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error.to_string()))?,
            ),
        };
        Ok(client.clone())
    }

    fn connect(&self) -> Connection {
        if self.has_extras {
            return Err("a web address cannot have a user name, a query or a fragment".into());
        }
        let is_name = |c: char| c.is_ascii_alphanumeric() || "-._:[]".contains(c);
        if self.name.is_empty() || !self.name.chars().all(is_name) {
            return Err("expected the name of a bucket or host after `://`".into());
        }
        // This fails only if the program has chosen a provider already, which then serves.
        #[allow(deprecated, reason = "ring has no post-quantum key exchange; a program may install one that has")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        match &*self.scheme {
            "s3" => clouds::s3(&self.name),
            "gs" => clouds::google(&self.name),
            "az" => clouds::azure(&self.name),
            _ => {
                let options = ClientOptions::new().with_allow_http(self.scheme == "http");
                let builder = HttpBuilder::new().with_url(self.to_string()).with_client_options(options);
                let store = Arc::new(builder.with_retry(retries()).with_http_connector(Connector::default()).build()?);
                Ok(Client {
                    store,
                    lister: None,
                    sorts: false,
                    has_attributes: false,
                    read_only: Some("a web server can only be read".into()),
                })
            }
        }
    }
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme, self.name)
    }
}

pub(super) fn retries() -> RetryConfig {
    RetryConfig { max_retries: RETRIES, retry_timeout: Duration::from_secs(180), ..RetryConfig::default() }
}
