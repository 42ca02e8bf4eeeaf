//! The sections of one layer's files, in order, searchable by option name.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

use super::admission::{admitted, refusal};
use super::name_index::{Finder, NameIndex};
use super::{Context, Def, Opened};
use crate::document::{Contents, MaskedSource};
use crate::error::{Error, Result};
use crate::matcher::{Anchors, AppliesAs, Below, SectionIndex};
use crate::name::{Likeness, Name, Naming, OtherCase, join_prefix};
use crate::option::{Identity, Registry, RowIdentifier};
use crate::origin::{NESTED, Origin};
use crate::template::References;
use crate::trust::Supplier;
use crate::util::{limits, sort};

/// A file or a table, as one layer reads it.
pub(crate) struct File {
    pub(crate) opened: Opened,
    pub(crate) index: Arc<SectionIndex>,
    pub(crate) scope: Arc<str>,
    /// Where the relative paths in its values start.
    pub(crate) anchors: Anchors,
    pub(crate) naming: Naming,
    pub(crate) references: References,
    pub(super) identifier: RowIdentifier,
    /// The file and section of the line that includes it.
    pub(super) included_by: Option<(usize, usize)>,
    /// That line. Its section has any condition in its header.
    pub(crate) included_at: Option<Origin>,
    /// Why none of it applies, whatever its sections are. Only a full view has such files.
    pub(crate) unmet: Option<Arc<str>>,
    /// The reason in `unmet` is that the file isn't trusted.
    pub(crate) is_skipped: bool,
}

impl File {
    pub(crate) fn contents(&self) -> &Contents {
        &self.index.contents
    }

    /// The option that `row` is.
    pub(crate) fn identity<'r>(&self, registry: &'r Registry, row: usize) -> Identity<'r> {
        let prefix = self.index.prefix(self.contents().section_of(row));
        self.identifier.identity(registry, self.contents(), &prefix, row)
    }

    /// Its lines as they may be shown.
    pub(crate) fn masked(&self, registry: &Registry) -> MaskedSource {
        MaskedSource::of(
            self.index.contents.clone(),
            &|row| self.identity(registry, row).is_secret(),
            &|section, word| registry.could_be_secret(&self.index.prefix(section), word),
        )
    }

    pub(crate) fn supplier(&self) -> Supplier<'_> {
        self.opened.publisher.as_ref()
    }

    pub(crate) fn origin(&self, section: usize, line: Option<usize>) -> Origin {
        let contents = self.contents();
        let section = match contents.parent(section) {
            None => {
                Some(contents.header(section)).filter(|header| !header.is_empty()).map(Arc::from)
            }
            Some(_) => Some(contents.headers(section).join(NESTED).into()),
        };
        Origin {
            path: self.opened.path().cloned(),
            section,
            line,
            source: self.opened.label.clone(),
            ..Origin::new(&self.scope)
        }
    }

    pub(crate) fn header_origin(&self, section: usize) -> Origin {
        self.origin(section, self.contents().header_line(section))
    }
}

/// The condition of an `[if ...]` section, and the one around that.
pub(crate) struct Guard {
    pub(crate) file: usize,
    pub(crate) section: usize,
    pub(super) outer: Option<Arc<Guard>>,
}

/// A run of one section's rows that no include interrupts.
pub(crate) struct Block {
    pub(crate) file: usize,
    pub(crate) section: usize,
    pub(crate) rows: Range<usize>,
    pub(crate) prefix: SmolStr,
    pub(crate) below: Option<Arc<Below>>,
    pub(crate) applies_as: AppliesAs,
    /// The innermost condition that the block stands under.
    pub(crate) guard: Option<Arc<Guard>>,
}

/// A block's rank in the view, and a row in it.
pub(crate) type Hit = (usize, usize);

/// Within a block, a later line beats an earlier one.
pub(super) fn sort_strongest_first(hits: &mut [Hit]) {
    sort::by_key(hits, |&(rank, row)| (rank, Reverse(row)));
}

#[derive(Default)]
pub(crate) struct View {
    pub(crate) layer: usize,
    pub(crate) files: Vec<File>,
    /// Strongest first.
    pub(crate) blocks: Vec<Block>,
    /// The tables that merge with those of other nested files, strongest first: each as a file and a section.
    pub(super) roots: Vec<(usize, usize)>,
    /// The included files that are missing or can't be read.
    pub(crate) unread: Vec<Opened>,
    /// What `check` should say of files and includes, with a code for each.
    pub(crate) faults: Vec<(&'static str, Error)>,
    /// Some file has a `-=`.
    pub(super) subtracts: bool,
    /// The files in which an option has a second name.
    pub(super) aliasing: Vec<usize>,
    /// The number of rows in all blocks.
    pub(super) row_count: usize,
    finder: Arc<Finder>,
}

impl View {
    pub(super) fn new(layer: usize) -> Self {
        Self { layer, ..Self::default() }
    }

