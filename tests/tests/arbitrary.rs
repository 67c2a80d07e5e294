//! The generated `Arbitrary` impls, as a user's fuzz target calls them.

use binspec_interpreter::WithArgs;
use binspec_interpreter::arbitrary::Unstructured;
use binspec_tests::{shapes, station, versions};
use std::collections::HashSet;

fn data() -> Vec<u8> {
    (0..20_000u32).map(|index| (index.wrapping_mul(index).wrapping_mul(0x9e37_79b9) >> 24) as u8).collect()
}

#[test]
fn values_come_one_after_another_in_every_version() {
    let data = data();
    let mut data = Unstructured::new(&data);
    let logs: Vec<station::Log> = (0..40).map(|_| data.arbitrary().unwrap()).collect();
    assert_eq!(logs.iter().map(|log| log.version).collect::<HashSet<_>>(), HashSet::from([1, 2, 3]));
    assert!(logs.iter().map(|log| log.to_bytes().unwrap()).collect::<HashSet<_>>().len() > 30);
}

#[test]
fn a_value_comes_with_parameters_that_fit() {
    let data = data();
    let mut data = Unstructured::new(&data);
    for _ in 0..40 {
        let made: WithArgs<shapes::Wide> = data.arbitrary().unwrap();
        assert_eq!(made.value.blobs.len(), made.args().params.sizes.len());
        assert_eq!(shapes::Wide::decode(&made.value.encode(made.args()).unwrap(), made.args()).unwrap(), made.value);
    }
}

#[test]
fn a_sample_comes_with_its_version() {
    for (version, size) in [(Some(1), 1), (None, 4)] {
        let made = WithArgs::<versions::Inherited>::sample(0, version).unwrap();
        assert_eq!(made.value.encode(made.args()).unwrap().len(), size);
    }
}
