//! What specs lower to, before any planning.

use crate::source::Sources;
use crate::spec::{Count, Expr, FloatType, IntType, Kind, Node, Order, Pattern, Repeat, Row, Spec, Struct, Ty};

fn lower_with_faults(items: &str) -> (Spec, String) {
    let text = format!("format test;\nendian little;\n{items}");
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    let loaded = crate::load::load_texts(&[("test.bspec", &text)], &mut sources, &mut faults);
    let mut resolution = crate::resolve::resolve(&loaded, &sources, &mut faults);
    (super::lower(&loaded.files, &mut resolution, &mut faults), crate::report::render(&sources, &faults))
}

fn lower(items: &str) -> Spec {
    let (spec, faults) = lower_with_faults(items);
    assert!(faults.is_empty(), "{faults}");
    spec
}

fn record<'a>(spec: &'a Spec, name: &str) -> &'a Struct {
    spec.structs.iter().find(|record| record.name == name).unwrap_or_else(|| panic!("no struct {name}"))
}

fn row<'a>(record: &'a Struct, name: &str) -> &'a Row {
    record.rows.iter().find(|row| record.field_of(row).name == name).unwrap()
}

fn kind(spec: &Spec, owner: &str, field: &str) -> Kind {
    let record = record(spec, owner);
    spec[record.field_of(row(record, field)).local].kind.clone()
}

fn rust_structs(spec: &Spec) -> Vec<&str> {
    spec.structs.iter().filter(|record| record.yields.is_none()).map(|record| record.name.as_str()).collect()
}

fn int(bits: u8, signed: bool) -> Kind {
    Kind::Int(IntType { bits, signed })
}

#[test]
fn constants_fold_with_the_precedence_and_rounding_of_rust() {
    let cases: [(&str, i128); 14] = [
        ("1 + 2 * 3 << 1", 14),
        ("1 | 6 ^ 3 & 5", 1 | 6 ^ 3 & 5),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("7.div_ceil(2)", 4),
        ("(-7).div_ceil(2)", -3),
        ("256 >> 4", 16),
        ("-1 as u8", 255),
        ("0xff as i8", -1),
        ("0b1_01 + 0o17 + 1_000 + b'\\n'", 1030),
        ("u64::MAX + i64::MIN + u3::MAX", i128::from(i64::MAX) + 7),
        ("if 1 > 2 { 1 } else if \"a\" == \"a\" { 2 } else { 3 }", 2),
        ("[4, 5, 6][1] + \"é\".len()", 7),
        ("E::Y as u8", 8),
    ];
    for (text, value) in cases {
        let spec = lower(&format!("const C = {text}; enum E: u8 {{ X = 7, Y }}"));
        assert_eq!(spec.constants[0].value.node, Node::Int(value), "{text}");
    }
}

#[test]
fn keywords_are_contextual() {
    let names = "size end type self let yield version if match count crc32 for while until at via map since before \
                 else null where delta versions first peek remaining true root struct endian as hex derived stored";
    for name in names.split_whitespace() {
        let spec =
            lower(&format!("struct Option {{\n{name}: u8,\nlist: u8[{name}],\nmore: u8[{name} + 1] size {name},\n}}"));
        let record = record(&spec, "Option");
        let Ty::List { repeat: Repeat::Count(Count::Expr(count)), .. } = &row(record, "list").ty else {
            panic!("{name}")
        };
        assert_eq!(count.node, Node::Local(record.fields[0].local), "{name}");
    }
}

#[test]
fn a_name_that_is_a_field_and_a_type_means_the_field() {
    let spec = lower("type n = u8; struct A { by_type: bytes[n], n: u8, by_field: bytes[n] }");
    assert!(matches!(row(record(&spec, "A"), "by_type").ty, Ty::Bytes(Count::Prefix(_))));
    assert!(matches!(row(record(&spec, "A"), "by_field").ty, Ty::Bytes(Count::Expr(_))));
}

