//! Import and query.

use crate::arkimet::{Dataset, Error, ManifestKind, State, TimeRange};
use crate::support::{Sandbox, fixture, grib, json_lines, options, vm2};

#[test]
fn scanned_items_are_those_that_arkimet_finds() {
    for (name, step) in [("a.grib", "daily"), ("a.grib2", "daily"), ("a.bufr", "yearly"), ("a.vm2", "daily")] {
        let sandbox = Sandbox::new(&format!("step = {step}\n"));
        sandbox.import(name, &std::fs::read(fixture("messages").join(name)).unwrap());
        let mut records = sandbox.try_records().unwrap();
        records.iter_mut().for_each(|record| drop(record.as_object_mut().unwrap().remove("notes")));
        assert_eq!(records, json_lines(&fixture(&format!("messages/{name}.jsonl"))), "{name}");
    }
}

#[test]
fn each_step_names_its_segments() {
    for (step, names) in [
        ("weekly", &["2020/03-1", "2020/03-2", "2020/03-3", "2020/03-5"][..]),
        ("biweekly", &["2020/03-1", "2020/03-2"]),
        ("monthly", &["2020/03"]),
        ("yearly", &["20/2020"]),
        ("single", &["all"]),
    ] {
        let sandbox = Sandbox::new(&format!("step = {step}\n"));
        sandbox.import("in.grib", &[7, 8, 15, 16, 29].map(|day| grib(day, 0, 1)).concat());
        let expected = names.iter().map(|name| (format!("{name}.grib"), vec![State::Ok])).collect();
        assert_eq!(sandbox.states(&options()), expected);
    }
}

#[test]
fn a_range_includes_both_ends_and_opens_no_other_segment() {
    let sandbox = Sandbox::new("");
    sandbox.import("in.grib", &[grib(1, 0, 1), grib(2, 18, 1), grib(2, 12, 1), grib(2, 6, 1), grib(2, 0, 1)].concat());
    sandbox.write("2020/03-01.grib.metadata", b"damaged");
    let (mut data, range) =
        (vec![], TimeRange::new("2020-03-02T06:00:00Z".parse().ok(), "2020-03-02T12:00:00Z".parse().ok()));
    sandbox.dataset().query_data(range, &mut data).unwrap();
    assert_eq!(data, [grib(2, 6, 1), grib(2, 12, 1)].concat());
    let rows = sandbox.dataset().query_summary(range).unwrap();
    assert_eq!(rows.iter().map(|row| row.count).collect::<Vec<_>>(), [1, 1]);
    assert!(sandbox.try_data().unwrap_err().to_string().contains("03-01.grib.metadata"));
}

#[test]
fn records_come_in_order_of_time_across_compressed_groups() {
    let sandbox = Sandbox::new("");
    let line = |minute: u32, station: u32| format!("20200301{:02}{:02},{station},1,1,,,\n", minute / 60, minute % 60);
    for station in 0..2 {
        sandbox.import("in.vm2", (0..300).map(|minute| line(minute, station)).collect::<String>().as_bytes());
    }
    let expected: String = (0..600).map(|index| line(index / 2, index % 2)).collect();
    assert_eq!(sandbox.try_data().unwrap(), expected.as_bytes());
    sandbox.repack(&options()).unwrap();
    assert_eq!(sandbox.read("2020/03-01.vm2"), expected.as_bytes());
    assert!(sandbox.try_records().unwrap().iter().zip(0..).all(|(record, index)| record["area"]["id"] == index % 2));
}

#[test]
fn a_bad_file_among_good_ones_leaves_the_dataset_as_it_was() {
    let sandbox = Sandbox::new("");
    sandbox.import("in.grib", &grib(1, 0, 1));
    let (files, good) = (sandbox.files(), grib(1, 6, 1));
    for (name, bytes, expected) in [
        ("cut.grib", [&good, &good[..40]].concat(), "at offset 67"),
        ("end.grib", [&good[..good.len() - 1], b"8"].concat(), "at offset 55"),
        ("date.grib", [good.clone(), grib(32, 0, 1)].concat(), "at offset 59"),
        ("text.bufr", b"<html>".to_vec(), "offset 0"),
        ("long.vm2", vec![b'1'; 70_000], "at offset 0"),
        ("radar.odimh5", good.clone(), "ends in .grib"),
    ] {
        let inputs = [sandbox.input("good.grib", &good), sandbox.input(name, &bytes)];
        let error = sandbox.dataset().import(&inputs, &options(), |_| {}).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(expected), "{error}");
        assert_eq!(sandbox.files(), files);
    }
}

#[test]
fn long_runs_of_other_bytes_are_skipped() {
    for size in [1, 65_534, 65_536, 140_000] {
        let sandbox = Sandbox::new("");
        sandbox.import("in.grib", &[vec![b'G'; size], grib(1, 0, 1), b"GRI".to_vec()].concat());
        assert_eq!(sandbox.read("2020/03-01.grib"), grib(1, 0, 1));
    }
}

#[test]
fn text_from_windows_reads_as_clean_text() {
    let from_windows =
        |text: &[u8]| format!("\u{feff}{}", String::from_utf8_lossy(text).replace('\n', "\r\n\r\n")).into_bytes();
    let (sandbox, lines) = (Sandbox::new("# a comment\nname = \"a b\"\n"), [vm2(1, 0), vm2(2, 0)].concat());
    sandbox.import("in.vm2", &from_windows(&lines));
    let info = sandbox.dataset().info().unwrap();
    for name in ["config", "MANIFEST"] {
        sandbox.tamper(name, |text| *text = from_windows(text));
    }
    assert_eq!((info.config["name"].as_str(), info.segments.len()), ("a b", 2));
    assert_eq!((sandbox.dataset().info().unwrap(), sandbox.try_data().unwrap()), (info, lines));
}

