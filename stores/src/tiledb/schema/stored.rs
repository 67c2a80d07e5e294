//! A schema from its files, and to them.

use super::{Attribute, Dimension, DimensionLabel, Enumeration, SHARED_PIPELINES, Schema};
use crate::Location;
use crate::storage::if_present;
use crate::tiledb::column::{CellType, Column};
use crate::tiledb::directory::new_uuid;
use crate::tiledb::error::{Checked, InFile, Result};
use crate::tiledb::values::{Scalar, Values, bounds_from, box_from, to_interval, to_mbr};
use crate::tiledb::{WRITTEN_VERSION, write::generic_tile};
use binspec_formats::tiledb::pipeline::MAX_CHUNK_SIZE;
use binspec_formats::tiledb::{
    self as format, Datatype, ENUMERATION_FOLDER, EnumerationFile, EnumerationLink, EnumerationName, Filter, Pipeline,
    SchemaFile,
};
use std::collections::BTreeMap;

impl Schema {
    /// Reads a schema file. The enumerations are only linked.
    pub(in crate::tiledb) fn load(file: &Location) -> Result<(Schema, Vec<EnumerationLink>)> {
        let mut stored = SchemaFile::from_bytes(&file.read().in_file(file)?).in_file(file)?.tile.content;
        let links = stored.enumerations.take().unwrap_or_default();
        let schema = from_stored(stored).in_file(file)?;
        schema.check_readable().in_file(file)?;
        Ok((schema, links))
    }

    /// Gives a warning for each that is missing or damaged, since the cells can be read without it.
    pub(in crate::tiledb) fn load_enumerations(
        &mut self,
        array: &Location,
        links: &[EnumerationLink],
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for link in links {
            let file = array.join(ENUMERATION_FOLDER).join(&link.file_name);
            let bytes = if_present(file.read()).in_file(&file)?.ok_or_else(|| "it is missing".to_owned());
            let stored = bytes.and_then(|bytes| EnumerationFile::from_bytes(&bytes).map_err(|error| error.to_string()));
            match stored.and_then(|stored| enumeration_from(&stored.tile.content)) {
                Ok(enumeration) => self.enumerations.push(enumeration),
                Err(fault) => warnings.push(format!("{file}: the enumeration {:?} is left out: {fault}", &*link.name)),
            }
        }
        self.enumerations.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(warnings)
    }

    /// Writes the enumerations, and then the schema itself to `file`.
    pub(in crate::tiledb) fn save(&self, array: &Location, file: &Location) -> Result<()> {
        let (mut links, mut files) = (Vec::new(), Vec::new());
        for enumeration in &self.enumerations {
            let name = EnumerationName::default().with_uuid(new_uuid()).to_string();
            let target = array.join(ENUMERATION_FOLDER).join(&name);
            let tile = generic_tile!(format::EnumerationTile, to_enumeration(enumeration, &name).in_file(&target)?);
            files.push((EnumerationFile::default().with_tile(tile).to_bytes().in_file(&target)?, target));
            links.push(EnumerationLink::default().with_name(&*enumeration.name).with_file_name(name));
        }
        let tile = generic_tile!(format::SchemaTile, to_stored(self, links).in_file(file)?);
        files.push((SchemaFile::default().with_tile(tile).to_bytes().in_file(file)?, file.clone()));
        // TileDB takes every file in the folder of the schemas for one.
        files.iter().try_for_each(|(bytes, target)| target.put_staged_in(array, bytes).in_file(target))
    }
}

