//! What stands between `object_store` and HTTP: time limits that suit a slow link, and answers in the form it expects.

use super::odd_keys;
use async_trait::async_trait;
use futures_util::TryStreamExt;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
    ReqwestConnector,
};
use object_store::{ClientConfigKey, ClientOptions};
use reqwest::header::{CONTENT_LENGTH, CONTENT_RANGE, RANGE};
use reqwest::{Method, StatusCode};
use std::sync::OnceLock;
use std::time::Duration;

/// In bytes a second. The client does not tell how far an upload has come, so it is given the time that this would take.
const SLOWEST_UPLOAD: u64 = 8 << 10;
/// The most that is held of a response that does not tell its length.
const LONGEST_UNANNOUNCED: usize = 256 << 20;

#[derive(Debug, Default)]
pub(super) struct Connector {
    /// Added to the server's words when it denies a request.
    pub advice: String,
}

impl HttpConnector for Connector {
    /// The `timeout` setting would bound a whole request. Here it bounds a silence.
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let setting = |key| options.get_config_value(&key).map(|text| humantime::parse_duration(&text)).transpose();
        let patience = setting(ClientConfigKey::ReadTimeout)
            .and_then(|read| Ok(read.or(setting(ClientConfigKey::Timeout)?).unwrap_or(Duration::from_secs(30))))
            .map_err(|error| object_store::Error::Generic { store: "timeout", source: error.into() })?;
        let unlimited = options.clone().with_timeout_disabled().with_read_timeout_disabled();
        let client = ReqwestConnector::default().connect(&unlimited.clone().with_read_timeout(patience))?;
        let advice = self.advice.clone();
        Ok(HttpClient::new(Transport { client, uploader: OnceLock::new(), unlimited, patience, advice }))
    }
}

#[derive(Debug)]
struct Transport {
    client: HttpClient,
    /// The other's clock runs while a request is still being sent. Making a client loads every certificate.
    uploader: OnceLock<Result<HttpClient, String>>,
    unlimited: ClientOptions,
    patience: Duration,
    advice: String,
}

fn failure(kind: HttpErrorKind, message: impl Into<String>) -> HttpError {
    HttpError::new_boxed(kind, message.into().into())
}

impl Transport {
    async fn send(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let sending = Duration::from_secs(request.body().content_length() as u64 / SLOWEST_UPLOAD);
        if sending.is_zero() {
            return self.client.execute(request).await;
        }
        let connect = || ReqwestConnector::default().connect(&self.unlimited).map_err(|error| error.to_string());
        let uploader =
            self.uploader.get_or_init(connect).as_ref().map_err(|why| failure(HttpErrorKind::Unknown, why))?;
        let exchange = async {
            let (head, body) = uploader.execute(request).await?.into_parts();
            Ok(HttpResponse::from_parts(head, body.bytes().await?.into()))
        };
        let outcome = tokio::time::timeout(self.patience.saturating_add(sending), exchange).await;
        outcome.unwrap_or_else(|_| Err(failure(HttpErrorKind::Timeout, "the upload timed out")))
    }
}

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_get = request.method() == Method::GET;
        let wants_all = is_get && !request.headers().contains_key(RANGE);
        let mut query = request.uri().query().unwrap_or_default().split('&');
        let is_listing = query.any(|pair| matches!(pair, "list-type=2" | "comp=list"));
        let (mut head, mut body) = self.send(request).await?.into_parts();
        let lacks_length = !head.headers.contains_key(CONTENT_LENGTH);
        match head.status {
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN if !self.advice.is_empty() => {
                let said = collect(body).await?;
                body = format!("{} ({})", String::from_utf8_lossy(&said).trim(), self.advice).into();
            }
            // The client for web servers would take this for an absent file.
            StatusCode::METHOD_NOT_ALLOWED if is_get => {
                return Err(failure(HttpErrorKind::Unknown, head.status.to_string()));
            }
            StatusCode::OK if is_listing => body = odd_keys::disguised(&collect(body).await?).into(),
            StatusCode::OK if wants_all && lacks_length => {
                let bytes = collect(body).await?;
                head.headers.insert(CONTENT_LENGTH, bytes.len().into());
                body = bytes.into();
            }
            // The client insists on the header, and then goes by the range.
            StatusCode::PARTIAL_CONTENT if lacks_length && head.headers.contains_key(CONTENT_RANGE) => {
                head.headers.insert(CONTENT_LENGTH, 0.into());
            }
            _ => {}
        }
        Ok(HttpResponse::from_parts(head, body))
    }
}

/// If the body breaks off, the request is made again.
async fn collect(body: HttpResponseBody) -> Result<Vec<u8>, HttpError> {
    let (mut chunks, mut bytes) = (body.bytes_stream(), Vec::new());
    while let Some(chunk) =
        chunks.try_next().await.map_err(|error| HttpError::new(HttpErrorKind::Interrupted, error))?
    {
        if bytes.len() + chunk.len() > LONGEST_UNANNOUNCED {
            let message = format!("the response goes on past {} MiB", LONGEST_UNANNOUNCED >> 20);
            return Err(failure(HttpErrorKind::Unknown, message));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}
