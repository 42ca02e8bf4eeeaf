//! One name, with all that the layers say at it and below it.

use std::rc::Rc;

use smol_str::{SmolStr, ToSmolStr};

use super::Scene;
use super::keys::Keys;
use super::part::{Fragment, Fragments};
use super::scene::Holding;
use crate::error::{Error, ErrorKind, Result};
use crate::format::tree::Form;
use crate::name::{Case, join_parts};
use crate::option::{Kind, Value};
use crate::origin::Origin;

#[derive(Clone)]
pub(crate) struct Subtree<'a> {
    pub(crate) scene: &'a Scene<'a>,
    pub(crate) name: SmolStr,
    /// Strongest first.
    pub(super) parts: Fragments<'a>,
    /// Its value, if it is a piece of another's text.
    pub(super) piece: Option<Rc<Value>>,
    pub(crate) depth: usize,
}

/// What the strongest layer has at a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outline {
    Nothing,
    Null,
    Text,
    List,
    Table,
}

impl<'a> Subtree<'a> {
    /// Leaves out the parts that the resolver would. Tables merge, so it is asked only where something else meets.
    pub(super) fn new(
        scene: &'a Scene<'a>,
        name: SmolStr,
        mut parts: Fragments<'a>,
        depth: usize,
    ) -> Self {
        let mut is_first = true;
        let mut is_under_value = false;
        parts.retain_mut(|part| {
            part.is_contested |= is_under_value || (!is_first && !part.is_table());
            is_under_value |= !part.is_table();
            is_first = false;
            part.is_in_effect(scene.cx, &name).unwrap_or_else(|_| {
                // The lookup gives the error, if the value is wanted.
                part.needs_lookup = true;
                true
            })
        });
        Self { scene, name, parts, piece: None, depth }
    }

    pub(super) fn child(&self, key: &str, parts: Fragments<'a>) -> Self {
        let name = if self.depth == 0 { key.into() } else { join_parts(&self.name, key) };
        Self::new(self.scene, name, parts, self.depth + 1)
    }

    /// A place that has just `value`.
    pub(crate) fn piece(&self, key: &str, value: Value) -> Self {
        Self { piece: Some(Rc::new(value)), ..self.child(key, Fragments::default()) }
    }

