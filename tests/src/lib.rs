//! Codecs generated from the test specs.
