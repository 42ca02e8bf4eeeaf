//! Any bytes as a Moe file, and as a Python file.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    invariants::read_only_formats(data, true);
    invariants::read_only_formats(data, false);
});
