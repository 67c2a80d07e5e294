//! The metadata file of a new fragment.

use super::summary::Summary;
use super::{Plan, WrittenField, WrittenTile, generic_tile};
use crate::tiledb::WRITTEN_VERSION;
use crate::tiledb::column::CellType;
use crate::tiledb::error::Checked;
use crate::tiledb::values::{Bounds, Scalar, Values, enclose, to_mbr, value_size};
use binspec_formats::tiledb::pipeline::MAX_CHUNK_SIZE;
use binspec_formats::tiledb::{
    Compressor, ConditionSection, Datatype, ExtremeSection, Extremes, Footer, FooterRtree, FragmentMetadata,
    FragmentMetadataParams, GenericFilter, GenericPipeline, NumberSection, Rtree, SlotStatistics, StatisticsSection,
    StatisticsSectionTile, SumSection, Sums, TileEncoding,
};
use binspec_runtime::Args;

const RTREE_FANOUT: usize = 10;

/// How TileDB stores every generic tile.
pub(in crate::tiledb) fn generic_encoding() -> TileEncoding {
    let gzip = GenericFilter::default().with_compressor(Compressor::Gzip).with_level(1);
    let pipeline = GenericPipeline::default().with_max_chunk_size(MAX_CHUNK_SIZE).with_filters([gzip]);
    TileEncoding::default().with_datatype(Datatype::Char).with_cell_size(1).with_pipeline(pipeline)
}

/// A place in the metadata's lists, and which statistics it has.
struct Slot<'a> {
    written: &'a WrittenField,
    extremes: Option<CellType>,
    sums: Option<Datatype>,
    nullable: bool,
}

impl Slot<'_> {
    fn summaries(&self) -> impl Iterator<Item = &Summary> + Clone {
        self.written.tiles.iter().map(|tile| &tile.summary)
    }

    fn numbers(&self, number: impl Fn(&WrittenTile) -> Option<u64>) -> NumberSection {
        generic_tile!(NumberSection, self.written.tiles.iter().filter_map(number).collect::<Vec<_>>())
    }

    fn extremes(&self, end: fn(&Bounds) -> &Scalar) -> Checked<ExtremeSection> {
        let mut extremes = Extremes::default();
        if let Some(cell_type) = self.extremes {
            let (mut cells, mut starts) = (Vec::new(), Vec::new());
            for summary in self.summaries() {
                starts.push(cells.len() as u64);
                cells.extend(summary.extreme(cell_type, end)?);
            }
            (extremes.fixed, extremes.var) = if cell_type.is_var() {
                (Values::from(starts).encode(Datatype::Uint64)?, cells)
            } else {
                (cells, Vec::new())
            };
        }
        Ok(generic_tile!(ExtremeSection, extremes))
    }

    fn sums(&self) -> Checked<SumSection> {
        let sums = self.summaries().filter_map(|summary| Some(summary.sum(self.sums?))).collect::<Checked<Vec<_>>>()?;
        Ok(generic_tile!(SumSection, Sums::default().with_values(sums.concat())))
    }

    fn statistics(&self) -> Checked<SlotStatistics> {
        let total = Summary::total(self.summaries());
        let extreme = |end| self.extremes.map_or(Ok(Vec::new()), |cell_type| total.extreme(cell_type, end));
        Ok(SlotStatistics::default()
            .with_min(extreme(Bounds::start)?)
            .with_max(extreme(Bounds::end)?)
            .with_sum(total.sum(self.sums.unwrap_or(Datatype::Uint64))?)
            .with_null_count(total.null_count))
    }
}

