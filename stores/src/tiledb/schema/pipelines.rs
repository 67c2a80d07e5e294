//! Which lists of filters TileDB can write with. It creates arrays with others, and then fails, crashes or garbles.

use super::Schema;
use crate::tiledb::WRITTEN_VERSION;
use crate::tiledb::column::CellType;
use crate::tiledb::error::Checked;
use crate::tiledb::values::{is_float, value_size};
use binspec_formats::tiledb::pipeline::{Filters, filter_name};
use binspec_formats::tiledb::{Datatype, Filter, has_windows};

/// Of gzip and bzip2. The other compressors take any level.
const MAX_LEVEL: i32 = 9;

fn is_unicode_or_ascii(datatype: Datatype) -> bool {
    use Datatype::{StringAscii, StringUcs2, StringUcs4, StringUtf8, StringUtf16, StringUtf32};
    matches!(datatype, StringAscii | StringUtf8 | StringUtf16 | StringUtf32 | StringUcs2 | StringUcs4)
}

pub(super) fn check_filters(filters: &[Filter], cell_type: CellType) -> Checked {
    let bound = Filters::new(filters, cell_type.datatype, cell_type.size(), WRITTEN_VERSION)?;
    let is_string = cell_type.is_var() && matches!(cell_type.datatype, Datatype::StringAscii | Datatype::StringUtf8);
    let mut given_size = value_size(cell_type.datatype);
    for (index, (filter, datatype)) in bound.stages().enumerate() {
        let size = value_size(datatype);
        let is_short =
            |window: &u32| has_windows(datatype, WRITTEN_VERSION).unwrap_or(false) && (*window as usize) < size;
        let reinterpret = match filter {
            Filter::Delta(options) => options.reinterpret,
            Filter::DoubleDelta(options) => options.reinterpret,
            _ => Datatype::Any,
        };
        let fault = match filter {
            Filter::Gzip(level) | Filter::Bzip2(level) if *level > MAX_LEVEL => "needs a level of at most 9",
            Filter::Dictionary(_) if !is_string => "needs var-sized ASCII or UTF-8 strings",
            Filter::Dictionary(_) | Filter::Rle(_) if is_string && index > 0 => "must be the first on strings",
            Filter::Delta(_) | Filter::DoubleDelta(_) if is_float(datatype) => "needs floats reinterpreted as integers",
            _ if is_unicode_or_ascii(reinterpret) => "cannot reinterpret values as strings",
            _ if size > given_size => "cannot reinterpret values as a wider type",
            Filter::BitWidthReduction(window) if size > 1 && is_short(window) => "needs a window of at least one value",
            Filter::PositiveDelta(window) if is_short(window) => "needs a window of at least one value",
            Filter::ScaleFloat(_) if !is_float(datatype) => "needs floats",
            Filter::ScaleFloat(options) if !options.scale.is_normal() || !options.offset.is_finite() => {
                "needs a finite offset, and a finite scale other than 0"
            }
            _ => {
                given_size = if let Filter::ScaleFloat(options) = filter { options.byte_width as usize } else { size };
                continue;
            }
        };
        return Err(format!("the {} filter {fault}", filter_name(filter)));
    }
    Ok(())
}

impl Schema {
    /// A warning for each list in which TileDB fails on some cells: a filter that needs whole values follows one whose
    /// output can have any size.
    pub(in crate::tiledb) fn fragile_pipelines(&self) -> Vec<String> {
        use Filter::{BitWidthReduction, Bzip2, Delta, DoubleDelta, Gzip, Lz4, PositiveDelta, Rle, Xor, Zstd};
        let dimensions = (0..self.dimensions.len()).map(|index| self.dimension_filters(index));
        let own = dimensions.chain(self.attributes.iter().map(|attribute| &*attribute.filters));
        let fields = self.fields().map(|(name, cell_type)| (name, cell_type.size())).zip(own);
        let offsets = (("offsets_filters", size_of::<u64>()), &*self.offsets_filters);
        let warning = |((name, _), filters): ((&str, usize), &[Filter])| {
            let mut rest = filters.iter();
            let first = rest.find(|it| matches!(it, Gzip(_) | Zstd(_) | Lz4(_) | Bzip2(_) | BitWidthReduction(_)))?;
            let second = rest.find(|it| {
                matches!(it, Rle(_) | Xor | Delta(_) | DoubleDelta(_) | BitWidthReduction(_) | PositiveDelta(_))
            })?;
            let [first, second] = [first, second].map(filter_name);
            Some(format!("{name:?}: with {second} after {first}, TileDB fails to write or read some cells"))
        };
        fields.chain([offsets]).filter(|((_, size), _)| *size > 1).filter_map(warning).collect()
    }
}
