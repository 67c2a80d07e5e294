//! Finding a folder's sharding spec in `info` files.

use super::sharding::is_sharded;
use super::{Error, Result, Sharding};
use crate::Location;
use crate::storage::if_present;
use serde_json::Value;
use std::io;

pub(super) fn find_sharding(folder: &Location) -> Result<Sharding> {
    let (mut holders, mut path) = (vec![folder.clone()], Vec::new());
    while let Some((parent, name)) = holders.last().and_then(Location::parent) {
        holders.push(parent);
        path.insert(0, name);
    }
    let missing = |reason| Error::NoSharding { folder: folder.to_string(), reason };
    let mut passed_over = None;
    for (height, holder) in holders.iter().enumerate() {
        let (file, info) = find_info(holder);
        let info = match info {
            Ok(Some(info)) => info,
            Ok(None) => continue,
            // A bucket that may not be listed says this of an absent object.
            Err(error) if height == 0 && error.kind() != io::ErrorKind::PermissionDenied => {
                return Err(missing(format!("{file}: {error}")));
            }
            // Further up, a file of this name may have nothing to do with us.
            Err(error) => {
                passed_over.get_or_insert(format!("{file}: {error}"));
                continue;
            }
        };
        if height == 0 && is_sharded(&info) {
            return parse(&info, &file);
        }
        let leads_here = |key| resolve(&path[..path.len() - height], key) == path;
        match parts(&info).find(|part| part["key"].as_str().is_some_and(leads_here)) {
            Some(part) if is_sharded(part) => return parse(part, &file),
            Some(part) => return Err(missing(format!("{file} describes {} as unsharded", part["key"]))),
            None => {}
        }
    }
    Err(missing(passed_over.unwrap_or_else(|| "no `info` file in this folder or above it has one for it".into())))
}

/// cloud-files adds `.gz` to the name of a compressed object in a local folder.
fn find_info(folder: &Location) -> (Location, io::Result<Option<Value>>) {
    let (plain, compressed) = (folder.join("info"), folder.join("info.gz"));
    let first = read_info(&plain);
    let is_absent = matches!(first, Ok(None));
    if is_absent
        || first.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied && folder.is_remote())
    {
        let second = read_info(&compressed);
        if is_absent || matches!(second, Ok(Some(_))) {
            return (compressed, second);
        }
    }
    (plain, first)
}

fn read_info(file: &Location) -> io::Result<Option<Value>> {
    let bytes = match if_present(file.read()) {
        Err(error) if error.kind() == io::ErrorKind::IsADirectory => None,
        bytes => bytes?,
    };
    bytes.map(|bytes| crate::text::parse_json(&crate::text::decompressed(bytes)?)).transpose()
}

/// The scales of a volume and the indexes of an annotation collection, each of which has a folder.
fn parts(info: &Value) -> impl Iterator<Item = &Value> {
    let listed = ["scales", "relationships", "spatial"].into_iter().filter_map(|name| info[name].as_array());
    listed.flatten().chain(info.get("by_id"))
}

fn resolve<'a>(base: &'a [String], relative: &'a str) -> Vec<&'a str> {
    let mut path: Vec<&str> = base.iter().map(String::as_str).collect();
    for name in relative.split('/') {
        match name {
            "" | "." => {}
            ".." => drop(path.pop()),
            name => path.push(name),
        }
    }
    path
}

fn parse(json: &Value, file: &Location) -> Result<Sharding> {
    Sharding::from_json(json).map_err(|error| match error {
        Error::InvalidSharding { reason, .. } => Error::InvalidSharding { file: Some(file.to_string()), reason },
        error => error,
    })
}
