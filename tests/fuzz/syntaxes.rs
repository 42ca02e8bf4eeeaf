//! The first byte picks a syntax and an option, the bytes up to 0x01 are its new value, and the rest is the file.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((&pick, rest)) = data.split_first() {
        let (value, file) = rest
            .iter()
            .position(|&byte| byte == 1)
            .map_or((&b"v"[..], rest), |at| (&rest[..at], &rest[at + 1..]));
        invariants::editing_as_owned(file, &String::from_utf8_lossy(value), usize::from(pick));
    }
});
