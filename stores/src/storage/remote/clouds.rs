//! Each cloud's client, with the credentials that the environment gives, or the machine's own, or none.

use super::connect::{Client, Connection, retries};
use super::task;
use super::transport::Connector;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder, GoogleConfigKey};
use object_store::{CredentialProvider, RetryConfig, StaticCredentialProvider};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{env, fmt, io};

/// The variables that messages name.
struct Settings {
    credentials: &'static str,
    skip: &'static str,
}

const S3: Settings =
    Settings { credentials: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", skip: "AWS_SKIP_SIGNATURE" };
const GOOGLE: Settings =
    Settings { credentials: "GOOGLE_APPLICATION_CREDENTIALS or GOOGLE_BEARER_TOKEN", skip: "GOOGLE_SKIP_SIGNATURE" };
const AZURE: Settings =
    Settings { credentials: "AZURE_STORAGE_ACCOUNT_KEY or AZURE_STORAGE_SAS_KEY", skip: "AZURE_SKIP_SIGNATURE" };

enum Access {
    Signed,
    /// The user has asked for that.
    Unsigned,
    /// No credentials were found, for this reason. A public bucket can still be read.
    Anonymous(String),
}

impl Access {
    fn advice(&self, Settings { credentials, skip }: &Settings) -> String {
        match self {
            Access::Signed => format!("if the bucket is public, set {skip}=true to send no credentials"),
            Access::Unsigned => format!("no credentials were sent, since {skip} is set"),
            Access::Anonymous(reason) => format!("no credentials: {reason}; set {credentials}"),
        }
    }

    fn connector(&self, settings: &Settings) -> Connector {
        Connector { advice: self.advice(settings) }
    }

    fn is_signed(&self) -> bool {
        matches!(self, Access::Signed)
    }

    /// Tries the credentials now, so that a failure is not taken for the store's.
    fn finish<T>(&self, client: Client, credentials: &Provider<T>, settings: &Settings) -> Connection
    where
        T: Send + Sync + 'static,
    {
        let advice = self.advice(settings);
        if self.is_signed() {
            obtain(credentials).map_err(|error| format!("cannot get credentials: {error} ({advice})"))?;
        }
        Ok(Client { read_only: matches!(self, Access::Anonymous(_)).then_some(advice), ..client })
    }
}

type Provider<T> = Arc<dyn CredentialProvider<Credential = T>>;

fn obtain<T: Send + Sync + 'static>(credentials: &Provider<T>) -> io::Result<()> {
    let credentials = credentials.clone();
    task::run(async move { credentials.get_credential().await.map(drop) })
}

/// Outside a cloud nobody answers, so the machine's own credentials are not asked for at length.
fn probing() -> RetryConfig {
    RetryConfig { max_retries: 1, retry_timeout: Duration::from_secs(5), ..RetryConfig::default() }
}

fn of_machine<T: Send + Sync + 'static>(credentials: &Provider<T>) -> Access {
    match obtain(credentials) {
        Ok(()) => Access::Signed,
        Err(_) => Access::Anonymous("none are set, and no instance metadata service gave any".into()),
    }
}

fn none_are_set() -> Access {
    Access::Anonymous("none are set".into())
}

fn is_true(value: Option<String>) -> bool {
    value.is_some_and(|value| matches!(&*value.to_ascii_lowercase(), "1" | "true" | "on" | "yes" | "y"))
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

pub(super) fn s3(bucket: &str) -> Connection {
    use AmazonS3ConfigKey as Key;
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retries());
    if is_plain_http(builder.get_config_value(&Key::S3Endpoint).or_else(|| builder.get_config_value(&Key::Endpoint)))? {
        builder = builder.with_allow_http(true);
    }
    let sources: [&[Key]; 5] = [
        &[Key::AccessKeyId],
        &[Key::SecretAccessKey],
        &[Key::WebIdentityTokenFile, Key::RoleArn],
        &[Key::ContainerCredentialsRelativeUri],
        &[Key::ContainerCredentialsFullUri, Key::ContainerAuthorizationTokenFile],
    ];
    let access = if is_true(builder.get_config_value(&Key::SkipSignature)) {
        Access::Unsigned
    } else if sources.iter().any(|keys| keys.iter().all(|key| builder.get_config_value(key).is_some())) {
        Access::Signed
    } else if is_true(env::var("AWS_EC2_METADATA_DISABLED").ok()) {
        none_are_set()
    } else {
        of_machine(builder.clone().with_retry(probing()).build()?.credentials())
    };
    let store = builder.with_skip_signature(!access.is_signed()).with_http_connector(access.connector(&S3)).build()?;
    // Directory buckets, whose names must end so, list in no order.
    let client = Client { sorts: !bucket.ends_with("--x-s3"), ..Client::of(store.clone()) };
    access.finish(client, store.credentials(), &S3)
}

