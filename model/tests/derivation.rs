//! A struct that yields a field is refused unless its other fields are derived, which shows what is.

fn check(second_arm: &str) -> Result<(), String> {
    let file = tempfile::Builder::new().suffix(".bspec").tempfile().unwrap();
    let spec = format!(
        "format counts; endian little;
        type Values(wide: bool, count: u8) = match wide {{ false as Narrow => bytes[count], true as Wide => {second_arm} }};
        struct Counted(wide: bool) {{ count: u8, yield values: Values(wide, count) }}
        root struct File {{ values: Counted(true) }}"
    );
    std::fs::write(&file, spec).unwrap();
    binspec_model::check(file.path()).map(drop).map_err(|fault| fault.to_string())
}

#[test]
fn a_count_is_derived_only_if_every_arm_has_it() {
    assert_eq!(check("u32[count]"), Ok(()));
    assert!(check("u32[2]").unwrap_err().contains("`count` cannot be derived"));
}
