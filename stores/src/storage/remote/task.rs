//! Blocking calls over the asynchronous client.

use std::error::Error;
use std::io;
use std::sync::LazyLock;
use std::sync::mpsc::{Receiver, sync_channel};
use tokio::runtime::{Builder, Runtime};

static RUNTIME: LazyLock<io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(2).thread_name("binspec-storage").enable_all().build());

/// A request under way.
pub(super) struct Task<T>(Receiver<object_store::Result<T>>);

impl<T: Send + 'static> Task<T> {
    pub fn start(request: impl Future<Output = object_store::Result<T>> + Send + 'static) -> io::Result<Task<T>> {
        let runtime = RUNTIME.as_ref().map_err(|error| io::Error::other(error.to_string()))?;
        let (sender, receiver) = sync_channel(1);
        runtime.spawn(async move { drop(sender.send(request.await)) });
        Ok(Task(receiver))
    }

    /// Unlike `block_on`, this may be called from a thread of the caller's own runtime.
    pub fn wait(self) -> io::Result<T> {
        self.0.recv().map_err(|_| io::Error::other("the request was abandoned"))?.map_err(to_io)
    }
}

pub(super) fn run<T: Send + 'static>(
    request: impl Future<Output = object_store::Result<T>> + Send + 'static,
) -> io::Result<T> {
    Task::start(request)?.wait()
}

pub(super) fn not_found() -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, "not found")
}

fn to_io(error: object_store::Error) -> io::Error {
    use object_store::Error::{NotFound, PermissionDenied, Unauthenticated};
    match error {
        // A misspelt bucket says nothing of what the right one holds.
        NotFound { source, .. }
            if ["NoSuchBucket", "ContainerNotFound"].iter().any(|code| source.to_string().contains(code)) =>
        {
            io::Error::other(source.to_string())
        }
        NotFound { .. } => not_found(),
        PermissionDenied { .. } | Unauthenticated { .. } => {
            io::Error::new(io::ErrorKind::PermissionDenied, in_words(&error))
        }
        _ => io::Error::other(in_words(&error)),
    }
}

/// The error and its causes, each once. The client's messages repeat some, and leave out the last: "connection refused".
fn in_words(error: &dyn Error) -> String {
    let causes = std::iter::successors(error.source(), |&cause| cause.source()).map(ToString::to_string);
    causes.fold(error.to_string(), |text, cause| if text.contains(&cause) { text } else { format!("{text}: {cause}") })
}
