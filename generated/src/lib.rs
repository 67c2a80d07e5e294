//! Codecs generated from the shipped specs.
