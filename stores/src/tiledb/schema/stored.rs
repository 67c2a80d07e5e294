//! A schema from its files, and to them.

use super::{Attribute, Dimension, Enumeration, Schema};
use crate::Location;
use crate::tiledb::column::{CellType, Column};
use crate::tiledb::directory::new_uuid;
use crate::tiledb::error::{Checked, InFile, Result};
use crate::tiledb::values::{Scalar, Values, bounds_from, box_from, to_interval, to_mbr};
use crate::tiledb::{WRITTEN_VERSION, write::generic_tile};
use binspec_formats::tiledb::pipeline::MAX_CHUNK_SIZE;
use binspec_formats::tiledb::{
    self as format, ENUMERATION_FOLDER, EnumerationFile, EnumerationLink, EnumerationName, Filter, Pipeline, SchemaFile,
};

impl Schema {
    /// Reads a schema file. The enumerations are only linked.
    pub(in crate::tiledb) fn load(file: &Location) -> Result<(Schema, Vec<EnumerationLink>)> {
        let mut stored = SchemaFile::from_bytes(&file.read().in_file(file)?).in_file(file)?.tile.content;
        let links = stored.enumerations.take().unwrap_or_default();
        let schema = from_stored(stored).in_file(file)?;
        schema.check_readable().in_file(file)?;
        Ok((schema, links))
    }

    pub(in crate::tiledb) fn load_enumerations(&mut self, array: &Location, links: &[EnumerationLink]) -> Result<()> {
        for link in links {
            let file = array.join(ENUMERATION_FOLDER).join(&link.file_name);
            let stored = EnumerationFile::from_bytes(&file.read().in_file(&file)?).in_file(&file)?.tile.content;
            self.enumerations.push(enumeration_from(&stored).in_file(&file)?);
        }
        self.enumerations.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(())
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
        files.iter().try_for_each(|(bytes, target)| target.put(bytes).in_file(target))
    }
}

fn from_stored(stored: format::Schema) -> Checked<Schema> {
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
    })
}

fn enumeration_from(stored: &format::Enumeration) -> Checked<Enumeration> {
    let values = Values::decode(&stored.values, stored.datatype)?;
    let values = match &stored.offsets {
        Some(starts) => Column::from_starts(values, starts, stored.datatype)?,
        None => Column::fixed(values, stored.cell_val_num).map_err(|error| error.to_string())?,
    };
    let cell_type = CellType::stored(stored.datatype, stored.cell_val_num, false);
    Ok(Enumeration { ordered: stored.ordered, ..Enumeration::new(&stored.name, cell_type, values) })
}

fn pipeline(filters: &[Filter]) -> Pipeline {
    Pipeline::default().with_max_chunk_size(MAX_CHUNK_SIZE).with_filters(filters)
}

fn to_stored(schema: &Schema, enumerations: Vec<EnumerationLink>) -> Checked<format::Schema> {
    let mut current_domain = format::CurrentDomain::default();
    let types = schema.dimension_types();
    current_domain.rectangle = schema.current_domain.as_ref().map(|sides| to_mbr(sides, &types)).transpose()?;
    Ok(format::Schema::default()
        .with_version(WRITTEN_VERSION)
        .with_allows_duplicates(schema.allows_duplicates)
        .with_array_type(schema.array_type)
        .with_tile_order(schema.tile_order)
        .with_cell_order(schema.cell_order)
        .with_capacity(schema.capacity)
        .with_coords_filters(pipeline(&schema.coords_filters))
        .with_offsets_filters(pipeline(&schema.offsets_filters))
        .with_validity_filters(pipeline(&schema.validity_filters))
        .with_dimensions(schema.dimensions.iter().map(to_dimension).collect::<Checked<Vec<_>>>()?)
        .with_attributes(schema.attributes.iter().map(to_attribute).collect::<Checked<Vec<_>>>()?)
        .with_labels(Vec::new())
        .with_enumerations(enumerations)
        .with_current_domain(current_domain))
}

fn to_dimension(dimension: &Dimension) -> Checked<format::Dimension> {
    let mut stored = format::Dimension::default()
        .with_name(&*dimension.name)
        .with_datatype(dimension.datatype)
        .with_cell_val_num(dimension.cell_type().cell_val_num())
        .with_filters(pipeline(&dimension.filters));
    stored.domain = dimension.domain.as_ref().map(|domain| to_interval(domain, dimension.datatype)).transpose()?;
    stored.tile_extent =
        dimension.tile_extent.as_ref().map(|extent| extent.to_number(dimension.datatype)).transpose()?;
    Ok(stored)
}

fn to_attribute(attribute: &Attribute) -> Checked<format::Attribute> {
    Ok(format::Attribute::default()
        .with_name(&*attribute.name)
        .with_datatype(attribute.cell_type.datatype)
        .with_cell_val_num(attribute.cell_type.cell_val_num())
        .with_filters(pipeline(&attribute.filters))
        .with_fill_value(attribute.fill_value.clone().encode(attribute.cell_type.datatype)?)
        .with_nullable(attribute.cell_type.nullable)
        .with_fill_validity(attribute.fill_is_valid.into())
        .with_enumeration(attribute.enumeration.as_deref().unwrap_or_default()))
}

fn to_enumeration(enumeration: &Enumeration, file_name: &str) -> Checked<format::Enumeration> {
    let datatype = enumeration.cell_type.datatype;
    let mut stored = format::Enumeration::default()
        .with_name(&*enumeration.name)
        .with_file_name(file_name)
        .with_datatype(datatype)
        .with_cell_val_num(enumeration.cell_type.cell_val_num())
        .with_ordered(enumeration.ordered)
        .with_values(enumeration.values.values().clone().encode(datatype)?);
    stored.offsets = enumeration.values.starts(datatype);
    Ok(stored)
}
