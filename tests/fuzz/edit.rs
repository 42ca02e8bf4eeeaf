//! How the fuzzers that edit a file read their input.

/// The first byte is the pick, the bytes up to 0x01 are the new value, and the rest is the file.
pub fn run(data: &[u8], invariant: fn(&[u8], &str, usize) -> usize) {
    if let Some((&pick, rest)) = data.split_first() {
        let (value, file) = rest
            .iter()
            .position(|&byte| byte == 1)
            .map_or((&b"v"[..], rest), |at| (&rest[..at], &rest[at + 1..]));
        invariant(file, &String::from_utf8_lossy(value), usize::from(pick));
    }
}
