//! Where the entries are, without a record of each.
//!
//! Touching fresh memory costs more than parsing does, and a lookup needs few entries of a large
//! file. So the first pass keeps only the start of each block of entries, and a block is parsed
//! again when it is first used.

use std::sync::OnceLock;

pub(crate) const BLOCK: usize = 256;

/// A `key = value` with its continuation lines. The value is only picked out when asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) line: u32,
    pub(crate) key_start: u32,
    pub(crate) key_end: u32,
    /// The end of its last line, before the line end.
    pub(crate) end: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Entries {
    /// The first entry of each full block, and then perhaps all of them.
    blocks: Vec<(Entry, OnceLock<Vec<Entry>>)>,
    /// The entries after the full blocks.
    pub(crate) tail: Vec<Entry>,
}

impl Entries {
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) {
        if self.tail.len() == BLOCK {
            self.blocks.push((self.tail[0], OnceLock::new()));
            self.tail.clear();
        }
        self.tail.push(entry);
    }

    /// The same entries, at the offsets that `moved` gives.
    pub(crate) fn moved(&self, moved: impl Fn(u32) -> u32) -> Self {
        let entry = |old: &Entry| Entry {
            line: old.line,
            key_start: moved(old.key_start),
            key_end: moved(old.key_end),
            end: moved(old.end),
        };
        Self {
            blocks: self.blocks.iter().map(|(first, _)| (entry(first), OnceLock::new())).collect(),
            tail: self.tail.iter().map(entry).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.blocks.len() * BLOCK + self.tail.len()
    }

    /// `parse_block` gives the block that starts with an entry.
    #[inline]
    pub(crate) fn get(&self, index: usize, parse_block: impl FnOnce(Entry) -> Vec<Entry>) -> Entry {
        match self.blocks.get(index / BLOCK) {
            Some((first, block)) => block.get_or_init(|| parse_block(*first))[index % BLOCK],
            None => self.tail[index % BLOCK],
        }
    }

    /// The number of entries that start before `offset`.
    pub(crate) fn count_before(&self, offset: usize, get: impl Fn(usize) -> Entry) -> usize {
        let starts_before = |entry: &Entry| (entry.key_start as usize) < offset;
        let floor =
            self.blocks.partition_point(|(first, _)| starts_before(first)).saturating_sub(1)
                * BLOCK;
        (floor..self.len()).find(|&index| !starts_before(&get(index))).unwrap_or(self.len())
    }
}
