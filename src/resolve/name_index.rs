//! Finding a view's entries by name.

use super::View;
use super::view::Hit;
use crate::name::Interner;

/// A view's names, interned, and the entries that have each.
pub(crate) struct NameIndex {
    pub(crate) names: Interner,
    /// For each name, the position in `hits` of its strongest entry.
    first: Vec<u32>,
    /// Each entry, and the position of the next weaker one with its name; 0 for none.
    hits: Vec<(u32, u32, u32)>,
}

impl NameIndex {
    pub(super) fn of(view: &View) -> Self {
        let count = view.blocks.iter().map(|block| block.entries.len()).sum();
        let (mut names, mut hits) =
            (Interner::with_capacity(count), Vec::<(u32, u32, u32)>::with_capacity(count));
        let (mut first, mut last, mut numbered) =
            (Vec::with_capacity(count), Vec::with_capacity(count), Vec::new());
        for (rank, block) in view.blocks.iter().enumerate() {
            let contents = view.files[block.file].contents();
            let entries = block.entries.clone().filter(|&entry| contents.is_definition(entry));
            // Names are numbered in the order of the file, and in a block the last line is the strongest.
            numbered.extend(
                entries.map(|entry| (entry, names.intern(&block.prefix, contents.key(entry)))),
            );
            first.resize(names.len(), 0);
            last.resize(names.len(), None::<u32>);
            for (entry, number) in numbered.drain(..).rev() {
                let position = hits.len() as u32;
                match last[number].replace(position) {
                    Some(stronger) => hits[stronger as usize].2 = position,
                    None => first[number] = position,
                }
                hits.push((rank as u32, entry as u32, 0));
            }
        }
        Self { names, first, hits }
    }

    /// The entries that spell exactly the name with this number, strongest first.
    pub(crate) fn hits(&self, number: usize) -> impl Iterator<Item = Hit> {
        let positions = std::iter::successors(Some(self.first[number]), |&at| {
            Some(self.hits[at as usize].2).filter(|&next| next > 0)
        });
        positions.map(|at| (self.hits[at as usize].0 as usize, self.hits[at as usize].1 as usize))
    }
}
