//! The members of a table. Where a dotted name or a variable splits depends on what is wanted.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::Subtree;
use super::fragment::{Fragment, Fragments};
use crate::document::{EntryRef, Outline};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Case;
use crate::option::built_in;
use crate::util::few::Few;
use crate::util::{limits, sort};

/// How to tell a table's keys.
#[derive(Clone, Copy)]
pub(crate) enum Keys<'k> {
    /// Every name splits at its first dot, and every variable at its first `_`.
    Split,
    /// As the files have them. No variable adds one.
    Written,
    /// A struct's. Other keys are there as written.
    Fields(&'k [&'static str]),
    /// A map's, whose values are like this; or those of a struct of which only some fields are known.
    Open(Wanted, &'k [&'static str]),
}

/// What the values of a map are.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Wanted {
    #[default]
    Unknown,
    Scalar,
    List,
    Map,
    Struct(&'static [&'static str]),
}

/// The fragments of each member, found by key.
#[derive(Default)]
struct Groups<'a> {
    all: Vec<(Cow<'a, str>, Fragments<'a>)>,
    by_folded_key: foldhash::HashMap<Cow<'a, str>, Few<usize>>,
    /// For each, whether one of its fragments minds the case of its key.
    minds_case: Vec<bool>,
}

impl<'a> Groups<'a> {
    /// Keys that differ in case alone stay apart only where both their files mind case.
    fn add(&mut self, key: Cow<'a, str>, fragment: Fragment<'a>, minds_case: bool) -> Result<()> {
        let folded = match &key {
            Cow::Borrowed(key) => Case::Ignored.fold(key),
            Cow::Owned(key) => key.to_ascii_lowercase().into(),
        };
        let alike = self.by_folded_key.entry(folded).or_default();
        let exact = alike.iter().find(|&&group| self.all[group].0 == key);
        let lenient = || alike.iter().find(|&&group| !minds_case || !self.minds_case[group]);
        match exact.or_else(lenient) {
            Some(&group) => {
                if minds_case {
                    self.all[group].0 = key;
                    self.minds_case[group] = true;
                }
                self.all[group].1.push(fragment);
            }
            None if alike.len() == limits::SPELLINGS => {
                let error = limits::too_many_spellings(&key);
                return Err(error.at_if_known(fragment.origin()));
            }
            None => {
                alike.push(self.all.len());
                self.all.push((key, Few::One(fragment)));
                self.minds_case.push(minds_case);
            }
        }
        Ok(())
    }

    /// A line that is blind to case bears on both of two twins, and stands in the group of only one.
    fn mark_twins(&mut self) {
        for twins in self.by_folded_key.values().filter(|alike| alike.len() > 1) {
            for &group in twins.iter() {
                self.all[group].1.iter_mut().for_each(|fragment| fragment.needs_lookup = true);
            }
        }
    }

    /// Gives a variable to the member with the longest key that it could stand for.
    fn take(&mut self, variable: Fragment<'a>) -> bool {
        let fits = |(key, fragments): &(Cow<'_, str>, Fragments<'_>)| {
            let holds_others = || {
                fragments
                    .iter()
                    .any(|fragment| fragment.is_table() || fragment.outline() == Outline::List)
            };
            let past = variable.past(key, Case::Exact)?;
            let ends_a_part = |rest: &str| rest.starts_with('_') || !variable.has_marked_parts();
            past.rest.is_none_or(|rest| ends_a_part(rest) && holds_others()).then_some(past)
        };
        let fitting = self.all.iter_mut().filter_map(|group| Some((fits(group)?, group)));
        let best = fitting.max_by_key(|(_, (key, _))| key.len());
        best.map(|(past, (_, fragments))| fragments.push(past)).is_some()
    }
}

/// How much of the fragment's name is a map's key.
fn key_length(fragment: &Fragment<'_>, wanted: Wanted) -> usize {
    let name = fragment.words();
    let marked =
        if fragment.is_variable() { name } else { "" }.match_indices("__").map(|(at, _)| at);
    let mut cuts = marked.chain(name.match_indices(fragment.separator()).map(|(at, _)| at));
    let first = cuts.clone().next();
    let length = match wanted {
        _ if fragment.entry.is_some() => None,
        Wanted::Unknown if fragment.is_variable() => name.find("__"),
        Wanted::Map if fragment.has_marked_parts() || fragment.holds_nested_values() => {
            name.find("__")
        }
        Wanted::Scalar => None,
        Wanted::Unknown | Wanted::Map => first,
        Wanted::List => cuts.find(|&at| fragment.cut(at).1.position().is_some()),
        Wanted::Struct(fields) => {
            let starts_field = |&at: &usize| {
                fields.iter().any(|field| fragment.cut(at).1.past(field, Case::Ignored).is_some())
            };
            cuts.find(starts_field).or(if fragment.holds_nested_values() {
                name.find("__")
            } else {
                first
            })
        }
    };
    length.unwrap_or(name.len())
}

