//! One name, with all that the layers say at it and below it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use smol_str::{SmolStr, ToSmolStr};

use super::StackTree;
use super::fragment::{Fragment, Fragments};
use super::keys::Keys;
use super::stack_tree::SourceData;
use crate::document::{EntryRef, Outline, Shape};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, join_parts};
use crate::option::{Kind, Value};
use crate::origin::Origin;
use crate::util::sort;

#[derive(Clone)]
pub(crate) struct Subtree<'a> {
    pub(crate) stack_tree: &'a StackTree<'a>,
    pub(crate) name: SmolStr,
    /// Strongest first.
    pub(super) fragments: Fragments<'a>,
    /// Its value, if it is a piece of another's text.
    pub(super) piece: Option<Rc<Value>>,
    pub(crate) depth: usize,
}

impl<'a> Subtree<'a> {
    /// Leaves out the fragments that the resolver would. Tables merge, so it is asked only where something else meets.
    pub(super) fn new(
        stack_tree: &'a StackTree<'a>,
        name: SmolStr,
        mut fragments: Fragments<'a>,
        depth: usize,
    ) -> Self {
        let mut is_first = true;
        let mut is_under_value = false;
        fragments.retain_mut(|fragment| {
            fragment.is_contested |= is_under_value || (!is_first && !fragment.is_table());
            is_under_value |= !fragment.is_table();
            is_first = false;
            fragment.is_in_effect(stack_tree.cx, &name).unwrap_or_else(|_| {
                // The lookup gives the error, if the value is wanted.
                fragment.needs_lookup = true;
                true
            })
        });
        Self { stack_tree, name, fragments, piece: None, depth }
    }

    pub(super) fn child(&self, key: &str, fragments: Fragments<'a>) -> Self {
        let name = if self.depth == 0 { key.into() } else { join_parts(&self.name, key) };
        Self::new(self.stack_tree, name, fragments, self.depth + 1)
    }

    /// A subtree that has just `value`.
    pub(crate) fn piece(&self, key: &str, value: Value) -> Self {
        Self { piece: Some(Rc::new(value)), ..self.child(key, Fragments::default()) }
    }

