//! The specs in the README and the manual compile, with no warning.

mod common;

#[test]
fn every_example_compiles() {
    let specs = common::documented_specs();
    assert!(specs.len() >= 4, "the examples were not found");
    for (page, text) in specs {
        let faults = common::report_of(&binspec_model::Analysis::of_texts(&[("spec.bspec", &text)]));
        assert!(faults.is_empty(), "in {}:\n{faults}", page.display());
    }
}
