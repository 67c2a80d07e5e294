//! Items from section 1 of a BUFR message.

use super::{Format, Header, Time, reftime};
use crate::arkimet::spec::{BufrMessage, BufrOrigin, BufrProduct, Item, Origin, Product};

pub(super) fn header(message: &BufrMessage) -> Header {
    let section = &message.sections.identification;
    let year = match (message.edition, section.year) {
        (4.., year) => year,
        (_, year @ 0..=50) => 2000 + year,
        (_, year) => 1900 + year,
    };
    let (month, day, hour, minute) = (section.month, section.day, section.hour, section.minute);
    let time = Time { year, month, day, hour, minute, second: section.second.unwrap_or(0) };
    // The item has room for only the low byte of each.
    let origin = make!(BufrOrigin { centre: section.centre as u8, subcentre: section.subcentre.unwrap_or(0) as u8 });
    let product = make!(BufrProduct {
        r#type: section.category,
        subtype: section.subcategory.unwrap_or(255),
        local_subtype: section.local_subcategory,
    });
    let items = vec![Item::Origin(Origin::Bufr(origin)), Item::Product(Product::Bufr(product)), reftime(time)];
    Header { format: Format::Bufr, time, items }
}