/// `dimensions` is empty for a dense fragment.
pub(super) fn encode(
    plan: &Plan<'_>,
    schema_name: &str,
    attributes: &[WrittenField],
    dimensions: &[WrittenField],
) -> Checked<Vec<u8>> {
    let (schema, types) = (plan.schema, plan.schema.dimension_types());
    let blank =
        WrittenField { tiles: (0..plan.tile_count).map(|_| WrittenTile::default()).collect(), file_sizes: [0; 3] };
    let attribute_slots = schema.attributes.iter().zip(attributes).map(|(attribute, written)| {
        let cell_type = attribute.cell_type;
        let extremes = cell_type.has_extremes().then_some(cell_type);
        Slot { written, extremes, sums: cell_type.sum_type(), nullable: cell_type.nullable }
    });
    let coords = CellType::new(Datatype::Uint8).with_values_per_cell(Some((types.len() * value_size(types[0])) as u32));
    let unused_slot = Slot { written: &blank, extremes: Some(coords), sums: Some(Datatype::Uint64), nullable: false };
    let dimension_slots = schema.dimensions.iter().enumerate().map(|(index, dimension)| {
        let (written, sums) =
            dimensions.get(index).map_or((&blank, None), |written| (written, dimension.cell_type().sum_type()));
        Slot { written, extremes: None, sums, nullable: false }
    });
    let slots: Vec<_> = attribute_slots.chain([unused_slot]).chain(dimension_slots).collect();

    let file_sizes = |part: usize| slots.iter().map(|slot| slot.written.file_sizes[part]).collect::<Vec<_>>();
    let numbers = |number: &dyn Fn(&Slot<'_>, &WrittenTile) -> Option<u64>| {
        slots.iter().map(|slot| slot.numbers(|tile| number(slot, tile))).collect::<Vec<_>>()
    };
    let extremes = |end| slots.iter().map(|slot| slot.extremes(end)).collect::<Checked<Vec<_>>>();
    let statistics =
        generic_tile!(StatisticsSectionTile, slots.iter().map(Slot::statistics).collect::<Checked<Vec<_>>>()?);
    let footer = Footer::default()
        .with_schema_name(schema_name)
        .with_dense(schema.is_dense())
        .with_non_empty_domain(to_mbr(&plan.non_empty_domain, &types)?)
        .with_sparse_tile_count(if schema.is_dense() { 0 } else { plan.tile_count as u64 })
        .with_last_tile_cell_count(plan.cells_of(plan.tile_count - 1).len() as u64)
        .with_file_sizes(file_sizes(0))
        .with_var_file_sizes(file_sizes(1))
        .with_validity_file_sizes(file_sizes(2))
        .with_rtree(generic_tile!(FooterRtree, rtree(dimensions, &types)?))
        .with_tile_offsets(numbers(&|_, tile| Some(tile.offsets[0])))
        .with_var_tile_offsets(numbers(&|_, tile| Some(tile.offsets[1])))
        .with_var_tile_sizes(numbers(&|_, tile| Some(tile.var_size)))
        .with_validity_tile_offsets(numbers(&|_, tile| Some(tile.offsets[2])))
        .with_tile_mins(extremes(Bounds::start)?)
        .with_tile_maxes(extremes(Bounds::end)?)
        .with_tile_sums(slots.iter().map(Slot::sums).collect::<Checked<Vec<_>>>()?)
        .with_tile_null_counts(numbers(&|slot, tile| slot.nullable.then_some(tile.summary.null_count)))
        .with_statistics(StatisticsSection::default().with_tile(statistics))
        .with_processed_conditions(generic_tile!(ConditionSection, Vec::new()));
    let args =
        Args::new(FragmentMetadataParams::new(attributes.len() as u32, &types)).with_version(WRITTEN_VERSION.into());
    FragmentMetadata::default().with_footer(footer).encode(args).map_err(|error| error.to_string())
}

fn rtree(dimensions: &[WrittenField], types: &[Datatype]) -> Checked<Rtree> {
    let leaf = |tile: usize| dimensions.iter().filter_map(|field| field.tiles[tile].summary.extremes.clone()).collect();
    let leaves = dimensions.first().map(|field| (0..field.tiles.len()).map(leaf).collect());
    let above = |level: &Vec<Vec<Bounds>>| {
        (level.len() > 1)
            .then(|| level.chunks(RTREE_FANOUT).map(|run| enclose(run.iter().map(Vec::as_slice))).collect())
    };
    let stored = |level: Vec<Vec<Bounds>>| level.iter().map(|sides| to_mbr(sides, types)).collect::<Checked<Vec<_>>>();
    let mut levels = std::iter::successors(leaves, above).map(stored).collect::<Checked<Vec<_>>>()?;
    levels.reverse();
    Ok(Rtree::default().with_fanout(RTREE_FANOUT as u32).with_levels(levels))
}