    pub(crate) fn file_of(&self, rank: usize) -> &File {
        &self.files[self.blocks[rank].file]
    }

    /// Every file that was opened for it, whether or not it could be read.
    pub(crate) fn opened(&self) -> impl Iterator<Item = &Opened> {
        self.files.iter().map(|file| &file.opened).chain(&self.unread)
    }

    /// The lines that lead to `file`, each as a file and a section, innermost first.
    pub(crate) fn includers<'a>(
        &'a self,
        file: &File,
    ) -> impl Iterator<Item = (&'a File, usize)> + use<'a> {
        let outwards =
            std::iter::successors(file.included_by, |&(outer, _)| self.files[outer].included_by);
        outwards.map(|(outer, section)| (&self.files[outer], section))
    }

    /// Takes the other view's indexes, if that has the same rows in the same order.
    pub(super) fn share_indexes_of(&mut self, other: &Self) {
        let is_same = |rank: usize| {
            let ours = &self.blocks[rank];
            let theirs = &other.blocks[rank];
            (&ours.rows, &ours.prefix) == (&theirs.rows, &theirs.prefix)
                && std::ptr::eq(self.file_of(rank).contents(), other.file_of(rank).contents())
        };
        if self.blocks.len() == other.blocks.len() && (0..self.blocks.len()).all(is_same) {
            self.finder = other.finder.clone();
        }
    }

    pub(crate) fn name_index(&self) -> Result<&NameIndex> {
        self.finder.name_index(self)
    }

    /// The names of its lines, for suggestions.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.name_index().ok().into_iter().flat_map(|index| index.names.iter())
    }

    pub(super) fn ensure_searchable(&self) -> Result<()> {
        self.finder.ensure_usable()
    }

    /// Every line of a block, admitted or not, in the order of the file.
    pub(crate) fn all_lines_in(self: &Arc<Self>, rank: usize) -> impl Iterator<Item = Def> {
        let contents = self.file_of(rank).contents();
        let rows = self.blocks[rank].rows.clone().filter(|&row| contents.is_definition(row));
        rows.map(move |row| self.definition((rank, row)))
    }

    /// The admitted ones of those. The user hears of the others.
    pub(crate) fn definitions_in(
        self: &Arc<Self>,
        cx: &Context<'_>,
        rank: usize,
    ) -> Result<Vec<Def>> {
        let mut defs = Vec::new();
        for def in self.all_lines_in(rank) {
            match refusal(cx, &def, &def.name())? {
                Some(refusal) => cx.warn(refusal),
                None => defs.push(def),
            }
        }
        Ok(defs)
    }

    /// Every line under its own name, admitted or not: the strongest block first, and in each the order of the file.
    pub(crate) fn all_lines(self: &Arc<Self>) -> impl Iterator<Item = Def> {
        self.listed_blocks().flat_map(|rank| self.all_lines_in(rank))
    }

