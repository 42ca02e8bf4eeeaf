//! Just enough of git's reftable format to tell what `HEAD` points to.

use std::path::Path;

use crate::file_system::FileSystem;

/// The newest table that has a record for `HEAD` decides.
pub(super) fn head(directory: &Path, files: &dyn FileSystem) -> Option<String> {
    let tables = files.note(&directory.join("tables.list"))?;
    tables.lines().rev().find_map(|name| head_in(&files.start_of(&directory.join(name))?))?
}

/// `HEAD` sorts before `refs/`, so it is in the first block. The inner `None` is for one that is detached.
fn head_in(table: &[u8]) -> Option<Option<String>> {
    let (header, hash) = match table.strip_prefix(b"REFT")?.first()? {
        1 => (24, 20),
        _ => (28, if table.get(24..28)? == b"s256" { 32 } else { 20 }),
    };
    let &[b'r', high, middle, low] = table.get(header..header + 4)? else { return None };
    let block = table.get(..u32::from_be_bytes([0, high, middle, low]) as usize)?;
    let (block, restarts) = block.split_last_chunk::<2>()?;
    let records = block.get(
        header + 4..block.len().checked_sub(3 * usize::from(u16::from_be_bytes(*restarts)))?,
    )?;
    let mut rest = records;
    let mut name = Vec::new();
    loop {
        name.truncate(number(&mut rest)?);
        let length_and_type = number(&mut rest)?;
        name.extend_from_slice(rest.split_off(..length_and_type >> 3)?);
        let _update_index = number(&mut rest)?;
        let length = if length_and_type & 7 == 3 {
            number(&mut rest)?
        } else {
            (length_and_type & 7) * hash
        };
        let value = rest.split_off(..length)?;
        if name == b"HEAD" {
            return Some(
                (length_and_type & 7 == 3).then(|| String::from_utf8_lossy(value).into_owned()),
            );
        }
    }
}

/// Seven bits a byte, and each byte that follows adds one.
fn number(rest: &mut &[u8]) -> Option<usize> {
    let mut value = 0_usize;
    loop {
        let byte = *rest.split_off_first()?;
        value |= usize::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
        value = value.checked_add(1)?.checked_mul(128)?;
    }
}