fn from_stored(stored: format::Schema) -> Checked<Schema> {
    let max_chunk_sizes = max_chunk_sizes(&stored);
    let coords_filters = stored.coords_filters.filters;
    let dimension = |stored: format::Dimension| -> Checked<Dimension> {
        let filters =
            stored.filters.map(|own| if own.filters.is_empty() { coords_filters.clone() } else { own.filters });
        Ok(Dimension {
            domain: stored.domain.as_ref().map(bounds_from).transpose()?,
            tile_extent: stored.tile_extent.as_ref().map(Scalar::from_number).transpose()?,
            filters: filters.unwrap_or_default(),
            ..Dimension::new(&stored.name, stored.datatype)
        })
    };
    Ok(Schema {
        version: stored.version,
        array_type: stored.array_type,
        tile_order: stored.tile_order,
        cell_order: stored.cell_order,
        capacity: stored.capacity,
        allows_duplicates: stored.allows_duplicates,
        dimensions: stored.dimensions.into_iter().map(dimension).collect::<Checked<_>>()?,
        coords_filters,
        offsets_filters: stored.offsets_filters.filters,
        validity_filters: stored.validity_filters.map(|pipeline| pipeline.filters).unwrap_or_default(),
        attributes: stored.attributes.into_iter().map(attribute_from).collect::<Checked<_>>()?,
        enumerations: Vec::new(),
        dimension_labels: stored.labels.iter().flatten().map(DimensionLabel::from_stored).collect(),
        max_chunk_sizes,
        current_domain: stored
            .current_domain
            .and_then(|domain| domain.rectangle)
            .as_deref()
            .map(box_from)
            .transpose()?,
    })
}

fn attribute_from(stored: format::Attribute) -> Checked<Attribute> {
    let cell_type = CellType::stored(stored.datatype, stored.cell_val_num, stored.nullable);
    let fill_value = match &stored.fill_value {
        Some(bytes) => Values::decode(bytes, stored.datatype),
        None => {
            Attribute::new(&stored.name, cell_type).map(|plain| plain.fill_value).map_err(|error| error.to_string())
        }
    };
    Ok(Attribute {
        fill_value: fill_value.map_err(|fault| format!("the fill value of {:?}: {fault}", stored.name))?,
        name: stored.name.to_string(),
        cell_type,
        fill_is_valid: stored.fill_validity != 0,
        filters: stored.filters.filters,
        enumeration: stored.enumeration.filter(|name| !name.is_empty()).map(|name| name.to_string()),
        order: stored.order,
    })
}

fn enumeration_from(stored: &format::Enumeration) -> Checked<Enumeration> {
    let values = match &stored.offsets {
        Some(starts) => {
            // No cell has the bytes before the first.
            let first = starts.first().copied().unwrap_or(0);
            let bytes = usize::try_from(first).ok().and_then(|first| stored.values.get(first..));
            let bytes = bytes.ok_or_else(|| format!("the first offset, {first}, is past the values"))?;
            let starts: Vec<_> = starts.iter().map(|start| start.wrapping_sub(first)).collect();
            let cells = |datatype| Column::from_starts(Values::decode(bytes, datatype)?, &starts, datatype);
            cells(stored.datatype).or_else(|_| cells(Datatype::Blob))?
        }
        None => Column::fixed(Values::decode(&stored.values, stored.datatype)?, stored.cell_val_num)
            .map_err(|error| error.to_string())?,
    };
    let cell_type = CellType::stored(stored.datatype, stored.cell_val_num, false);
    Ok(Enumeration { ordered: stored.ordered, ..Enumeration::new(&stored.name, cell_type, values) })
}

fn max_chunk_sizes(stored: &format::Schema) -> BTreeMap<String, u32> {
    let shared = [Some(&stored.coords_filters), Some(&stored.offsets_filters), stored.validity_filters.as_ref()];
    let dimensions = stored.dimensions.iter().map(|dimension| {
        let own = dimension.filters.as_ref();
        (&*dimension.name, own.map(|own| if own.filters.is_empty() { &stored.coords_filters } else { own }))
    });
    let attributes = stored.attributes.iter().map(|attribute| (&*attribute.name, Some(&attribute.filters)));
    let pipelines = SHARED_PIPELINES.into_iter().zip(shared).chain(dimensions).chain(attributes);
    let sizes = pipelines.filter_map(|(name, pipeline)| Some((name.to_owned(), pipeline?.max_chunk_size)));
    sizes.filter(|&(_, size)| size != MAX_CHUNK_SIZE).collect()
}

