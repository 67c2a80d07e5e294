//! The content of a new table's `table.dat`, `table.info` and `table.lock`.

use crate::ctds::data::records::store_record;
use crate::ctds::data::stored::{store_scalar, store_shape, store_text};
use crate::ctds::{ColumnDescription, Definition, Endian, Info, Storage, spec};

/// What casacore keeps as the block size for a new MultiFile. An existing one has its own.
const MULTI_FILE_BLOCK_SIZE: i32 = 4 << 20;

/// Finds, before any row is written, what would keep the description from being written.
pub fn check(definition: &Definition) -> Result<(), String> {
    if definition.info.table_type.contains('\n') || definition.info.subtype.contains('\n') {
        return Err("the table's type and subtype must be one line each".into());
    }
    description(definition).map(drop)
}

/// The definition must be settled.
pub fn table(
    definition: &Definition,
    rows: u32,
    manager_info: Vec<spec::ManagerInfo>,
) -> Result<spec::TableFile, String> {
    let managers = definition.data_managers.iter().map(|manager| {
        spec::DataManager::default().with_class(&manager.class).with_sequence_number(manager.sequence_number)
    });
    let set = spec::ColumnSet::default()
        .with_rows(u64::from(rows))
        .with_next_sequence_number(definition.data_managers.len() as u32)
        .with_managers(managers.collect::<Vec<_>>())
        .with_bindings(definition.columns.iter().map(binding).collect::<Vec<_>>())
        .with_manager_info(manager_info);
    let set = match definition.storage {
        Storage::Separate => set.with_stored_version(2).with_storage(spec::Storage::Separate),
        _ => set.with_stored_version(3).with_storage(spec::Storage::MultiFile).with_block_size(MULTI_FILE_BLOCK_SIZE),
    };
    let plain = spec::PlainTable::default().with_description(description(definition)?).with_column_set(set);
    let table = spec::Table::default()
        .with_version(2_u32)
        .with_rows(u64::from(rows))
        .with_byte_order(if definition.endian == Endian::Big { spec::ByteOrder::Big } else { spec::ByteOrder::Little })
        .with_kind(spec::TableKind::Plain(plain));
    Ok(spec::TableFile::default().with_table(table))
}

fn description(definition: &Definition) -> Result<spec::TableDesc, String> {
    let columns = definition.columns.iter().map(|column| {
        describe_column(column, definition)
            .map_err(|fault| format!("the keywords of column {:?}: {fault}", column.name))
    });
    Ok(spec::TableDesc::default()
        .with_version(2_u32)
        .with_name(store_text(&definition.description.name))
        .with_revision(store_text(&definition.description.version))
        .with_comment(store_text(&definition.description.comment))
        .with_keywords(store_record(&definition.keywords).map_err(|fault| format!("the table's keywords: {fault}"))?)
        .with_private_keywords(
            store_record(&definition.private_keywords).map_err(|fault| format!("the private keywords: {fault}"))?,
        )
        .with_columns(columns.collect::<Result<Vec<_>, _>>()?))
}

fn describe_column(column: &ColumnDescription, definition: &Definition) -> Result<spec::ColumnDesc, String> {
    let manager = &definition.data_managers[column.data_manager.unwrap_or_default() as usize];
    let options = [
        (column.direct, spec::DIRECT),
        (column.default_is_undefined, spec::UNDEFINED),
        (column.shape.is_some(), spec::FIXED_SHAPE),
    ];
    let stored = spec::ColumnDesc::default()
        .with_name(store_text(&column.name))
        .with_comment(store_text(&column.comment))
        .with_default_manager_class(&manager.class)
        .with_default_manager_name(store_text(manager.name.as_deref().unwrap_or_default()))
        .with_data_type(column.data_type.stored())
        .with_options(options.into_iter().filter_map(|(is_set, option)| is_set.then_some(option)).sum::<i32>())
        .with_rank(column.rank.map_or(-1, |rank| rank as i32))
        .with_max_length(column.max_length)
        .with_keywords(store_record(&column.keywords)?);
    let element = spec::cpp_name(column.data_type.stored()).map_err(|error| error.to_string())?;
    let class = |kind: &str| spec::ColumnClass::default().with_kind(kind).with_element(&*element).to_string().into();
    Ok(if column.is_scalar() {
        stored.with_details(
            match column.default.clone().or_else(|| column.blank_cell()).as_ref().and_then(store_scalar) {
                Some(value) => spec::ColumnDescDetails::Scalar { tag: class("Scalar"), value },
                None => spec::ColumnDescDetails::Record,
            },
        )
    } else {
        let details = spec::ColumnDescDetails::Array { tag: class("Array"), value: false };
        stored.with_shape(store_shape(column.shape.as_deref().unwrap_or_default())).with_details(details)
    })
}

fn binding(column: &ColumnDescription) -> spec::ColumnBinding {
    let mut array = spec::ArrayBinding::default();
    array.shape = column.shape.as_deref().map(store_shape);
    let mut binding = spec::ColumnBinding::default().with_version(2_u32).with_original_name(store_text(&column.name));
    binding.sequence_number = column.data_manager.unwrap_or_default();
    binding.array = (!column.is_scalar()).then_some(array);
    binding
}

pub fn info(info: &Info) -> spec::InfoFile {
    let file = spec::InfoFile::default().with_table_type(store_text(&info.table_type));
    file.with_subtype(store_text(&info.subtype)).with_readme(store_text(&info.readme))
}

pub fn lock(definition: &Definition, rows: u32) -> spec::LockFile {
    let sync = spec::SyncData::default()
        .with_version(1_u32)
        .with_rows(u64::from(rows))
        .with_columns(definition.columns.len() as i32)
        .with_modifications(1_u32)
        .with_table_changes(1_u32)
        .with_manager_changes(vec![1_u32; definition.data_managers.len()]);
    let requests = vec![spec::LockRequest::default(); spec::LOCK_REQUESTS as usize];
    spec::LockFile::default().with_requests(requests).with_state(spec::LockState::default().with_sync(sync))
}
