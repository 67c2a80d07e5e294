//! Using a large value for each element of a list either copies nothing, or is paid for.

use binspec_interpreter::{Arguments, Described};
use binspec_runtime::{Args, ErrorKind, Limits, Result};
use binspec_tests::copies;

const SIZE: u16 = 4000;

/// `SIZE` zeros after their count.
fn large() -> Vec<u8> {
    [&SIZE.to_le_bytes()[..], &[0; SIZE as usize]].concat()
}

/// Decodes with no steps beyond those that the data allows. The interpreter must agree, down to the element that fails.
fn decode<T: for<'a> Described<Params<'a> = ()>>(bytes: &[u8]) -> Result<T> {
    let (limits, mut arguments) = (Limits::default().with_steps(0), Arguments::default());
    arguments.limits = limits;
    let generated = T::decode(bytes, Args::default().with_limits(limits));
    let interpreted = T::spec().interpreter().find(T::NAME)?.decode(bytes, &arguments);
    assert_eq!(generated.as_ref().err().map(ToString::to_string), interpreted.err().map(|error| error.to_string()));
    generated
}

fn is_paid_for<T: for<'a> Described<Params<'a> = ()>>(start: &[u8], element: u8) {
    let with_elements = |count| decode::<T>(&[start, &vec![element; count]].concat()).err().map(|error| error.kind());
    assert_eq!(with_elements(10), None, "{}", T::NAME);
    assert_eq!(with_elements(SIZE.into()), Some(ErrorKind::Limit), "{}", T::NAME);
}

#[test]
fn a_let_or_a_choice_of_what_is_there_copies_nothing() {
    let bytes = [large(), vec![0, 1], large(), [1, 0].repeat(SIZE.into())].concat();
    let lent = decode::<copies::Lent>(&bytes).unwrap();
    assert_eq!(lent.encode(Args::default().with_limits(Limits::default().with_steps(0))).unwrap(), bytes);
}

#[test]
fn an_argument_is_converted_once_for_a_whole_list() {
    let bytes = [large(), large(), vec![0; 2 * SIZE as usize]].concat();
    let shared = decode::<copies::SharedArguments>(&bytes).unwrap();
    assert_eq!(shared.encode(Args::default().with_limits(Limits::default().with_steps(0))).unwrap(), bytes);
}

#[test]
fn a_copy_for_each_element_reaches_the_limit() {
    is_paid_for::<copies::Argument>(&large(), 0);
    is_paid_for::<copies::FunctionArgument>(&large(), 0);
    is_paid_for::<copies::FunctionResult>(&large(), 0);
    is_paid_for::<copies::Fallback>(&large(), 0);
    is_paid_for::<copies::Mixed>(&large(), 0);
    is_paid_for::<copies::Mapped>(&large(), 0);
    is_paid_for::<copies::Filtered>(&large(), 0);
    is_paid_for::<copies::Listed>(&large(), 0);
    is_paid_for::<copies::Conditional>(&[vec![0, 0], large()].concat(), 1);
}

#[test]
fn a_scan_for_each_element_reaches_the_limit() {
    let with_elements = |count| [&u16::MAX.to_le_bytes()[..], &vec![0; usize::from(u16::MAX) + count]].concat();
    assert_eq!(decode::<copies::Summed>(&with_elements(10)).unwrap().items.len(), 10);
    assert_eq!(decode::<copies::Summed>(&with_elements(5000)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(decode::<copies::Compared>(&with_elements(5000)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(decode::<copies::ComparedWithShort>(&with_elements(5000)).unwrap().items.len(), 5000);
}
