//! Values that nest far more deeply than a thread's stack would allow.

use crate::spec;
use binspec_interpreter::{Arguments, Type};
use binspec_runtime::{ErrorKind, Limits};

fn on_an_ordinary_thread(work: impl FnOnce() + Send) {
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap());
}

fn with_depth(depth: u32) -> Arguments {
    let mut arguments = Arguments::default();
    arguments.limits = Limits::default().with_depth(depth);
    arguments
}

/// `inner`, with `before` and `after` around it so many times.
fn wrapped(times: usize, before: &str, inner: &str, after: &str) -> String {
    [&before.repeat(times), inner, &after.repeat(times)].concat()
}

/// For each level but the last, a count of 1.
fn chain(levels: usize) -> Vec<u8> {
    [vec![1; levels - 1], vec![0]].concat()
}

fn goes_through_json(ty: Type<'_>, bytes: &[u8], arguments: &Arguments) {
    let value = ty.decode(bytes, arguments).unwrap();
    let json = serde_json::to_string(&ty.json(&value)).unwrap();
    let again = ty.parse_json_within(&json, arguments.limits).unwrap();
    assert!(again == value && format!("{again:?}").len() > bytes.len());
    assert!(ty.encode(&again, arguments).unwrap() == bytes);
}

#[test]
fn what_the_depth_limit_allows_is_read_shown_written_and_dropped() {
    on_an_ordinary_thread(|| {
        for (body, depth) in [
            (wrapped(28, "{ a: ", "R[u8]", " }"), 256),
            (wrapped(20, "{ a: ", "R[u8]", "[1][1] }"), 64),
            (wrapped(12, "{ a: match 0 { 0 as V => ", "R[u8]", " } }"), 64),
            ("R[u8]".to_owned(), 10_000),
        ] {
            let (spec, arguments) = (spec(&format!("struct R {{ a: {body} }}")), with_depth(depth));
            let (ty, depth) = (spec.find("R").unwrap(), depth as usize);
            goes_through_json(ty, &chain(depth), &arguments);
            assert_eq!(ty.decode(&chain(depth + 1), &arguments).unwrap_err().kind(), ErrorKind::Limit);
        }
    });
}

#[test]
fn the_deepest_type_and_expression_fit_between_two_checks_of_the_stack() {
    on_an_ordinary_thread(|| {
        let sum = wrapped(18, "(0..1).map(|i| ", "0", ").sum()");
        let inner = format!("{{ n: u8 where n > {sum}, text: str[..] via gzip size u8, more: R[u8] }}");
        let spec = spec(&format!("struct R {{ a: {inner}{} }}", "[1]".repeat(2)));
        let (ty, none) = (spec.find("R").unwrap(), Arguments::default());
        let json = wrapped(64, r#"{"a":[[{"n":1,"text":"x","more":["#, "", "]}]]}");
        goes_through_json(ty, &ty.encode(&ty.parse_json(&json).unwrap(), &none).unwrap(), &none);

        let spec = crate::spec(&format!("struct R {{ a: R[u8]{} }}", "[1]".repeat(58)));
        goes_through_json(spec.find("R").unwrap(), &chain(64), &none);
    });
}

#[test]
fn a_trace_goes_as_deep_as_it_can_be_dropped() {
    on_an_ordinary_thread(|| {
        // Expanded generics count no level, and `Y` and `Z` have them expanded outside `R`.
        let lists = "[1]".repeat(50);
        let spec = spec(&format!(
            "struct A<T> {{ a: T[u8]{lists} }} struct B<T> {{ a: A<T>{lists} }}
            struct Y {{ a: A<R> }} struct Z {{ a: B<R> }} struct R {{ a: B<R>{lists} }}"
        ));
        let explain = |levels| spec.find("R").unwrap().explain(&chain(levels), &Arguments::default());
        let whole = explain(53);
        assert!(whole.error.is_none(), "{:?}", whole.error);
        assert_eq!(format!("{:?}", whole.root.clone()).matches("Prefix").count(), 53);
        assert!(explain(64).error.unwrap().message().contains("8192 parts"));
    });
}

#[test]
fn an_error_shows_only_the_ends_of_a_long_path() {
    let error = spec("struct R { a: R[u8] }").find("R").unwrap().decode(&[1; 99], &Arguments::default()).unwrap_err();
    assert_eq!(error.path(), format!("R{}", ".a[0]".repeat(64)));
    let place = "R.a[0].a[0].(119 more)[0].a[0].a[0] at offset 64";
    assert_eq!(error.to_string(), format!("{place}: {}", error.message()));

    let spec = spec("struct R { a: R[..] via columns(1, 1) }");
    let error = spec.find("R").unwrap().decode(&[1], &Arguments::default()).unwrap_err();
    assert_eq!((error.decoded_offsets().count(), error.to_string().matches("decoded offset").count()), (64, 4));
}
