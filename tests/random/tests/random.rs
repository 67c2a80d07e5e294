//! Runs the random specs against the interpreter, and makes sure that they try something.

use binspec_interpreter::Arguments;
use binspec_interpreter::testing::check_laws;
use binspec_random_specs::BATCH;

#[test]
fn laws_hold() {
    let failures = BATCH.specs.iter().filter_map(|spec| {
        let failure = check_laws(spec).err()?;
        Some(format!("{}/{}.bspec:{failure}", BATCH.folder, spec.interpreter().name()))
    });
    let failures: Vec<_> = failures.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn most_items_pass_the_checker() {
    let (accepted, refused) = (BATCH.accepted, BATCH.refused);
    assert!(accepted > refused, "{accepted} passed and {refused} did not; see {}/refused", BATCH.folder);
}

#[test]
fn every_form_occurs() {
    assert!(BATCH.missing.is_empty(), "no spec has:\n{}", BATCH.missing.join("\n"));
}

/// The laws say nothing of a type for which no value can be made.
#[test]
fn most_types_have_values() {
    let types: Vec<_> = BATCH.specs.iter().flat_map(|spec| spec.interpreter().types()).collect();
    let with_values =
        types.iter().filter(|ty| (0..3).any(|seed| ty.sample(seed, &Arguments::default()).is_ok())).count();
    println!("{with_values} of {} types have values", types.len());
    assert!(with_values * 4 > types.len() * 3, "only {with_values} of {} types have values", types.len());
}
