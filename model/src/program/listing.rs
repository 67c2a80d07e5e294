//! Which variants of an enum a version has.

use crate::spec::{Enum, EnumVariant};

/// Each variant, and whether it passes the checks that have `ClauseRole::Listing`. With no version, all do.
pub fn variants_in(listing: &Enum, version: Option<u64>) -> impl Iterator<Item = (&EnumVariant, bool)> {
    listing.variants.iter().map(move |variant| (variant, version.is_none_or(|version| variant.gate.admits(version))))
}
