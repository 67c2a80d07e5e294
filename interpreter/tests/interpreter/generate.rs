use crate::spec;
use arbitrary::Unstructured;
use binspec_interpreter::Arguments;
use std::collections::HashSet;

/// Rules that random values would almost never meet. Each is the items of a spec whose type is `T`.
const HARD: &[&str] = &[
    "struct T { a: u32 where a >= 70000 && a < 70100 && a % 7 == 3, b: u64 where b == 12 || b >> 8 == 0xabcd }",
    "struct T { a: u32, b: u32 where b > a && b - a < 10, c: u64 where [5, 500, 50000].contains(c) }",
    "struct T { a: u32, b: u32, let sum = a + b where sum == 1000 }",
    "struct T { a: u32, b: u32, c: u32, cells: u16[a * b + c - 7] }",
    "struct T { name: str[u8] where name.starts_with(\"__\") && name.ends_with(\".x\") && name.len() >= 12 }",
    "struct T { total: u32, sizes: u32[u8] where sizes.sum() == total && sizes.len() >= 2 }",
    "struct T { n: u16, keys: u32[n] where keys.all(|key| key >= 1000 && key < 1010) && n > 4 }",
    "struct T { keys: u32[5] where (1..5).all(|i| keys[i - 1] < keys[i]) }",
    "struct T { names: str[u8][u8], chosen: u32, again: str[u8] where again == names[chosen] }",
    "struct H { kind: u32, n: u32 } struct T { h: H where h.kind == 77777, items: u8[h.n * h.n] }",
    "struct T { tag: u32, body: match tag * 2 { 2000 as A => u8, 90000 as B => str[u8] } }",
    "struct T { block: { name: str[u8], fill: bytes[..] } size 512 }",
    "struct T { words: u8, body: { name: str[u8], rest: u16[..] } size words * 8 }",
    "struct T { body: { a: bytes[u16], b: u64[u8] } size u8 }",
    "struct T { a: u16[..] via columns(3, 2) size u16, b: { raw: bytes[2], n: u8 } until \"\\0\" }",
    "struct T { items: { more: u32, value: u8 }[until |last| last.more == 123456] }",
    "struct T { a: u8 if remaining > 0, b: u8 if remaining > 0, c: u16 if remaining > 0 }",
    "struct T { words: u8[while peek<u8>() < 128], end: u8 where end >= 128 }",
    "struct T { size: u64 = a.len() + b.len(), a: bytes[u8], b: bytes[size - a.len()] }",
    "type T = match u8 { 0 as Pair => { a: T, b: T, c: T }, 1 as Not => T, 200 as Leaf => u16 };",
    "struct T(limit: u32, sizes: [u16]) { a: u32 where a < limit, blobs: bytes[size][for size in sizes] }",
    "struct S { n: u32, name: str[u8] } struct T(s: S) { items: u8[s.n], name: str[u8] where name == s.name }",
    "struct T { mode: u32 radix(8) size 7, sum: u32 radix(8) until \"\\0\" size 7, time: i64 decimal size 12 }",
    "struct T { w: u32, n: uint(w), d: u32 decimal(w), m: u8 map |x| -> u32 x * 1000 where m > 200000 }",
];

