//! Runs a checked spec directly.
