//! The sections of one layer's files, in order, searchable by option name.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

use super::name_index::{Finder, NameIndex};
use super::{Def, Opened};
use crate::error::{Error, Result};
use crate::format::{Contents, Headers};
use crate::limits;
use crate::matcher::{Anchors, Below, Listing, SectionIndex};
use crate::name::{Naming, OtherCase, variable_in};
use crate::origin::{NESTED, Origin};
use crate::template::References;
use crate::trust::Supplier;

/// A file or a table, as one layer reads it.
pub(crate) struct File {
    pub(crate) opened: Opened,
    pub(crate) index: Arc<SectionIndex>,
    pub(crate) scope: Arc<str>,
    /// Where the relative paths in its values start.
    pub(crate) anchors: Anchors,
    pub(crate) naming: Naming,
    pub(crate) references: References,
    /// The file and section of the line that includes it.
    pub(super) included_by: Option<(usize, usize)>,
    /// Why none of it applies, whatever its sections are. Only a full view has such files.
    pub(crate) unmet: Option<Arc<str>>,
    /// That is because it isn't trusted.
    pub(crate) is_skipped: bool,
}

impl File {
    pub(crate) fn contents(&self) -> &Contents {
        &self.index.contents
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

/// A run of one section's entries that no include interrupts.
pub(crate) struct Block {
    pub(crate) file: usize,
    pub(crate) section: usize,
    pub(crate) entries: Range<usize>,
    pub(crate) prefix: SmolStr,
    pub(crate) below: Option<Arc<Below>>,
    pub(crate) listing: Listing,
    /// The innermost.
    pub(crate) guard: Option<Arc<Guard>>,
}

/// A block's rank in the view, and an entry in it.
pub(crate) type Hit = (usize, usize);

/// Within a block, a later line beats an earlier one.
pub(super) fn sort_strongest_first(hits: &mut [Hit]) {
    hits.sort_unstable_by_key(|&(rank, entry)| (rank, Reverse(entry)));
}

#[derive(Default)]
pub(crate) struct View {
    pub(crate) layer: usize,
    pub(crate) files: Vec<File>,
    /// Strongest first.
    pub(crate) blocks: Vec<Block>,
    /// The included files that are missing or can't be read.
    pub(crate) unread: Vec<Opened>,
    /// What `check` should say of files and includes, with a code for each.
    pub(crate) faults: Vec<(&'static str, Error)>,
    /// Some file has a `-=`.
    pub(super) subtracts: bool,
    /// The files in which an option has a second name.
    pub(super) aliasing: Vec<usize>,
    /// In all blocks.
    pub(super) entry_count: usize,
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

    /// Takes the other view's indexes, if that has the same entries in the same order.
    pub(super) fn share_indexes_of(&mut self, other: &Self) {
        let is_same = |rank: usize| {
            let (ours, theirs) = (&self.blocks[rank], &other.blocks[rank]);
            (&ours.entries, &ours.prefix) == (&theirs.entries, &theirs.prefix)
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

    /// Every definition of a block, in the order of the file.
    pub(crate) fn in_block(self: &Arc<Self>, rank: usize) -> impl Iterator<Item = Def> {
        let contents = self.file_of(rank).contents();
        let entries =
            self.blocks[rank].entries.clone().filter(|&entry| contents.is_definition(entry));
        entries.map(move |entry| self.definition((rank, entry)))
    }

    /// Every definition under its own name: the strongest block first, and in each the order of the file.
    pub(crate) fn listed(self: &Arc<Self>) -> impl Iterator<Item = Def> {
        self.listed_blocks().flat_map(|rank| self.in_block(rank))
    }

    /// The ranks of the blocks that stand under their own names, and have entries.
    pub(crate) fn listed_blocks(&self) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&rank| {
            let (block, contents) = (&self.blocks[rank], self.file_of(rank).contents());
            block.listing == Listing::Own
                && block.entries.clone().any(|entry| contents.is_definition(entry))
        })
    }

    pub(crate) fn definition(self: &Arc<Self>, (rank, entry): Hit) -> Def {
        Def::Line { view: self.clone(), rank: rank as u32, entry: entry as u32 }
    }

    /// The definitions that bear on `name`, strongest first: its own, and `-= *` above it.
    ///
    /// If `is_exact`, no file takes a name in another letter case for want of better.
    pub(crate) fn definitions(self: &Arc<Self>, name: &str, is_exact: bool) -> Vec<Def> {
        if self.blocks.is_empty() {
            return Vec::new();
        }
        let mut hits = self.hits(name, is_exact);
        if self.subtracts {
            let clears =
                |&(rank, entry): &Hit| self.file_of(rank).contents().value(entry).clears_below();
            for (dot, _) in name.match_indices('.').take(limits::NESTING) {
                hits.extend(self.hits(&name[..dot], is_exact).into_iter().filter(clears));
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
        self.name_index().is_ok_and(has) || !self.hits(name, false).is_empty()
    }

    /// Each file in which `name` is a second name, with the option's own.
    pub(super) fn aliases<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        self.aliasing.iter().filter_map(move |&number| {
            let document = self.files[number].contents().document()?;
            Some((number, document.rules.unaliased(document, name)?))
        })
    }

    fn hits(&self, name: &str, is_exact: bool) -> Vec<Hit> {
        let mut hits = self.matching(name, is_exact, None);
        for (number, own) in self.aliases(name) {
            if hits.iter().all(|&(rank, _)| self.blocks[rank].file != number) {
                hits.extend(self.matching(own, is_exact, Some(number)));
                sort_strongest_first(&mut hits);
            }
        }
        hits
    }

    fn matching(&self, name: &str, is_exact: bool, only_in: Option<usize>) -> Vec<Hit> {
        let mut alike = self.finder.alike(self, name);
        alike.retain(|&(rank, _)| only_in.is_none_or(|file| self.blocks[rank].file == file));
        let spelled = |&(rank, entry): &Hit| {
            (self.blocks[rank].prefix.as_str(), self.file_of(rank).contents().key(entry))
        };
        let is = |name: &str, naming: fn(Naming) -> Naming, hit: &Hit| {
            let (prefix, key) = spelled(hit);
            naming(self.file_of(hit.0).naming).matches(prefix, key, name)
        };
        if let Some(variable) = variable_in(name) {
            let is_own = |hit: &Hit| {
                variable_in(&crate::name::join_prefix(spelled(hit).0, spelled(hit).1))
                    == Some(variable)
            };
            let has_own = is_exact || alike.iter().any(is_own);
            alike.retain(|hit| {
                !has_own
                    || is_own(hit)
                    || self.file_of(hit.0).contents().traits.headers != Headers::ByForm
            });
        }
        if alike.iter().all(|hit| is(name, |naming| naming, hit)) {
            return alike;
        }
        let (mut hits, mut others): (Vec<Hit>, Vec<Hit>) =
            alike.into_iter().partition(|hit| is(name, |naming| naming, hit));
        let answered: foldhash::HashSet<usize> =
            hits.iter().map(|&(rank, _)| self.blocks[rank].file).collect();
        others.retain(|hit| {
            !is_exact
                && !answered.contains(&self.blocks[hit.0].file)
                && is(name, Naming::caseless, hit)
        });
        let first =
            others.first().map(spelled).map(|(prefix, key)| crate::name::join_prefix(prefix, key));
        let is_one_option =
            first.is_some_and(|first| others.iter().all(|hit| is(&first, |naming| naming, hit)));
        hits.extend(others.iter().filter(|hit| match self.file_of(hit.0).naming.other_case {
            OtherCase::Nothing => false,
            OtherCase::TheOnlyOne => is_one_option,
            OtherCase::TheStrongest => true,
        }));
        sort_strongest_first(&mut hits);
        hits
    }
}