#[test]
fn values_meet_hard_rules_and_differ() {
    let mut failures = Vec::new();
    for items in HARD {
        let (spec, none) = (spec(items), Arguments::default());
        let ty = spec.find("T").unwrap();
        let (mut distinct, mut faults) = (HashSet::new(), Vec::new());
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let data: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(seed as usize * 16).collect();
            for sample in [ty.sample(seed, &none), ty.arbitrary(&mut Unstructured::new(&data), &none)] {
                match sample.and_then(|sample| ty.encode(&sample.value, &sample.arguments)) {
                    Ok(bytes) => drop(distinct.insert(bytes)),
                    Err(error) => faults.push(error),
                }
            }
        }
        if faults.len() > 2 || distinct.len() < 20 {
            failures.push(format!(
                "{items}\n  {} distinct, {} faults: {:?}",
                distinct.len(),
                faults.len(),
                faults.first()
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_spec_that_allows_no_value_gives_an_error() {
    for items in ["struct T { a: u8 where a > 9 && a < 3 }", "struct T { items: T[u8] where items.len() > 1 }"] {
        let error = spec(items).find("T").unwrap().sample(0, &Arguments::default()).unwrap_err();
        assert!(error.path().starts_with("T."), "{error}");
    }
}

#[test]
fn a_later_version_leaves_samples_as_they_were() {
    let old = spec(
        "enum Kind: u8 { A, B }
        struct Inner { version: u8 versions 7..=8, note: u8 since 8 }
        struct Item { kind: Kind, code: u16, body: match code { 1 as One => u32, 2 as Two => str[u8] } }
        struct T { version: u8 versions 1..=2, width: u16, size: u32 where size < 100, inner: Inner, items: Item[u8] }",
    );
    let new = spec(
        "enum Kind: u8 { A, C = 5 since 3, B = 1 }
        struct Inner { version: u8 versions 7..=9, note: u8 since 8 }
        struct Item {
            added: f32 since 3,
            kind: Kind,
            code: u16,
            body: match code { 1 as One => u32, 3 since 3 as Three => u8, 2 as Two => str[u8] },
        }
        struct T {
            version: u8 versions 1..=3,
            width: u16,
            cells: u8[width * width] since 3,
            size: u32 before 3 where size < 100,
            size: u64 since 3,
            inner: Inner,
            items: Item[u8],
        }",
    );
    let mut distinct = HashSet::new();
    for (version, seed) in (1..=2).flat_map(|version| (0..20).map(move |seed| (version, seed))) {
        let [old, new] = [&old, &new].map(|spec| {
            let ty = spec.find("T").unwrap();
            let sample = ty.sample(seed, &Arguments::default().with_version(version)).unwrap();
            ty.encode(&sample.value, &sample.arguments).unwrap()
        });
        assert_eq!((u64::from(old[0]), &old), (version, &new));
        distinct.insert(old);
    }
    assert_eq!(distinct.len(), 40);
}

#[test]
fn given_parameters_are_kept_and_the_rest_made_to_fit() {
    let spec = spec("struct T(count: u32, width: u32) { numbers: uint(width)[count] }");
    let (ty, mut given) = (spec.find("T").unwrap(), Arguments::default());
    ty.set_argument(&mut given, "count", "1000").unwrap();
    let sample = ty.sample(0, &given).unwrap();
    assert_eq!(sample.arguments.params[0], given.params[0]);
    let size = ty.encode(&sample.value, &sample.arguments).unwrap().len();
    assert!(size >= 1000 && size.is_multiple_of(1000), "{size}");
}

#[test]
fn a_tar_header_gets_its_octal_checksum_however_the_spec_says_it() {
    const FUNCTIONS: &str = "
        fn total(b: bytes) -> u32 = (0..b.len()).map(|i| b[i]).sum();
        fn digit(c: u8) -> u32 = match c { 48..=55 => c - 48 };
        fn octal(b: bytes) -> u32 = (0..6).map(|i| digit(b[i]) << 3 * (5 - i)).sum();";
    for items in [
        r#"struct T { a: u8[148], sum: u32 radix(8, 6) = a.sum() + 256 + b.sum(), _: "\0 ", b: u8[356] }"#,
        "struct T { a: bytes[148], sum: bytes[8], b: bytes[356] where octal(sum) == total(a) + 256 + total(b) }",
        "struct H { a: u8[148], sum: str[8], b: u8[356] }
         struct T { h: H, let stored = octal(h.sum.as_bytes()) where stored == h.a.sum() + 256 + h.b.sum() }",
        "struct T { raw: u8[512] where (0..6).map(|i| (raw[148 + i] - 48) << 3 * (5 - i)).sum()
            == (0..512).map(|i| if i >= 148 && i < 156 { 32 } else { raw[i] }).sum() }",
    ] {
        let spec = spec(&format!("{FUNCTIONS} {items}"));
        let ty = spec.find("T").unwrap();
        for seed in 0..2 {
            let sample = ty.sample(seed, &Arguments::default()).unwrap_or_else(|error| panic!("{items}: {error}"));
            let mut header = ty.encode(&sample.value, &sample.arguments).unwrap();
            let stored = u32::from_str_radix(str::from_utf8(&header[148..154]).unwrap(), 8).unwrap();
            header[148..156].fill(b' ');
            assert_eq!(stored, header.iter().map(|&byte| u32::from(byte)).sum::<u32>(), "{items}");
        }
    }
}

/// Snapshots that users have recorded depend on these bytes.
#[test]
fn samples_of_fields_that_may_be_absent_stay_as_they_were_released() {
    let spec = spec(
        "struct T { a: u8, x: u8 if a > 9 null 0 else 5, s: u8 if a > 100 = t else 3, t: u8, u: bytes[s * s & 7] }",
    );
    let ty = spec.find("T").unwrap();
    let bytes =
        |seed| ty.encode(&ty.sample(seed, &Arguments::default()).unwrap().value, &Arguments::default()).unwrap();
    let expected: [&[u8]; 6] = [&[9, 3, 0], &[8, 3, 166], &[2, 3, 95], &[58, 11, 3, 41], &[11, 5, 3, 234], &[4, 3, 50]];
    assert_eq!(Vec::from_iter((0..6).map(bytes)), expected);
}