#[test]
fn operands_may_be_types_with_suffixes() {
    let spec = lower(
        "struct A { a: bytes[u32 map |n| n - 4], b: bytes[..] size u64 hex(8), c: u8 at u16[3],
                    d: match str[..] until \":\" { \"x\" => u8 }, e: Box<Box<bytes[..] size 2>> }
         type Box<T> = T size u8;",
    );
    let ty = |name| &row(record(&spec, "A"), name).ty;
    assert!(matches!(ty("a"), Ty::Bytes(Count::Prefix(prefix)) if matches!(**prefix, Ty::Map { .. })));
    assert_eq!(kind(&spec, "A", "c"), Kind::List(Box::new(int(8, false))));
    let Ty::Struct(tagged, _) = ty("d") else { panic!() };
    assert!(matches!(spec[*tagged].rows[0].ty, Ty::Until { .. }));
    assert_eq!(spec[*tagged].yields, Some(1));
}

#[test]
fn inline_structs_capture_what_they_use() {
    let spec = lower("struct A { unused: u8, n: u8, outer: { inner: { a: u8[n], b: u8[n + x] } }[for x in 0..n] }");
    let (outer, inner) = (record(&spec, "AOuter"), record(&spec, "AOuterInner"));
    let names = |record: &Struct| record.params.iter().map(|&param| spec[param].name.clone()).collect::<Vec<_>>();
    assert_eq!((names(outer), names(inner)), (vec!["n".into(), "x".into()], vec!["n".into(), "x".into()]));
    let Ty::Struct(_, args) = &outer.rows[0].ty else { panic!() };
    assert!(args.iter().map(|arg| arg.node.clone()).eq(outer.params.iter().map(|&param| Node::Local(param))));
    assert!(inner.params.iter().all(|param| !outer.params.contains(param)));
}

#[test]
fn closed_expansions_are_shared_and_named() {
    let spec = lower(
        "struct Block<T>(n: u8) { items: T[n] }
         struct Tree<T> { value: T, children: Tree<T>[u8] }
         type Names = Block<str[u8]>(2);
         struct Log { n: u8, a: Block<u32>(1), b: Block<u32>(n), open: Block<u8[n]>(1), names: Names, more: Names,
                      tree: Tree<u8>, own: Block<{ x: u8 }>(1) }",
    );
    assert_eq!(rust_structs(&spec), ["Log", "Names", "BlockU32", "LogOpen", "TreeU8", "LogOwnItem", "LogOwn"]);
    assert_eq!(kind(&spec, "Log", "a"), kind(&spec, "Log", "b"));
    let Ty::Struct(_, args) = &row(record(&spec, "Log"), "open").ty else { panic!() };
    assert!(matches!(args[..], [Expr { node: Node::Int(1), .. }, Expr { node: Node::Local(_), .. }]));
}

#[test]
fn made_up_names_give_way_to_declared_ones() {
    let spec = lower("struct Log { entry: { a: u8 }, other: LogEntry } struct LogEntry { a: u8 }");
    assert_eq!(rust_structs(&spec), ["Log", "LogEntry", "LogEntry2"]);
}

#[test]
fn recursion_through_a_yield_leaves_no_stand_in_kind() {
    let spec = lower(
        "struct Value { tag: u8, yield body: match tag { 0 as Leaf => u8, 1 as List => Value[u8],
                        2 as Map => { keys: Value[u8], values: Value[for key in keys] } } }",
    );
    let value = spec.struct_kind(spec.find("Value").unwrap());
    assert!(matches!(value, Kind::Union(_)));
    assert_eq!(spec.unions[0].variants[1].kind, Kind::List(Box::new(value.clone())));
    assert_eq!(kind(&spec, "ValueBodyMap", "values"), Kind::List(Box::new(value.clone())));
    assert_eq!(spec.locals.iter().find(|local| local.name == "key").unwrap().kind, value);
}