    /// The subtree that a dotted name leads to, however the files nest it.
    pub(super) fn below(&self, name: &str) -> Self {
        fn follow<'a>(fragment: Fragment<'a>, name: &str, case: Case, found: &mut Fragments<'a>) {
            for member in fragment.members() {
                if let Some(fragment) = member.past(name, case) {
                    found.push(fragment);
                }
                if member.entry.is_some()
                    && let Some(further) = member.rest.and_then(|key| case.below(key, name))
                    && further.len() < name.len()
                {
                    follow(Fragment { rest: None, ..member }, further, case, found);
                }
            }
        }
        let mut fragments = Fragments::default();
        for &fragment in self.fragments.iter() {
            let (fragment, name) = self.inline_above(fragment, name).unwrap_or((fragment, name));
            let before = fragments.len();
            follow(fragment, name, Case::Exact, &mut fragments);
            if fragments.len() == before {
                follow(
                    Fragment { needs_lookup: true, ..fragment },
                    name,
                    self.case_for(&fragment),
                    &mut fragments,
                );
            }
        }
        sort::by_key(&mut fragments, |fragment| fragment.source.rank);
        self.child(name, fragments)
    }

    /// How `fragment` compares names where none is exactly the same.
    pub(super) fn case_for(&self, fragment: &Fragment<'_>) -> Case {
        if fragment.source.file().is_some() && !fragment.minds_case() {
            Case::Ignored
        } else {
            self.stack_tree.cx.app().naming().key
        }
    }

    /// Both subtrees' fragments as one, under our name.
    pub(crate) fn joined(&self, other: &Self) -> Self {
        let mut fragments: Fragments<'a> =
            self.fragments.iter().chain(&*other.fragments).copied().collect();
        sort::by_key(&mut fragments, |fragment| fragment.source.rank);
        Self::new(self.stack_tree, self.name.clone(), fragments, self.depth)
    }

    /// The rank of its strongest fragment; a lower rank is stronger.
    pub(crate) fn rank(&self) -> usize {
        self.live().next().map_or(usize::MAX, |fragment| fragment.source.rank)
    }

    /// The rank of the fragment that gives its own value.
    pub(crate) fn own_rank(&self) -> usize {
        self.value_fragment().map_or(0, |fragment| fragment.source.rank)
    }

    /// Whether it is an item of a list in a file.
    pub(crate) fn is_item(&self) -> bool {
        self.fragments.first().and_then(|fragment| fragment.entry).is_some_and(EntryRef::is_item)
    }

    pub(crate) fn is_date(&self) -> bool {
        let entry = self.value_fragment().and_then(Fragment::entry_here);
        entry.and_then(EntryRef::shape) == Some(Shape::Date)
    }

    /// Whether `fragment` gives something. A lookup that fails counts, so that it is reported if it is wanted.
    fn is_live(&self, fragment: &Fragment<'_>) -> bool {
        match fragment.source.data {
            SourceData::Declared { needs_table: true } if fragment.rest.is_some() => false,
            SourceData::Line(_) | SourceData::Declared { .. } => {
                !matches!(self.stack_tree.by_name(fragment.source), Ok(None))
            }
            _ => true,
        }
    }

    fn live(&self) -> impl Iterator<Item = &Fragment<'a>> {
        self.fragments.iter().filter(|fragment| self.is_live(fragment))
    }

    /// Whether only nested files give it, so that its keys end where they do whatever is wanted.
    pub(crate) fn has_fixed_keys(&self) -> bool {
        self.fragments.iter().all(|fragment| fragment.entry.is_some())
    }

    pub(crate) fn exists(&self) -> bool {
        self.piece.is_some()
            || self.live().next().is_some()
            || self.stack_tree.cx.pinned(&self.name).is_some_and(|pin| pin.value.is_some())
    }

    /// Whether it is there only since some variable's name starts like its own.
    pub(crate) fn is_guessed(&self) -> bool {
        !self.fragments.is_empty()
            && self.live().all(|fragment| fragment.is_variable() && fragment.rest.is_some())
    }

    /// Whether only variables give it.
    pub(crate) fn is_from_variables(&self) -> bool {
        self.live().all(Fragment::is_variable)
    }

    /// The same subtree, with the weaker layers showing through its nulls.
    pub(crate) fn without_nulls(mut self) -> Self {
        self.fragments = self
            .fragments
            .iter()
            .filter(|fragment| fragment.outline() != Outline::Null)
            .copied()
            .collect();
        self
    }

    /// The same subtree with just its own value, and what variables and `-O` do to its items.
    pub(crate) fn without_tables(&self) -> Self {
        let is_item =
            |fragment: &Fragment<'_>| fragment.source.patches && fragment.position().is_some();
        let fragments =
            self.fragments.iter().filter(|fragment| !fragment.is_table() || is_item(fragment));
        Self { fragments: fragments.copied().collect(), ..self.clone() }
    }

    /// The names below a list that come from weaker files. They are no items, but a lookup finds them.
    pub(crate) fn beneath_list(&self) -> Self {
        let rank = self.value_fragment().map_or(usize::MAX, |list| list.source.rank);
        let is_beneath =
            |fragment: &&Fragment<'a>| fragment.source.rank > rank && fragment.is_table();
        Self {
            fragments: self.fragments.iter().filter(is_beneath).copied().collect(),
            ..self.clone()
        }
    }

    /// The strongest fragment that is a scalar or a list.
    pub(super) fn value_fragment(&self) -> Option<&Fragment<'a>> {
        self.fragments.iter().find(|fragment| fragment.is_value() && self.is_live(fragment))
    }

    pub(crate) fn has_table(&self) -> bool {
        self.live().any(|fragment| fragment.is_table() && !fragment.is_variable())
    }

    /// What the strongest layer has here.
    pub(crate) fn outline(&self) -> Outline {
        let strongest =
            self.live().find(|fragment| !fragment.is_variable() || fragment.rest.is_none());
        // Where one file has both `a` and `a.b`, the value is the subtree's own.
        let value = self
            .value_fragment()
            .filter(|value| strongest.is_some_and(|first| first.source.rank == value.source.rank));
        match (strongest, value) {
            _ if self.piece.is_some() => Outline::Text,
            (Some(fragment), _) if fragment.outline() == Outline::Null => Outline::Null,
            (Some(_), Some(value)) if value.outline() == Outline::List => Outline::List,
            (Some(_), Some(_)) => Outline::Text,
            (Some(fragment), None) if fragment.entry.is_none() && self.is_numbered() => {
                Outline::List
            }
            (Some(_), None) => Outline::Table,
            (None, _) if self.depth == 0 => Outline::Table,
            (None, _) if self.stack_tree.cx.pinned(&self.name).is_some() => Outline::Text,
            (None, _) => Outline::Nothing,
        }
    }

    /// Whether the names below it count up from 0, as those of a list's items do.
    fn is_numbered(&self) -> bool {
        let members = self
            .live()
            .filter(|fragment| !fragment.is_variable())
            .flat_map(|fragment| fragment.members());
        let numbers: Option<BTreeSet<usize>> =
            members.map(|fragment| fragment.position()).collect();
        self.depth > 0
            && numbers.is_some_and(|numbers| {
                !numbers.is_empty() && numbers.into_iter().enumerate().all(|(a, b)| a == b)
            })
    }

    pub(crate) fn origin(&self) -> Option<Origin> {
        let of = |fragment: &Fragment<'_>| {
            fragment.origin().or_else(|| self.stack_tree.origin_of(fragment.source))
        };
        self.piece
            .as_ref()
            .map(|piece| piece.origin.clone())
            .or_else(|| self.live().next().and_then(of))
    }

    /// The error for finding something else than what is `expected`.
    pub(crate) fn misshapen(&self, expected: &str) -> Error {
        let found = match self.outline() {
            Outline::Nothing | Outline::Null => "nothing",
            Outline::Text => "a single value",
            Outline::List => "a list",
            Outline::Table => "a table",
        };
        let error = Error::new(
            ErrorKind::Invalid,
            format!("`{}` is {found}, but must be {expected}", self.name),
        );
        error.at_if_known(self.origin()).with_cure("correct it there")
    }

    /// The items of a list by their positions: those of the strongest file that has one, as variables and `-O` change them.
    pub(crate) fn items(&self) -> Result<BTreeMap<usize, Self>> {
        let is_base = |fragment: &&Fragment<'_>| {
            fragment.is_value() || (!fragment.source.patches && fragment.source.rank < usize::MAX)
        };
        let base = self.live().find(is_base);
        let mut items = BTreeMap::new();
        if base.is_some_and(|base| base.outline() == Outline::Table) {
            return Err(self.misshapen("a list"));
        }
        let is_text = base.is_none_or(|base| {
            base.is_value() && !self.stack_tree.is_plain(base, &self.name, Kind::List)
        });
        if let Some(value) = is_text.then(|| self.value()).transpose()?.flatten() {
            let kind = self
                .stack_tree
                .cx
                .plan()
                .registry
                .governing(&self.name)
                .map(|declared| declared.inner_kind);
            let kind = kind.filter(|kind| !matches!(kind, Kind::List | Kind::Path));
            let piece = |(number, item): (usize, Value)| {
                (number, self.piece(&number.to_smolstr(), Value { kind, ..item }))
            };
            items.extend(value.items().enumerate().map(piece));
        }
        let last = base.map_or(usize::MAX, |base| base.source.rank);
        let counts = |fragment: &&Fragment<'_>| {
            let is_patch = fragment.is_variable() && fragment.rest.is_some();
            fragment.source.rank < last || (fragment.source.rank == last && (!is_text || is_patch))
        };
        let own = Self {
            fragments: self.fragments.iter().filter(counts).copied().collect(),
            ..self.clone()
        };
        for (key, item) in own.members(Keys::Split)? {
            match key.parse::<usize>() {
                Ok(number) => drop(items.insert(number, item)),
                Err(_) if item.is_from_variables() || (is_text && base.is_some()) => {}
                Err(_) => return Err(self.misshapen("a list")),
            }
        }
        Ok(items)
    }

    /// The error for one of `items` that a variable or `-O` adds after a position that has none.
    pub(crate) fn gap_in(&self, items: &BTreeMap<usize, Self>) -> Option<Error> {
        let is_added = |item: &Self| {
            item.piece.is_none() && item.live().all(|fragment| fragment.source.patches)
        };
        let (position, item) = items.iter().find(|&(&position, item)| {
            position > 0 && !items.contains_key(&(position - 1)) && is_added(item)
        })?;
        let cause =
            format!("`{0}.{position}` is set, but `{0}.{1}` is not", self.name, position - 1);
        let error = Error::new(ErrorKind::NotSet, cause)
            .with_cure("number a list's items from 0, with no gaps");
        Some(error.at_if_known(item.origin()))
    }
}
