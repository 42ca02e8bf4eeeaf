//! Where the entries are, without a record of each.
//!
//! Touching fresh memory costs more than parsing does, and a lookup needs few entries of a large
//! file. So the first pass keeps only the start of each block of entries, and a block is parsed
//! again when it is first used.

use std::sync::OnceLock;

use super::rules::Statement;

pub(super) const BLOCK: usize = 256;

/// A `key = value` with its continuation lines. The value is only picked out when asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct EntrySpan {
    pub(super) line: u32,
    pub(super) key_start: u32,
    pub(super) key_end: u32,
    /// The end of its last line, before the line end.
    pub(super) end: u32,
    pub(super) statement: Statement,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Entries {
    /// The first entry of each full block, and then perhaps all of them.
    blocks: Vec<(EntrySpan, OnceLock<Vec<EntrySpan>>)>,
    /// The entries after the full blocks.
    pub(super) tail: Vec<EntrySpan>,
    /// In this syntax a block can't be parsed on its own.
    keeps_all: bool,
}

impl Entries {
    pub(super) fn new(keeps_all: bool) -> Self {
        Self { keeps_all, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: EntrySpan) {
        if self.tail.len() == BLOCK {
            self.close_block();
        }
        self.tail.push(entry);
    }

    #[cold]
    fn close_block(&mut self) {
        let kept = if self.keeps_all { self.tail.clone().into() } else { OnceLock::new() };
        self.blocks.push((self.tail[0], kept));
        self.tail.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.blocks.len() * BLOCK + self.tail.len()
    }

    /// `parse_block` gives the block that starts with an entry.
    #[inline]
    pub(super) fn get(
        &self,
        index: usize,
        parse_block: impl FnOnce(EntrySpan) -> Vec<EntrySpan>,
    ) -> EntrySpan {
        match self.blocks.get(index / BLOCK) {
            Some((first, block)) => block.get_or_init(|| parse_block(*first))[index % BLOCK],
            None => self.tail[index % BLOCK],
        }
    }

    /// The number of entries that start before `offset`.
    pub(super) fn count_before(&self, offset: usize, get: impl Fn(usize) -> EntrySpan) -> usize {
        let starts_before = |entry: &EntrySpan| (entry.key_start as usize) < offset;
        let floor =
            self.blocks.partition_point(|(first, _)| starts_before(first)).saturating_sub(1)
                * BLOCK;
        let mut low = floor;
        let mut high = self.len().min(floor + 2 * BLOCK);
        while low < high {
            let middle = low.midpoint(high);
            if starts_before(&get(middle)) { low = middle + 1 } else { high = middle }
        }
        low
    }
}