fn pipeline(schema: &Schema, name: &str, filters: &[Filter]) -> Pipeline {
    let size = schema.max_chunk_sizes.get(name).copied().unwrap_or(MAX_CHUNK_SIZE);
    Pipeline::default().with_max_chunk_size(size).with_filters(filters)
}

fn to_stored(schema: &Schema, enumerations: Vec<EnumerationLink>) -> Checked<format::Schema> {
    let mut current_domain = format::CurrentDomain::default();
    let types = schema.dimension_types();
    current_domain.rectangle = schema.current_domain.as_ref().map(|sides| to_mbr(sides, &types)).transpose()?;
    let [coords, offsets, validity] = SHARED_PIPELINES;
    let dimensions = schema.dimensions.iter().map(|dimension| to_dimension(schema, dimension));
    let attributes = schema.attributes.iter().map(|attribute| to_attribute(schema, attribute));
    Ok(format::Schema::default()
        .with_version(WRITTEN_VERSION)
        .with_allows_duplicates(schema.allows_duplicates)
        .with_array_type(schema.array_type)
        .with_tile_order(schema.tile_order)
        .with_cell_order(schema.cell_order)
        .with_capacity(schema.capacity)
        .with_coords_filters(pipeline(schema, coords, &schema.coords_filters))
        .with_offsets_filters(pipeline(schema, offsets, &schema.offsets_filters))
        .with_validity_filters(pipeline(schema, validity, &schema.validity_filters))
        .with_dimensions(dimensions.collect::<Checked<Vec<_>>>()?)
        .with_attributes(attributes.collect::<Checked<Vec<_>>>()?)
        .with_labels(schema.dimension_labels.iter().map(DimensionLabel::to_stored).collect::<Vec<_>>())
        .with_enumerations(enumerations)
        .with_current_domain(current_domain))
}

fn to_dimension(schema: &Schema, dimension: &Dimension) -> Checked<format::Dimension> {
    let mut stored = format::Dimension::default()
        .with_name(&*dimension.name)
        .with_datatype(dimension.datatype)
        .with_cell_val_num(dimension.cell_type().cell_val_num())
        .with_filters(pipeline(schema, &dimension.name, &dimension.filters));
    stored.domain = dimension.domain.as_ref().map(|domain| to_interval(domain, dimension.datatype)).transpose()?;
    stored.tile_extent =
        dimension.tile_extent.as_ref().map(|extent| extent.to_number(dimension.datatype)).transpose()?;
    Ok(stored)
}

fn to_attribute(schema: &Schema, attribute: &Attribute) -> Checked<format::Attribute> {
    Ok(format::Attribute::default()
        .with_name(&*attribute.name)
        .with_datatype(attribute.cell_type.datatype)
        .with_cell_val_num(attribute.cell_type.cell_val_num())
        .with_filters(pipeline(schema, &attribute.name, &attribute.filters))
        .with_fill_value(attribute.fill_value.clone().encode(attribute.cell_type.datatype)?)
        .with_nullable(attribute.cell_type.nullable)
        .with_fill_validity(attribute.fill_is_valid.into())
        .with_order(attribute.order)
        .with_enumeration(attribute.enumeration.as_deref().unwrap_or_default()))
}

fn to_enumeration(enumeration: &Enumeration, file_name: &str) -> Checked<format::Enumeration> {
    let datatype = enumeration.stored_type().datatype;
    let mut stored = format::Enumeration::default()
        .with_name(&*enumeration.name)
        .with_file_name(file_name)
        .with_datatype(enumeration.cell_type.datatype)
        .with_cell_val_num(enumeration.cell_type.cell_val_num())
        .with_ordered(enumeration.ordered)
        .with_values(enumeration.values.values().clone().encode(datatype)?);
    stored.offsets = enumeration.values.starts(datatype);
    Ok(stored)
}
