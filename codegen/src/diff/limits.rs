//! The most that a comparison takes on.

use binspec_model::Error;

/// Fields, expressions and comparisons for one type in one version, which is what memory must hold.
pub const MOST_IN_ONE_VERSION: usize = 4_000_000;
/// The same, in one pass over both specs.
pub const MOST_IN_ALL: usize = 100_000_000;
/// Operations and expressions inside each other, through structs and functions.
pub const DEEPEST_NESTING: usize = 4000;
/// Deeper terms would overflow the stack of a pass over them.
pub const DEEPEST_TERM: usize = 400;

/// The limit that a comparison ran into.
#[derive(Debug, Clone, Copy)]
pub enum TooLarge {
    OneVersion,
    All,
    Nesting,
    Term,
}

impl From<TooLarge> for Error {
    fn from(limit: TooLarge) -> Error {
        let reason = match limit {
            TooLarge::OneVersion => format!("a type takes over {MOST_IN_ONE_VERSION} steps in one version"),
            TooLarge::All => format!("they take over {MOST_IN_ALL} steps"),
            TooLarge::Nesting => format!("operations are nested over {DEEPEST_NESTING} deep"),
            TooLarge::Term => format!("expressions are chained over {DEEPEST_TERM} deep"),
        };
        Error::new(format!("the specs are too large to compare: {reason}"))
    }
}
