//! Finding a view's rows by name.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::View;
use super::view::{Hit, sort_strongest_first};
use crate::error::Result;
use crate::name::Case;
use crate::util::interner::{BlurredHash, Interner};
use crate::util::limits;
use crate::util::sync::AfterScans;

/// Building the index by name costs about as much as comparing every name this many times.
const COMPARISONS: usize = 8;

/// The first lookups scan the blocks. Later ones use an index by prefix, and after many an index by name is
/// built.
#[derive(Default)]
pub(super) struct Finder {
    by_prefix: AfterScans<PrefixIndex>,
    rows_compared: AtomicUsize,
    by_name: OnceLock<Result<NameIndex>>,
}

impl Finder {
    pub(super) fn name_index(&self, view: &View) -> Result<&NameIndex> {
        self.by_name.get_or_init(|| NameIndex::of(view)).as_ref().map_err(Clone::clone)
    }

    /// Fails if the index by name was needed and could not be built.
    pub(super) fn ensure_usable(&self) -> Result<()> {
        self.by_name.get().and_then(|index| index.as_ref().err()).cloned().map_or(Ok(()), Err)
    }

    /// The rows that some naming could take for `name`, strongest first.
    pub(super) fn alike(&self, view: &View, name: &str) -> Vec<Hit> {
        let is_due = self.rows_compared.load(Ordering::Relaxed) > COMPARISONS * view.row_count;
        if (is_due || self.by_name.get().is_some() || name.matches('.').count() > limits::NESTING)
            && let Ok(index) = self.name_index(view)
        {
            let mut hits: Vec<Hit> =
                index.names.alike(name).flat_map(|number| index.hits(number)).collect();
            sort_strongest_first(&mut hits);
            return hits;
        }
        match self.by_prefix.get(|| PrefixIndex::of(view)) {
            Some(index) => self.scan(view, index.could_hold(name).into_iter(), name),
            None => self.scan(view, 0..view.blocks.len(), name),
        }
    }

    fn scan(&self, view: &View, ranks: impl Iterator<Item = usize>, name: &str) -> Vec<Hit> {
        let mut hits = Vec::new();
        let mut compared = 0;
        for (rank, block) in ranks.map(|rank| (rank, &view.blocks[rank])) {
            let Some(rest) = Case::Ignored.below(&block.prefix, name) else { continue };
            let contents = view.file_of(rank).contents();
            let naming = view.file_of(rank).naming.caseless();
            let is_alike = |&row: &usize| {
                naming.same_key(contents.key(row), rest) && contents.is_definition(row)
            };
            hits.extend(block.rows.clone().rev().filter(is_alike).map(|row| (rank, row)));
            compared += block.rows.len() + 1;
        }
        self.rows_compared.fetch_add(compared, Ordering::Relaxed);
        hits
    }
}

/// A view's blocks, sorted by the hashes of their prefixes.
struct PrefixIndex {
    hash: BlurredHash,
    blocks: Vec<(u32, u32)>,
}

impl PrefixIndex {
    fn of(view: &View) -> Self {
        let hash = BlurredHash::default();
        let mut blocks: Vec<(u32, u32)> =
            view.blocks.iter().map(|block| hash.of(&block.prefix)).zip(0..).collect();
        blocks.sort_unstable();
        Self { hash, blocks }
    }

    /// The ranks of the blocks whose prefixes `name` may start with, strongest first.
    fn could_hold(&self, name: &str) -> Vec<usize> {
        let mut ranks = Vec::new();
        for end in name.match_indices('.').map(|(dot, _)| dot).chain([0]) {
            let hash = self.hash.of(&name[..end]);
            let from = &self.blocks[self.blocks.partition_point(|&(other, _)| other < hash)..];
            ranks.extend(
                from.iter().take_while(|(other, _)| *other == hash).map(|&(_, rank)| rank as usize),
            );
        }
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }
}

/// A view's names, interned, and the rows that have each.
pub(crate) struct NameIndex {
    pub(crate) names: Interner,
    /// For each name, the position in `hits` of its strongest row.
    first: Vec<u32>,
    /// Each row, and the position of the next weaker one with its name; 0 for none.
    hits: Vec<(u32, u32, u32)>,
}

impl NameIndex {
    fn of(view: &View) -> Result<Self> {
        let count = view.row_count;
        let mut names = Interner::with_capacity(count);
        let mut hits = Vec::<(u32, u32, u32)>::with_capacity(count);
        let mut first = Vec::with_capacity(count);
        let mut last = Vec::with_capacity(count);
        let mut numbered = Vec::new();
        for (rank, block) in view.blocks.iter().enumerate() {
            let contents = view.files[block.file].contents();
            let rows = block.rows.clone().filter(|&row| contents.is_definition(row));
            // Names are numbered in the order of the file, and in a block the last line is the strongest.
            for row in rows {
                let number = names.intern(&block.prefix, contents.key(row));
                if names.is_crowded() {
                    let origin = view.files[block.file].origin(block.section, contents.line(row));
                    return Err(limits::too_many_spellings(names.name(number)).at(&origin));
                }
                numbered.push((row, number));
            }
            first.resize(names.len(), 0);
            last.resize(names.len(), None::<u32>);
            for (row, number) in numbered.drain(..).rev() {
                let position = hits.len() as u32;
                match last[number].replace(position) {
                    Some(stronger) => hits[stronger as usize].2 = position,
                    None => first[number] = position,
                }
                hits.push((rank as u32, row as u32, 0));
            }
        }
        Ok(Self { names, first, hits })
    }

    /// The one row with the name of this number, if no other has that or one like it.
    pub(crate) fn only_hit(&self, number: usize) -> Option<Hit> {
        let (rank, row, weaker) = self.hits[self.first[number] as usize];
        (weaker == 0 && !self.names.has_twin(number)).then_some((rank as usize, row as usize))
    }

    /// The rows that spell exactly the name with this number, strongest first.
    pub(crate) fn hits(&self, number: usize) -> impl Iterator<Item = Hit> {
        let positions = std::iter::successors(Some(self.first[number]), |&at| {
            Some(self.hits[at as usize].2).filter(|&next| next > 0)
        });
        positions.map(|at| (self.hits[at as usize].0 as usize, self.hits[at as usize].1 as usize))
    }
}
