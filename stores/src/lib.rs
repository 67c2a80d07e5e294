//! Whole datasets over the generated codecs.
