//! An edit of another program's file. The pick is of a syntax and an option.
#![no_main]

mod edit;

libfuzzer_sys::fuzz_target!(|data: &[u8]| edit::run(data, invariants::editing_as_owned));