    /// The place that a dotted name leads to, however the files nest it.
    pub(super) fn below(&self, name: &str) -> Self {
        fn follow<'a>(part: Fragment<'a>, name: &str, case: Case, found: &mut Fragments<'a>) {
            for member in part.members() {
                member.past(name, case).into_iter().for_each(|part| found.push(part));
                let further = member
                    .rest
                    .filter(|_| member.holder.tree().is_some())
                    .and_then(|key| case.below(key, name));
                if let Some(further) = further.filter(|further| further.len() < name.len()) {
                    follow(Fragment { rest: None, ..member }, further, case, found);
                }
            }
        }
        let mut parts = Fragments::default();
        for &part in self.parts.iter() {
            let before = parts.len();
            follow(part, name, Case::Exact, &mut parts);
            if parts.len() == before {
                follow(
                    Fragment { needs_lookup: true, ..part },
                    name,
                    self.case_for(&part),
                    &mut parts,
                );
            }
        }
        self.child(name, parts)
    }

    /// How `part` compares names where none is exactly the same.
    pub(super) fn case_for(&self, part: &Fragment<'_>) -> Case {
        if part.holder.file().is_some() && !part.minds_case() {
            Case::Ignored
        } else {
            self.scene.cx.app().naming().key
        }
    }

    /// Both places' parts as one, under our name.
    pub(crate) fn joined(&self, other: &Self) -> Self {
        let mut parts: Fragments<'a> = self.parts.iter().chain(&*other.parts).copied().collect();
        parts.sort_by_key(|part| part.holder.rank);
        Self::new(self.scene, self.name.clone(), parts, self.depth)
    }

    /// The lower, the stronger.
    pub(crate) fn rank(&self) -> usize {
        self.live().next().map_or(usize::MAX, |part| part.holder.rank)
    }

    /// That of its own value.
    pub(crate) fn own_rank(&self) -> usize {
        self.value_part().map_or(0, |part| part.holder.rank)
    }

    /// Whether it is an item of a list in a file.
    pub(crate) fn is_item(&self) -> bool {
        let is_in_list = |part: &Fragment<'_>| {
            part.holder
                .tree()
                .is_some_and(|tree| tree.nodes[tree.nodes[part.node].parent].form == Form::List)
        };
        self.parts.first().is_some_and(is_in_list)
    }

    pub(crate) fn is_date(&self) -> bool {
        matches!(
            self.value_part().and_then(Fragment::form),
            Some(Form::Scalar(_, Some(crate::format::Shape::Date)))
        )
    }

    /// Whether `part` gives something. A lookup that fails counts, so that it is reported if it is wanted.
    fn is_live(&self, part: &Fragment<'_>) -> bool {
        match part.holder.holding {
            Holding::Declared { needs_table: true } if part.rest.is_some() => false,
            Holding::Line(_) | Holding::Declared { .. } => {
                !matches!(self.scene.by_name(part.holder), Ok(None))
            }
            Holding::Nested { .. } | Holding::Variable { .. } => true,
        }
    }

    fn live(&self) -> impl Iterator<Item = &Fragment<'a>> {
        self.parts.iter().filter(|part| self.is_live(part))
    }

    /// Whether only nested files give it, so that its keys end where they do whatever is wanted.
    pub(crate) fn has_fixed_keys(&self) -> bool {
        self.parts.iter().all(|part| part.holder.tree().is_some())
    }

    pub(crate) fn exists(&self) -> bool {
        self.piece.is_some()
            || self.live().next().is_some()
            || self.scene.cx.pinned(&self.name).is_some_and(|pin| pin.value.is_some())
    }

    /// Whether it is there only since some variable's name starts like its own.
    pub(crate) fn is_guessed(&self) -> bool {
        !self.parts.is_empty() && self.live().all(|part| part.is_variable() && part.rest.is_some())
    }

    /// Whether only variables give it.
    pub(crate) fn is_from_variables(&self) -> bool {
        self.live().all(Fragment::is_variable)
    }

    /// The same place, with the weaker layers showing through its nulls.
    pub(crate) fn without_nulls(mut self) -> Self {
        self.parts =
            self.parts.iter().filter(|part| part.form() != Some(&Form::Null)).copied().collect();
        self
    }

    /// The same place with just its own value, and what variables and `-O` do to its items.
    pub(crate) fn without_tables(&self) -> Self {
        let is_item = |part: &Fragment<'_>| {
            let first = part.rest.and_then(|rest| rest.split(part.separator()).next());
            part.holder.patches && first.is_some_and(|key| key.parse::<usize>().is_ok())
        };
        let parts = self.parts.iter().filter(|part| !part.is_table() || is_item(part));
        Self { parts: parts.copied().collect(), ..self.clone() }
    }

    /// The names below a list that come from weaker files. They are no items, but a lookup finds them.
    pub(crate) fn beneath_list(&self) -> Self {
        let rank = self.value_part().map_or(usize::MAX, |list| list.holder.rank);
        let is_beneath = |part: &&Fragment<'a>| part.holder.rank > rank && part.is_table();
        Self { parts: self.parts.iter().filter(is_beneath).copied().collect(), ..self.clone() }
    }

    /// The strongest part that is a scalar or a list.
    pub(super) fn value_part(&self) -> Option<&Fragment<'a>> {
        self.parts.iter().find(|part| part.is_value() && self.is_live(part))
    }

    pub(crate) fn has_table(&self) -> bool {
        self.live().any(|part| part.is_table() && !part.is_variable())
    }

    pub(crate) fn outline(&self) -> Outline {
        let strongest = self.live().find(|part| !part.is_variable() || part.rest.is_none());
        // Where one file has both `a` and `a.b`, the value is the place's own.
        let value = self
            .value_part()
            .filter(|value| strongest.is_some_and(|first| first.holder.rank == value.holder.rank));
        match (strongest, value) {
            _ if self.piece.is_some() => Outline::Text,
            (Some(part), _) if part.form() == Some(&Form::Null) => Outline::Null,
            (Some(_), Some(value)) if value.form() == Some(&Form::List) => Outline::List,
            (Some(_), Some(_)) => Outline::Text,
            (Some(part), None) if part.holder.tree().is_none() && self.is_numbered() => {
                Outline::List
            }
            (Some(_), None) => Outline::Table,
            (None, _) if self.depth == 0 => Outline::Table,
            (None, _) if self.scene.cx.pinned(&self.name).is_some() => Outline::Text,
            (None, _) => Outline::Nothing,
        }
    }

    /// Whether the names below it count up from 0, as those of a list's items do.
    fn is_numbered(&self) -> bool {
        let number =
            |part: &Fragment<'_>| part.rest?.split(part.separator()).next()?.parse::<usize>().ok();
        let members =
            self.live().filter(|part| !part.is_variable()).flat_map(|part| part.members());
        let numbers: Option<std::collections::BTreeSet<usize>> =
            members.map(|part| number(&part)).collect();
        self.depth > 0
            && numbers.is_some_and(|numbers| {
                !numbers.is_empty() && numbers.into_iter().enumerate().all(|(a, b)| a == b)
            })
    }

    pub(crate) fn origin(&self) -> Option<Origin> {
        let of = |part: &Fragment<'_>| part.origin().or_else(|| self.scene.origin_of(part.holder));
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
        self.origin()
            .map_or(error.clone(), |origin| error.at(&origin))
            .with_cure("correct it there")
    }

    /// The items of a list: those of the strongest file that has one, as variables and `-O` change them.
    pub(crate) fn items(&self) -> Result<Vec<Self>> {
        let is_base = |part: &&Fragment<'_>| {
            part.is_value() || (!part.holder.patches && part.holder.rank < usize::MAX)
        };
        let (base, mut items) = (self.live().find(is_base), std::collections::BTreeMap::new());
        if base.is_some_and(|base| base.form() == Some(&Form::Map)) {
            return Err(self.misshapen("a list"));
        }
        let is_text = base.is_none_or(|base| {
            base.is_value() && !self.scene.is_plain(base, &self.name, Kind::List)
        });
        if let Some(value) = is_text.then(|| self.value()).transpose()?.flatten() {
            let kind = self
                .scene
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
        let last = base.map_or(usize::MAX, |base| base.holder.rank);
        let counts = |part: &&Fragment<'_>| {
            part.holder.rank < last || (part.holder.rank == last && !is_text)
        };
        let own =
            Self { parts: self.parts.iter().filter(counts).copied().collect(), ..self.clone() };
        for (key, item) in own.members(Keys::Split)? {
            match key.parse::<usize>() {
                Ok(number) => drop(items.insert(number, item)),
                Err(_) if item.is_from_variables() || (is_text && base.is_some()) => {}
                Err(_) => return Err(self.misshapen("a list")),
            }
        }
        Ok(items.into_values().collect())
    }
}