/// The number of the longest field that the fragment's name starts with, and the fragment as that field has it.
fn longest_field<'a>(
    fragment: Fragment<'a>,
    fields: &[&str],
    case: Case,
) -> Option<(usize, Fragment<'a>)> {
    let whole =
        fields.iter().position(|field| fragment.rest == Some(field) && !fragment.is_variable());
    if let Some(number) = whole {
        return Some((number, Fragment { rest: None, ..fragment }));
    }
    let fitting = fields
        .iter()
        .enumerate()
        .filter_map(|(number, field)| Some((number, fragment.past(field, case)?)));
    fitting.max_by_key(|(number, _)| fields[*number].len())
}

impl<'a> Subtree<'a> {
    /// The members that exist, in the order of the weakest file and then of the stronger ones.
    pub(crate) fn members(&self, keys: Keys<'_>) -> Result<Vec<(Cow<'a, str>, Self)>> {
        if self.depth > limits::NESTING {
            return Err(Error::new(
                ErrorKind::Limit,
                "names are nested deeper than the limit of 64",
            )
            .with_cure("flatten them"));
        }
        let (fields, wanted) = match keys {
            Keys::Split => (&[][..], Wanted::Map),
            Keys::Written => (&[][..], Wanted::Unknown),
            Keys::Fields(fields) => (fields, Wanted::Unknown),
            Keys::Open(wanted, fields) => (fields, wanted),
        };
        let mut of_fields = vec![Few::default(); fields.len()];
        let mut groups = Groups::default();
        let mut variables = Vec::new();
        let is_reserved = |fragment: &Fragment<'_>| {
            self.depth == 0
                && fragment.past(built_in::PREFIX, Case::Ignored).is_some_and(|own| own.is_table())
        };
        // A list is one value. Its items are members only for `items`, which splits.
        let sources = self.fragments.iter().filter(|fragment| {
            matches!(keys, Keys::Split) || !fragment.is_value() || !self.has_table()
        });
        for member in
            sources.flat_map(|fragment| fragment.members()).filter(|member| !is_reserved(member))
        {
            let exact = longest_field(member, fields, Case::Exact).zip(Some(false));
            match exact
                .or_else(|| longest_field(member, fields, self.case_for(&member)).zip(Some(true)))
            {
                Some(((number, fragment), is_other_case)) => {
                    let is_twin = is_other_case && member.minds_case();
                    of_fields[number].push((
                        Fragment { needs_lookup: fragment.needs_lookup || is_twin, ..fragment },
                        is_twin,
                    ))
                }
                None if member.is_variable() => variables.push(member),
                None => {
                    let (key, fragment) = member.cut(key_length(&member, wanted));
                    groups.add(key.into(), fragment, member.minds_case())?;
                }
            }
        }
        if matches!(keys, Keys::Fields(_)) {
            variables.clear();
        }
        for variable in variables {
            if !groups.take(variable) && !matches!(keys, Keys::Written) {
                let (key, fragment) = variable.cut(key_length(&variable, wanted));
                groups.add(key.to_ascii_lowercase().into(), fragment, false)?;
            }
        }
        groups.mark_twins();
        let opens_field = |key: &str| {
            fields
                .iter()
                .any(|field| Case::Ignored.below(key, field).is_some_and(|_| !key.is_empty()))
        };
        groups.all.retain(|(key, _)| !opens_field(key));
        for (_, fragments) in &mut groups.all {
            sort::by_key(fragments, |fragment| fragment.source.rank);
        }
        groups.all.sort_by_cached_key(|(_, fragments)| {
            let weakest = fragments.iter().rfind(|fragment| fragment.source.rank < usize::MAX);
            weakest.map(|fragment| {
                (
                    Reverse(fragment.source.rank),
                    fragment.line(),
                    fragment.entry.map(EntryRef::order),
                )
            })
        });
        let named = fields.iter().zip(of_fields).map(|(&field, mut fragments)| {
            sort::by_key(&mut fragments, |(fragment, is_other_case)| {
                (fragment.source.rank, *is_other_case)
            });
            let fragments = fragments.iter().map(|&(fragment, _)| fragment).collect();
            (
                field.into(),
                if field.contains('.') { self.below(field) } else { self.child(field, fragments) },
            )
        });
        let others = groups.all.into_iter().map(|(key, fragments)| {
            let member = self.child(&key, fragments);
            (key, member)
        });
        let mut members: Vec<_> = named.chain(others).collect();
        members.retain(|(_, member)| member.exists());
        Ok(members)
    }
}