#[test]
fn variants_are_named_by_pattern_or_type() {
    let spec = lower(
        "struct Point { x: u8 } const PING = 3; enum Kind: u8 { Dot }
         type A = match u8 { 0 as Empty => (), 1 => Point, 2 => f32, PING => (), _ => u8 };
         type B = match str[u8] { \"int\" => i32, \"Array<\".. => Point, \"big point\" => Point };
         type C = match Kind { Dot => Point };",
    );
    let names =
        |index: usize| spec.unions[index].variants.iter().map(|variant| variant.name.as_str()).collect::<Vec<_>>();
    assert_eq!(names(0), ["Empty", "Point", "F32", "Ping", "Other"]);
    assert_eq!(names(1), ["Int", "Array", "BigPoint"]);
    assert_eq!(names(2), ["Dot"]);
    let arms = spec.structs.iter().flat_map(|record| &record.rows).filter_map(|row| match &row.ty {
        Ty::Match { arms, .. } => Some(arms),
        _ => None,
    });
    assert!(arms.flatten().any(|arm| arm.patterns == [Pattern::Bytes { bytes: b"Array<".into(), prefix: true }]));
}

#[test]
fn rows_of_one_field_take_the_widest_kind() {
    let spec = lower(
        "struct A versions 1..=2 { a: u32 before 2, a: u64 since 2, b: u32 before 2, b: i8 since 2,
             c: f32[2] before 2, c: f64[2] since 2, d: f32 since 2 else 0.1, e: if true { u8 } else { i8 } }",
    );
    assert_eq!(["a", "b", "e"].map(|field| kind(&spec, "A", field)), [int(64, false), int(64, true), int(16, true)]);
    assert_eq!(kind(&spec, "A", "c"), Kind::List(Box::new(Kind::Float(FloatType::F64))));
    assert_eq!(record(&spec, "A").fields[3].default.as_ref().unwrap().node, Node::Float(f64::from(0.1_f32).to_bits()));
}

#[test]
fn byte_order_overrides_reach_aliases_and_enums() {
    let spec = lower(
        "type Word = u16; enum E: u16 { X }
         struct A endian big { word: Word, e: E, fixed: u16le } struct B { word: Word, swapped: Word endian big }",
    );
    let word = |order| Ty::Int(IntType::holding(16, false), order);
    let (a, b) = (&record(&spec, "A").rows, &record(&spec, "B").rows);
    assert_eq!([&a[0].ty, &a[2].ty, &b[0].ty], [&word(Order::Big), &word(Order::Little), &word(Order::Little)]);
    assert!(matches!(&a[1].ty, Ty::Enum(_, repr) if **repr == word(Order::Big)));
    assert!(matches!(&b[1].ty, Ty::Endian { inner, .. } if **inner == word(Order::Variable)));
}

#[test]
fn a_checksum_is_of_the_value_of_bytes_and_the_stored_form_of_the_rest() {
    let spec = lower("struct A { a: u32 = crc32(data), b: u32 = crc32(text), data: bytes[u8], text: str[u8] }");
    let data = |name| match &row(record(&spec, "A"), name).equals.as_ref().unwrap().node {
        Node::Checksum(_, data) => data.node.clone(),
        other => panic!("{other:?}"),
    };
    assert!(matches!(data("a"), Node::Local(_)));
    assert_eq!(data("b"), Node::Stored { first: 3, last: 3 });
}

#[test]
fn unused_structs_are_roots_unless_one_is_marked() {
    let roots =
        |items| lower(items).structs.into_iter().filter(|each| each.root).map(|each| each.name).collect::<Vec<_>>();
    assert_eq!(roots("struct A { b: B, more: A[u8] } struct B { x: u8 } struct C { x: u8 }"), ["A", "C"]);
    assert_eq!(roots("struct A { b: B } root struct B { x: u8 }"), ["B"]);
}

#[test]
fn a_faulty_row_and_what_depends_on_it_are_units() {
    let (spec, faults) = lower_with_faults("struct A { n: Missing, items: u8[n], sum: u8 = items.sum(), last: u8 }");
    assert_eq!(faults.matches("error[").count(), 1, "{faults}");
    let rows = &record(&spec, "A").rows;
    assert_eq!(rows.iter().map(|row| row.ty == Ty::Unit).collect::<Vec<_>>(), [true, true, false, false]);
    assert_eq!(rows[2].equals, None);
}

#[test]
fn an_inline_struct_is_passed_whether_an_outer_field_is_present() {
    let spec = lower("struct A { n: u8 null 0, inner: { a: u8 if n.is_some(), b: u8[n.unwrap_or(1)] } }");
    let Ty::Struct(_, args) = &row(record(&spec, "A"), "inner").ty else { panic!() };
    assert!(matches!(args[..], [Expr { node: Node::IsSome(_), .. }, Expr { node: Node::UnwrapOr(..), .. }]));
}
