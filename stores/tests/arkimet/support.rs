//! Small datasets in temporary folders.

#![allow(dead_code, reason = "the crash tests and the library's tests each use a part")]

use super::arkimet::{Action, Dataset, Error, Event, Imported, Options, Result, State, TimeRange};
use binspec_formats::arkimet::{
    Bundle, Grib1Message, Item, Manifest, MetadataEntry, MetadataFile, Record, Sequence, Source,
};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/arkimet").join(name)
}

/// A GRIB1 message of March 2020. All have one size.
pub fn grib(day: u8, hour: u8, parameter: u8) -> Vec<u8> {
    let mut message = Grib1Message::default();
    let header = &mut message.sections.definition;
    (header.century, header.year_of_century, header.month, header.day, header.hour) = (21, 20, 3, day, hour);
    (header.parameter, header.level_type) = (parameter, 1);
    message.sections.rest = vec![0xaa; 21];
    message.to_bytes().unwrap()
}

pub fn vm2(day: u8, hour: u8) -> Vec<u8> {
    format!("202003{day:02}{hour:02}00,1,158,{hour}.5,,,\n").into_bytes()
}

/// At a time when nothing is past an age.
pub fn options() -> Options {
    Options::default().with_now("2020-03-02T00:00:00Z".parse().ok())
}

/// What fix or repack reported.
#[derive(Debug, Default)]
pub struct Log {
    pub actions: Vec<(String, Action)>,
    pub warnings: String,
}

impl Log {
    pub fn note(&mut self, event: Event) {
        match event {
            Event::Acted { segment, action } => self.actions.push((segment.into(), action)),
            Event::Warning(text) => self.warnings += text,
            _ => {}
        }
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// A daily dataset with these further settings.
    pub fn new(settings: &str) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        sandbox.write("config", format!("type = simple\nstep = daily\neatmydata = yes\n{settings}").as_bytes());
        sandbox
    }

    /// With the files' times.
    pub fn copy_of(folder: &Path) -> Sandbox {
        let copy = Sandbox(tempfile::tempdir().unwrap());
        for (name, bytes) in files_in(folder) {
            copy.write(&name, &bytes);
            let time = fs::metadata(folder.join(&name)).unwrap().modified().unwrap();
            File::options().write(true).open(copy.path(&name)).unwrap().set_modified(time).unwrap();
        }
        copy
    }

    pub fn copy(&self) -> Sandbox {
        Sandbox::copy_of(&self.path(""))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("dataset").join(name)
    }

    pub fn dataset(&self) -> Dataset {
        Dataset::open(self.path("")).unwrap()
    }

    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        files_in(&self.path(""))
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Changes a file, but not its time.
    pub fn tamper(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let (mut bytes, time) = (self.read(name), self.time(name));
        change(&mut bytes);
        self.write(name, &bytes);
        self.set_time(name, time);
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn time(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).unwrap().modified().unwrap().duration_since(UNIX_EPOCH).unwrap().as_secs()
    }