#[test]
fn text_that_arkimet_would_not_read_is_named() {
    let (sandbox, text) = (Sandbox::new(""), "type = simple\nstep = daily\n");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved: [(Vec<u8>, _); 3] = [
        (utf16(text), "UTF-16"),
        (utf16(&format!("\u{feff}{text}")), "UTF-16"),
        (text.replace('\n', "\r").into(), "CR alone"),
    ];
    for (bytes, named) in saved {
        sandbox.write("config", &bytes);
        let error = binspec_stores::arkimet::Dataset::open(sandbox.path("")).unwrap_err().to_string();
        assert!(error.contains("config: expected") && error.ends_with(named), "{error}");
    }
}

#[test]
fn a_new_line_does_not_join_one_without_its_end() {
    let sandbox = Sandbox::new("");
    sandbox.write("2020/03-01.vm2", vm2(1, 0).trim_ascii_end());
    sandbox.import("in.vm2", &vm2(1, 1));
    assert_eq!(sandbox.read("2020/03-01.vm2"), [vm2(1, 0), vm2(1, 1)].concat());
    assert_eq!(sandbox.states(&options().with_accurate(true))["2020/03-01.vm2"], [State::Ok]);
}

#[test]
fn ages_discard_and_refuse() {
    let sandbox = Sandbox::new("archive age = 10\ndelete age = 20\n");
    let input = sandbox.input("in.grib", &[grib(4, 23, 1), grib(5, 0, 1), grib(14, 23, 1), grib(15, 0, 1)].concat());
    let counts =
        sandbox.dataset().import(&[input], &options().with_now("2020-03-25T15:00:00Z".parse().ok()), |_| {}).unwrap();
    assert_eq!((counts.discarded, counts.refused, counts.imported), (1, 2, 1));
    assert_eq!(sandbox.try_data().unwrap(), grib(15, 0, 1));
}

#[test]
fn arkimets_sqlite_manifest_is_updated_in_place() {
    let sandbox = Sandbox::copy_of(&fixture("sqlite"));
    sandbox.files().keys().for_each(|name| sandbox.set_time(name, 1_700_000_000));
    sandbox.import("in.grib", &grib(1, 18, 1));
    let info = sandbox.dataset().info().unwrap();
    assert_eq!(info.manifest, Some(ManifestKind::Sqlite));
    let ends: Vec<_> = info.segments.iter().map(|segment| segment.end.to_string()).collect();
    assert_eq!(ends, ["2020-03-01T18:00:00Z", "2020-03-02T23:59:00Z"]);
    assert!(sandbox.states(&options().with_accurate(true)).values().all(|states| *states == [State::Ok]));
    assert_eq!(sandbox.try_records().unwrap()[0]["area"]["value"]["Ni"], 2);
    assert!(sandbox.files().keys().all(|name| !name.starts_with("index.sqlite-")));
}

#[test]
fn a_wrong_setting_is_named() {
    for setting in ["type = iseg", "step = hourly", "delete age = soon", "locking = perhaps", "index_type = csv"] {
        let error = Dataset::open(Sandbox::new(setting).path("")).unwrap_err();
        let key = setting.split(" =").next().unwrap();
        assert!(
            matches!(&error, Error::Invalid { path, reason, .. } if path.ends_with("config") && reason.contains(key)),
            "{error}"
        );
    }
}

#[test]
fn a_line_may_have_64_kib() {
    let line = |size: usize| [&vm2(1, 0)[..vm2(1, 0).len() - 1], &vec![b'0'; size - vm2(1, 0).len()], b"\n"].concat();
    let sandbox = Sandbox::new("");
    sandbox.import("in.vm2", &line(64 << 10));
    assert_eq!(sandbox.read("2020/03-01.vm2"), line(64 << 10));
    for size in [(64 << 10) + 1, 10 << 20] {
        let error = sandbox.dataset().import(&[sandbox.input("long.vm2", &line(size))], &options(), |_| {});
        assert!(error.unwrap_err().to_string().contains("at offset 0 is over 65536 bytes long"));
    }
}

#[test]
fn import_warns_of_what_it_skips_and_of_bufr_times() {
    let (sandbox, bufr) = (Sandbox::new(""), std::fs::read(fixture("messages/a.bufr")).unwrap());
    assert!(sandbox.import_noting("a.bufr", &bufr).contains("a.bufr: BUFR messages are dated by their headers"));
    assert_eq!(sandbox.import_noting("in.grib", &[grib(1, 0, 1), vec![0, 0, b'\n']].concat()), "");
    let warning = sandbox.import_noting("in.grib", &[b"BUFR...7777\r\r\n\x03", &grib(1, 0, 1)[..]].concat());
    assert!(warning.ends_with("in.grib: skipped 15 bytes that are in no grib message"), "{warning}");
}

#[test]
fn an_error_tells_its_cause_once() {
    let error = Dataset::open(Sandbox::new("").path("absent")).unwrap_err();
    assert!(error.to_string().contains("os error") && std::error::Error::source(&error).is_none(), "{error}");
    assert!(Dataset::open("s3://bucket/dataset").unwrap_err().to_string().contains("found a URL"));
}
