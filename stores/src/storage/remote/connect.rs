//! Clients, configured from the environment.

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::http::HttpBuilder;
use object_store::list::PaginatedListStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};
use std::error::Error;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{env, fmt, io};

/// A bucket, a container or a web server.
pub(super) struct Bucket {
    scheme: String,
    name: String,
    client: OnceLock<Result<Client, String>>,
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
}

impl Client {
    fn of(store: impl ObjectStore + PaginatedListStore) -> Client {
        let store = Arc::new(store);
        Client { store: store.clone(), lister: Some(store), sorts: true, has_attributes: true }
    }
}

type Connection = Result<Client, Box<dyn Error>>;

impl Bucket {
    /// The bucket and the path in it. Only a web address has percent escapes.
    pub fn split(scheme: &str, rest: &str) -> (Bucket, String) {
        let (name, path) = rest.split_once('/').unwrap_or((rest, ""));
        let is_web = scheme.starts_with("http");
        let client = if is_web && (name.contains('@') || rest.contains(['?', '#'])) {
            OnceLock::from(Err("a web address cannot have a user name, a query or a fragment".to_owned()))
        } else {
            OnceLock::new()
        };
        // What is refused may be a secret, so messages leave it out.
        let (name, path) = if is_web {
            let before_query = |text| str::split(text, ['?', '#']).next().unwrap_or_default();
            let path = percent_encoding::percent_decode_str(before_query(path)).decode_utf8_lossy();
            (before_query(name.rsplit('@').next().unwrap_or_default()), path.into_owned())
        } else {
            (name, path.to_owned())
        };
        (Bucket { scheme: scheme.to_owned(), name: name.to_owned(), client }, path)
    }

    pub fn client(&self) -> io::Result<Client> {
        let client = self.client.get_or_init(|| self.connect().map_err(|error| error.to_string()));
        client.clone().map_err(|message| io::Error::new(io::ErrorKind::InvalidInput, message))
    }

    fn connect(&self) -> Connection {
        let is_name = |c: char| c.is_ascii_alphanumeric() || "-._:[]".contains(c);
        if self.name.is_empty() || !self.name.chars().all(is_name) {
            return Err("expected the name of a bucket or host after `://`".into());
        }
        // This fails only if the program has chosen a provider already, which then serves.
        #[allow(deprecated, reason = "ring has no post-quantum key exchange; a program may install one that has")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        match &*self.scheme {
            "s3" => s3(&self.name),
            "gs" => {
                let builder = GoogleCloudStorageBuilder::from_env().with_bucket_name(&self.name);
                Ok(Client::of(builder.with_retry(retries()).build()?))
            }
            "az" => azure(&self.name),
            _ => {
                let options = ClientOptions::new().with_allow_http(self.scheme == "http");
                let builder = HttpBuilder::new().with_url(self.to_string()).with_client_options(options);
                let store = Arc::new(builder.with_retry(retries()).build()?);
                Ok(Client { store, lister: None, sorts: false, has_attributes: false })
            }
        }
    }
}

impl fmt::Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.scheme, self.name)
    }
}

fn retries() -> RetryConfig {
    RetryConfig { max_retries: 6, retry_timeout: Duration::from_secs(180), ..RetryConfig::default() }
}

/// Whether the user has asked for plain HTTP. The client would panic on an endpoint that is no URL.
fn is_plain_http(endpoint: Option<String>) -> Result<bool, String> {
    let Some(endpoint) = endpoint else { return Ok(false) };
    match reqwest::Url::parse(&endpoint) {
        Ok(url) if matches!(url.scheme(), "http" | "https") && !endpoint.contains(char::is_whitespace) => {
            Ok(url.scheme() == "http")
        }
        _ => Err(format!("expected an endpoint that starts with http:// or https://, found {endpoint:?}")),
    }
}

fn s3(bucket: &str) -> Connection {
    use AmazonS3ConfigKey as Key;
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retries());
    let setting = |key| builder.get_config_value(&key);
    let is_true = |value: Option<String>| {
        value.is_some_and(|value| matches!(&*value.to_ascii_lowercase(), "1" | "true" | "on" | "yes" | "y"))
    };
    let sources = [
        Key::AccessKeyId,
        Key::WebIdentityTokenFile,
        Key::ContainerCredentialsRelativeUri,
        Key::ContainerCredentialsFullUri,
    ];
    let asks_instance = !is_true(setting(Key::SkipSignature)) && sources.into_iter().all(|key| setting(key).is_none());
    if asks_instance && is_true(env::var("AWS_EC2_METADATA_DISABLED").ok()) {
        return Err(
            "no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_SKIP_SIGNATURE=true".into()
        );
    }
    if is_plain_http(setting(Key::S3Endpoint).or_else(|| setting(Key::Endpoint)))? {
        builder = builder.with_allow_http(true);
    }
    // Directory buckets, whose names must end so, list in no order.
    Ok(Client { sorts: !bucket.ends_with("--x-s3"), ..Client::of(builder.build()?) })
}

fn azure(container: &str) -> Connection {
    let mut builder = MicrosoftAzureBuilder::from_env().with_container_name(container).with_retry(retries());
    if is_plain_http(builder.get_config_value(&AzureConfigKey::Endpoint))? {
        builder = builder.with_allow_http(true);
    }
    Ok(Client { has_attributes: false, ..Client::of(builder.build()?) })
}
