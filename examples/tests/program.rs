//! The program on a small file. `tests/interop/test_examples.py` tries it with other software.

use std::path::Path;
use std::process::Command;

#[test]
fn a_note_moves_the_sizes_and_adds_padding() {
    let [from, to] = ["in.wav", "out.wav"].map(|name| Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
    std::fs::write(&from, b"RIFF\x0d\0\0\0WAVEdata\x01\0\0\0\x80").unwrap();
    let status = Command::new(env!("CARGO_BIN_EXE_binspec-examples")).args([&from, &to]).arg("hi").status().unwrap();
    assert!(status.success());
    let expected = b"RIFF\x26\0\0\0WAVEdata\x01\0\0\0\x80\0LIST\x10\0\0\0INFOICMT\x03\0\0\0hi\0\0";
    assert_eq!(std::fs::read(to).unwrap(), expected);
}
