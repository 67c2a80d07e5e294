//! Runs a large job on a thread of its own.

use crate::Error;

/// Room for the deepest types and terms that a job allows itself, in a build that is not optimised.
const STACK: usize = 64 << 20;

/// Besides a known stack, the thread gets its own heap from most allocators. The caller's is full of the holes that checking
/// leaves, among which each small allocation is slower the larger the spec is.
pub(crate) fn run<T: Send>(job: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, job);
        let worker = worker.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