    /// The ranks of the blocks that stand under their own names, and have rows.
    pub(crate) fn listed_blocks(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&rank| {
            let block = &self.blocks[rank];
            let contents = self.file_of(rank).contents();
            block.applies_as == AppliesAs::Own
                && block.rows.clone().any(|row| contents.is_definition(row))
        })
    }

    pub(crate) fn definition(self: &Arc<Self>, (rank, row): Hit) -> Def {
        Def::Line { view: self.clone(), rank: rank as u32, row: row as u32 }
    }

    /// The admitted definitions that bear on `name`, strongest first: its own, and `-= *` above it.
    pub(crate) fn definitions(self: &Arc<Self>, cx: &Context<'_>, name: &Name) -> Result<Vec<Def>> {
        admitted(cx, self.all_lines_for(name), name)
    }

    /// The same, with the lines that are refused. It is for reports and for edits, never for values.
    pub(crate) fn all_lines_for(self: &Arc<Self>, name: &Name) -> Vec<Def> {
        if self.blocks.is_empty() {
            return Vec::new();
        }
        let mut hits = self.hits(name);
        if self.subtracts {
            let clears =
                |&(rank, row): &Hit| self.file_of(rank).contents().value(row).clears_below();
            for (dot, _) in name.match_indices('.').take(limits::NESTING) {
                hits.extend(self.hits(&name.respelled(&name[..dot])).into_iter().filter(clears));
            }
            sort_strongest_first(&mut hits);
        }
        hits.into_iter().map(|hit| self.definition(hit)).collect()
    }

    /// Whether any line has this name. It takes no longer for a name that many have.
    pub(crate) fn defines(&self, name: &str) -> bool {
        let has = |NameIndex { names, .. }: &NameIndex| {
            names.alike(name).any(|number| names.name(number) == name)
        };
        self.name_index().is_ok_and(has) || !self.hits(&Name::dotted(name)).is_empty()
    }

    /// Each file in which `name` is a second name, with the option's own.
    pub(super) fn aliases<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (usize, Cow<'a, str>)> {
        let own_name = move |number: usize| self.files[number].contents().unaliased(name);
        self.aliasing.iter().filter_map(move |&number| Some((number, own_name(number)?)))
    }

    fn hits(&self, name: &Name) -> Vec<Hit> {
        let mut hits = self.matching(name, None);
        for (number, own) in self.aliases(name) {
            if hits.iter().all(|&(rank, _)| self.blocks[rank].file != number) {
                hits.extend(self.matching(&name.respelled(&own), Some(number)));
                sort_strongest_first(&mut hits);
            }
        }
        hits
    }

    fn matching(&self, name: &Name, only_in: Option<usize>) -> Vec<Hit> {
        let mut hits = Vec::new();
        let mut twins = Vec::new();
        for hit in self.finder.alike(self, name) {
            if only_in.is_some_and(|file| self.blocks[hit.0].file != file)
                || (name.is_quoted() && self.path(hit).is_some_and(|keys| !name.fits(&keys)))
            {
                continue;
            }
            match self.compare(hit, name) {
                Likeness::Same => hits.push(hit),
                Likeness::OtherCase if !name.is_exact() => twins.push(hit),
                Likeness::OtherCase | Likeness::Different => {}
            }
        }
        if !twins.is_empty() {
            hits.extend(self.fallbacks(twins, &hits));
            sort_strongest_first(&mut hits);
        }
        self.prefer_nested(&mut hits, name);
        hits
    }

    fn compare(&self, (rank, row): Hit, name: &str) -> Likeness {
        let file = self.file_of(rank);
        file.naming.compare(&self.blocks[rank].prefix, file.contents().key(row), name)
    }

    /// The keys that lead to a nested value.
    fn path(&self, (rank, row): Hit) -> Option<Vec<Cow<'_, str>>> {
        let file = self.file_of(rank);
        let contents = Some(file.contents()).filter(|contents| contents.traits.nests)?;
        let root = file.index.root_of(self.blocks[rank].section).unwrap_or(contents.root());
        Some(contents.entry_of_row(row).keys_below(root))
    }

    /// Of the lines that have a name in another letter case, those that a read falls back on.
    fn fallbacks(&self, mut twins: Vec<Hit>, exact: &[Hit]) -> Vec<Hit> {
        let answered: foldhash::HashSet<usize> =
            exact.iter().map(|&(rank, _)| self.blocks[rank].file).collect();
        twins.retain(|&(rank, _)| !answered.contains(&self.blocks[rank].file));
        let Some(&(rank, row)) = twins.first() else { return twins };
        let first = join_prefix(&self.blocks[rank].prefix, self.file_of(rank).contents().key(row));
        if twins.iter().any(|&hit| self.compare(hit, &first) != Likeness::Same) {
            twins.retain(|&(rank, _)| {
                self.file_of(rank).naming.other_case == OtherCase::TheStrongest
            });
        }
        twins
    }

    /// Where one file has both `a: {b: 1}` and `"a.b": 2`, the name `a.b` means the first.
    fn prefer_nested(&self, hits: &mut Vec<Hit>, name: &Name) {
        if hits.len() < 2 {
            return;
        }
        let part_count = name.parts().len();
        let is_nested = |hit: Hit| self.path(hit).is_some_and(|keys| keys.len() == part_count);
        let nesting: foldhash::HashSet<usize> = hits
            .iter()
            .filter(|&&hit| is_nested(hit))
            .map(|&(rank, _)| self.blocks[rank].file)
            .collect();
        hits.retain(|&hit| is_nested(hit) || !nesting.contains(&self.blocks[hit.0].file));
    }
}