    pub fn set_time(&self, name: &str, seconds: u64) {
        let file = File::options().write(true).open(self.path(name)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
    }

    /// A file outside the dataset.
    pub fn input(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn try_import(&self, name: &str, bytes: &[u8]) -> Result<Imported> {
        self.dataset().import(&[self.input(name, bytes)], &options(), |_| {})
    }

    /// Imports, and gives the warnings.
    pub fn import_noting(&self, name: &str, bytes: &[u8]) -> String {
        let mut log = Log::default();
        self.dataset().import(&[self.input(name, bytes)], &options(), |event| log.note(event)).unwrap();
        log.warnings
    }

    pub fn import(&self, name: &str, bytes: &[u8]) {
        assert!(self.try_import(name, bytes).unwrap().imported > 0);
    }

    pub fn fix_with(&self, options: &Options) -> Log {
        let mut log = Log::default();
        self.dataset().fix(options, |event| log.note(event)).unwrap();
        log
    }

    pub fn fix(&self) -> Vec<(String, Action)> {
        self.fix_with(&options()).actions
    }

    pub fn repack(&self, options: &Options) -> Result<Log> {
        let mut log = Log::default();
        self.dataset().repack(options, |event| log.note(event)).map(|()| log)
    }

    pub fn states(&self, options: &Options) -> BTreeMap<String, Vec<State>> {
        self.dataset().check(options, |_| {}).unwrap().into_iter().map(|check| (check.segment, check.states)).collect()
    }

    pub fn try_records(&self) -> Result<Vec<Value>> {
        let mut records = Vec::new();
        let found = self.dataset().query(TimeRange::default(), |record| {
            records.push(serde_json::to_value(record).unwrap());
            Ok::<(), Error>(())
        });
        found.map(|()| records)
    }

    pub fn try_data(&self) -> Result<Vec<u8>> {
        let mut data = Vec::new();
        self.dataset().query_data(TimeRange::default(), &mut data).map(|()| data)
    }

    /// Changes a segment's records, but not the time of their file.
    pub fn edit_records(&self, segment: &str, change: impl FnOnce(&mut Vec<Record>)) {
        self.tamper(&format!("{segment}.metadata"), |bytes| {
            let entries = MetadataFile::from_bytes(bytes).unwrap().entries.into_iter();
            let records = entries.flat_map(|entry| match entry {
                MetadataEntry::Bundle(Bundle::Group(group)) => group.records,
                MetadataEntry::Bundle(Bundle::Record(record)) => vec![record],
                other => panic!("{other:?}"),
            });
            let mut records = records.collect();
            change(&mut records);
            *bytes = records.into_iter().flat_map(|record| Bundle::Record(record).to_bytes().unwrap()).collect();
        });
    }

    /// As `arki-check --remove` does when it takes a segment's last record.
    pub fn remove_all_records(&self, segment: &str) {
        self.edit_records(segment, Vec::clear);
        self.remove(&format!("{segment}.summary"));
        let mut manifest = Manifest::from_bytes(&self.read("MANIFEST")).unwrap();
        let line = manifest.lines.iter_mut().find(|line| line.segment == segment).unwrap();
        (line.begin, line.end) = Default::default();
        self.write("MANIFEST", &manifest.to_bytes().unwrap());
    }

    /// Turns a concat segment of [`grib`] messages into a dir segment.
    pub fn make_dir_segment(&self, segment: &str) {
        let (data, time, size) = (self.read(segment), self.time(segment), grib(1, 0, 0).len());
        self.remove(segment);
        for (number, message) in data.chunks(size).enumerate() {
            self.write(&format!("{segment}/{number:06}.grib"), message);
        }
        let mut sequence = Sequence::default();
        sequence.last = Some((data.len() / size - 1) as u64);
        self.write(&format!("{segment}/.sequence"), &sequence.to_bytes().unwrap());
        self.set_time(&format!("{segment}/.sequence"), time);
        self.edit_records(segment, |records| {
            for item in records.iter_mut().flat_map(|record| &mut record.items) {
                if let Item::Source(Source::Blob(blob)) = item {
                    blob.offset /= size as u64;
                }
            }
        });
    }

    /// Renames the dataset's only segment, a GRIB dir segment, to a format that cannot be scanned.
    pub fn relabel_as_netcdf(&self, stem: &str) {
        for name in self.files().into_keys().filter(|name| name.starts_with(stem)) {
            let target = self.path(&name.replace(".grib", ".nc"));
            fs::create_dir_all(target.parent().unwrap()).unwrap();
            fs::rename(self.path(&name), target).unwrap();
        }
        fs::remove_dir(self.path(&format!("{stem}.grib"))).unwrap();
        self.tamper("MANIFEST", |text| *text = String::from_utf8_lossy(text).replace(".grib", ".nc").into());
    }
}

/// By their paths in the folder.
pub fn files_in(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap()) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(files_in(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

pub fn json_lines(path: &Path) -> Vec<Value> {
    fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