pub(super) fn google(bucket: &str) -> Connection {
    use GoogleConfigKey as Key;
    let mut builder = GoogleCloudStorageBuilder::from_env().with_bucket_name(bucket).with_retry(retries());
    is_plain_http(builder.get_config_value(&Key::BaseUrl))?;
    let is_set = |key| builder.get_config_value(&key).is_some();
    let has_account = [Key::ServiceAccount, Key::ServiceAccountKey, Key::BearerToken].into_iter().any(is_set);
    let has_file = is_set(Key::ApplicationCredentials) || has_gcloud_file();
    let skips = is_true(builder.get_config_value(&Key::SkipSignature));
    // The client reads a gcloud file even if it is to sign nothing, and knows only two of its types.
    let unusable = (!has_account && has_file).then(|| builder.clone().build().err()).flatten();
    let access = match &unusable {
        _ if skips => Access::Unsigned,
        Some(error) => Access::Anonymous(unusable_file(error)),
        None if has_account || has_file => Access::Signed,
        None if is_true(env::var("NO_GCE_CHECK").ok()) => none_are_set(),
        None => of_machine(builder.clone().with_retry(probing()).build()?.credentials()),
    };
    if !access.is_signed() && !has_account && (unusable.is_some() || !has_file) {
        let nobody = GcpCredential { bearer: String::new() };
        builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(nobody)));
    }
    let builder = builder.with_skip_signature(!access.is_signed());
    let store = builder.with_http_connector(access.connector(&GOOGLE)).build()?;
    access.finish(Client::of(store.clone()), store.credentials(), &GOOGLE)
}

fn unusable_file(error: &impl fmt::Display) -> String {
    format!("the file of application default credentials cannot be used: {error}")
}

/// The one that `gcloud auth application-default login` writes, where the client looks for it.
fn has_gcloud_file() -> bool {
    let (home, folder) = if cfg!(windows) { ("APPDATA", "gcloud") } else { ("HOME", ".config/gcloud") };
    env::var_os(home)
        .is_some_and(|home| Path::new(&home).join(folder).join("application_default_credentials.json").exists())
}

pub(super) fn azure(container: &str) -> Connection {
    use AzureConfigKey as Key;
    let mut builder = MicrosoftAzureBuilder::from_env().with_container_name(container).with_retry(retries());
    if is_plain_http(builder.get_config_value(&Key::Endpoint))? {
        builder = builder.with_allow_http(true);
    }
    let setting = |key| builder.get_config_value(&key);
    if setting(Key::AccountName).is_none() && !is_true(setting(Key::UseEmulator)) {
        return Err("no storage account: set AZURE_STORAGE_ACCOUNT_NAME".into());
    }
    let sources = [
        Key::AccessKey,
        Key::ClientId,
        Key::CredentialType,
        Key::FabricSessionToken,
        Key::MsiResourceId,
        Key::ObjectId,
        Key::SasKey,
        Key::Token,
    ];
    let access = if is_true(setting(Key::SkipSignature)) {
        Access::Unsigned
    } else if sources.into_iter().any(|key| setting(key).is_some())
        || [Key::UseAzureCli, Key::UseEmulator].into_iter().any(|key| is_true(setting(key)))
    {
        Access::Signed
    } else {
        of_machine(builder.clone().with_retry(probing()).build()?.credentials())
    };
    let store =
        builder.with_skip_signature(!access.is_signed()).with_http_connector(access.connector(&AZURE)).build()?;
    let credentials = store.credentials().clone();
    access.finish(Client { has_attributes: false, ..Client::of(store) }, &credentials, &AZURE)
}
