//! The sections of one layer, in order, searchable by option name.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::definition::{Guard, Position};
use super::{Def, Opened, Plan, Role};
use crate::format::ini::Dialect;
use crate::matcher::{
    APPEND_PATH, Anchors, Below, Header, IGNORE_PARENTS, INHERIT, Matched, Matcher, Outline,
    POLICY_SUFFIX, join_prefix,
};
use crate::option::Stranger;
use crate::origin::{NESTED, Origin};
use crate::store::Contents;

/// Building the index costs about this many scans, and most commands look up only a few names.
const SCANS_BEFORE_INDEX: usize = 24;

/// A section's rank in the view, and an entry in it.
pub(crate) type Hit = (usize, usize);

pub(crate) struct View {
    pub(crate) outline: Arc<Outline>,
    pub(crate) sections: Vec<Matched>,
    pub(crate) stranger: Option<Arc<Stranger>>,
    layer: usize,
    file: Origin,
    anchors: Anchors,
    dialect: Dialect,
    scans: AtomicUsize,
    index: OnceLock<foldhash::HashMap<String, Vec<Hit>>>,
}

impl View {
    pub(crate) fn new(
        plan: &Plan,
        layer: usize,
        outline: Arc<Outline>,
        opened: Option<&Opened>,
        sections: Vec<Matched>,
    ) -> Self {
        let environment = &plan.app.environment;
        Self {
            outline,
            sections,
            stranger: opened.and_then(|opened| opened.stranger.clone()),
            layer,
            file: Origin {
                path: opened.map(|opened| opened.store.path().clone()),
                ..Origin::new(&plan.layers[layer].scope)
            },
            anchors: Anchors {
                home: environment.home.clone(),
                base: opened.map_or(&environment.current_dir, |opened| &opened.base).clone(),
            },
            dialect: plan.app.dialect,
            scans: AtomicUsize::new(0),
            index: OnceLock::new(),
        }
    }

    pub(crate) fn contents(&self) -> &Contents {
        &self.outline.contents
    }

    pub(crate) fn origin(&self, section: usize, line: Option<usize>) -> Origin {
        let headers = (section > 0).then(|| self.contents().headers(section).join(NESTED).into());
        Origin { section: headers, line, ..self.file.clone() }
    }

    /// Every entry: the strongest section first, and in each the order of the file.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Hit> {
        self.sections.iter().enumerate().flat_map(|(rank, matched)| {
            self.contents().entries(matched.section).map(move |entry| (rank, entry))
        })
    }

    pub(crate) fn name(&self, (rank, entry): Hit) -> String {
        join_prefix(&self.sections[rank].prefix, self.contents().key(entry))
    }

    /// The entries that have the folded name `key`, strongest first.
    fn hits(&self, key: &str) -> Vec<Hit> {
        if self.scans.fetch_add(1, Ordering::Relaxed) >= SCANS_BEFORE_INDEX {
            return self
                .index
                .get_or_init(|| self.build_index())
                .get(key)
                .cloned()
                .unwrap_or_default();
        }
        let (contents, mut hits) = (self.contents(), Vec::new());
        for (rank, matched) in self.sections.iter().enumerate() {
            if let Some(rest) = self.dialect.below(&matched.prefix, key) {
                let same_name = |&entry: &usize| self.dialect.same_name(contents.key(entry), rest);
                hits.extend(
                    contents
                        .entries(matched.section)
                        .rev()
                        .filter(same_name)
                        .map(|entry| (rank, entry)),
                );
            }
        }
        hits
    }

    fn build_index(&self) -> foldhash::HashMap<String, Vec<Hit>> {
        let mut index = foldhash::HashMap::<String, Vec<Hit>>::default();
        for (rank, matched) in self.sections.iter().enumerate() {
            for entry in self.contents().entries(matched.section).rev() {
                let key = self.dialect.fold(&self.name((rank, entry))).into_owned();
                index.entry(key).or_insert_with(|| Vec::with_capacity(1)).push((rank, entry));
            }
        }
        index
    }

    /// The definitions that bear on the folded name `key`, strongest first: its own, and `-= *` above it.
    pub(crate) fn definitions(&self, key: &str) -> Vec<Def> {
        let mut hits = self.hits(key);
        if self.contents().subtracts() {
            for (dot, _) in key.match_indices('.').take(crate::limits::NESTING) {
                hits.extend(
                    self.hits(&key[..dot])
                        .into_iter()
                        .filter(|&(_, entry)| self.contents().value(entry).clears()),
                );
            }
            hits.sort_unstable_by_key(|&(rank, entry)| (rank, std::cmp::Reverse(entry)));
        }
        hits.into_iter().map(|hit| self.definition(hit)).collect()
    }

    pub(crate) fn definition(&self, hit: Hit) -> Def {
        let ((rank, entry), contents) = (hit, self.contents());
        let (Matched { section, below, .. }, written, name) =
            (&self.sections[rank], contents.value(entry), self.name(hit));
        let guard = |section: usize| {
            let condition = self.outline.condition(section)?.to_owned();
            Some(Guard { condition, origin: self.origin(section, contents.header_line(section)) })
        };
        let mut guards: Vec<Guard> = contents.outwards(*section).filter_map(guard).collect();
        guards.reverse();
        Def {
            key_start: name.len() - contents.key(entry).len(),
            operator: written.operator,
            quoting: written.quoting,
            clears: written.clears(),
            raw: written.text.into_owned(),
            expands: true,
            shape: contents.shape(entry),
            role: self.role(hit),
            origin: self.origin(*section, contents.line(entry)),
            anchors: self.anchors.clone(),
            stranger: self.stranger.clone(),
            guards,
            below: below.clone(),
            appends_path: self.outline.matcher == Matcher::Location
                && self.appends_path(&name, *section),
            position: Position { layer: self.layer, rank, section: *section, entry },
            name,
        }
    }

    /// Whether `{name}` is a part of the location in this section, and no option.
    pub(crate) fn offers(&self, rank: usize, name: &str) -> bool {
        let kind = || self.outline.kind(self.outline.top(self.sections[rank].section));
        Below::NAMES.contains(&name)
            && (matches!(self.outline.matcher, Matcher::Location | Matcher::PathPrefix)
                || kind() == Some(Header::Path))
    }

    pub(crate) fn role(&self, (rank, entry): Hit) -> Role {
        let (key, section) = (self.contents().key(entry), self.sections[rank].section);
        let in_one_axis = || {
            self.contents().parent(section).is_none()
                && matches!(self.outline.kind(section), Some(Header::Selector(pairs)) if pairs.len() == 1)
        };
        if self.dialect.same_name(key, INHERIT) && in_one_axis() {
            Role::Inherit
        } else if self.outline.matcher == Matcher::Location
            && (self.dialect.same_name(key, IGNORE_PARENTS)
                || self.dialect.fold(key).ends_with(POLICY_SUFFIX))
        {
            Role::Directive
        } else {
            Role::Option
        }
    }

    /// The strongest entry for `name` in `section`, or in a repeat of it.
    pub(crate) fn sibling(&self, name: &str, section: usize) -> Option<usize> {
        let contents = self.contents();
        let same_section = |&(rank, _): &Hit| {
            contents.headers(self.sections[rank].section) == contents.headers(section)
        };
        self.hits(&self.dialect.fold(name)).into_iter().find(same_section).map(|(_, entry)| entry)
    }

    fn appends_path(&self, name: &str, section: usize) -> bool {
        self.sibling(&format!("{name}{POLICY_SUFFIX}"), section)
            .is_some_and(|entry| self.contents().value(entry).text == APPEND_PATH)
    }
}
