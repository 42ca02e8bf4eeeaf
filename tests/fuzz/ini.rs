//! An edit of a file in the standard syntax. The pick is of an option.
#![no_main]

mod edit;

libfuzzer_sys::fuzz_target!(|data: &[u8]| edit::run(data, invariants::editing));
