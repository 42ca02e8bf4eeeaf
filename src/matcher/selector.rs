//! Profiles and scope axes: which `[for ...]` sections apply, and which of them is stronger.

use std::collections::{BTreeMap, HashSet};

use crate::error::{Error, ErrorKind, Result};
use crate::origin::Origin;

pub(crate) const PROFILE: &str = "profile";
pub(crate) const INHERIT: &str = "inherit";

/// The values that the files name on each axis, and their parents.
#[derive(Default)]
pub(crate) struct Hierarchy(BTreeMap<String, Parents>);

type Parents = BTreeMap<String, Option<(String, Origin)>>;

impl Hierarchy {
    /// Sections are added strongest first, so the first parent given stands.
    pub(crate) fn add(&mut self, axis: &str, value: &str, parent: Option<(String, Origin)>) {
        let known = self.0.entry(axis.to_owned()).or_default().entry(value.to_owned()).or_default();
        *known = known.take().or(parent);
    }

    #[cfg(feature = "cli")]
    pub(crate) fn values(&self, axis: &str) -> Vec<String> {
        self.0.get(axis).into_iter().flat_map(Parents::keys).cloned().collect()
    }

    /// Each loop and each unknown parent, once.
    pub(crate) fn faults(&self) -> Vec<Error> {
        let mut faults = Vec::new();
        for (axis, values) in &self.0 {
            let mut seen = HashSet::new();
            for value in values.keys() {
                let mut lineage = std::iter::successors(Some(value), |value| {
                    values.get(*value)?.as_ref().map(|(parent, _)| parent)
                });
                let this_walk: Vec<&String> =
                    lineage.by_ref().take_while(|value| seen.insert(*value)).collect();
                let last_parent = this_walk
                    .last()
                    .and_then(|last| values.get(*last))
                    .map(|parent| parent.as_ref().map(|(parent, _)| parent));
                let ends_badly = last_parent
                    .is_none_or(|parent| parent.is_some_and(|parent| this_walk.contains(&parent)));
                if !this_walk.is_empty() && ends_badly {
                    faults.extend(self.chain(axis, value, true).err());
                }
            }
        }
        faults
    }

    /// `value` and its ancestors. A profile must exist; other axes take any value.
    fn chain<'a>(&'a self, axis: &str, value: &'a str, strict: bool) -> Result<Vec<&'a str>> {
        let values = self.0.get(axis);
        let mut chain = vec![value];
        let mut links = Vec::<&Origin>::new();
        let mut seen = HashSet::from([value]);
        loop {
            let current = chain[chain.len() - 1];
            let found = values.and_then(|values| values.get(current));
            if found.is_none() && strict && axis == PROFILE {
                let known =
                    || values.into_iter().flat_map(|values| values.keys().map(String::as_str));
                let listed = match known().take(20).collect::<Vec<_>>().join(", ") {
                    none if none.is_empty() => format!("add a [profile {current}] section"),
                    some => format!("the profiles are: {some}"),
                };
                let error =
                    Error::new(ErrorKind::Unknown, format!("there is no profile `{current}`"))
                        .suggesting(current, known(), &listed);
                return Err(links.last().map_or(error.clone(), |origin| error.at(origin)));
            }
            let Some(Some((parent, origin))) = found else { return Ok(chain) };
            links.push(origin);
            if !seen.insert(parent) {
                let error = Error::new(
                    ErrorKind::Loop,
                    format!("inheritance loop: {axis} `{parent}` inherits from itself"),
                )
                .at(origin);
                let steps = chain.iter().zip(&links).take(20);
                let error = steps.fold(error, |error, (value, origin)| {
                    error.with_note(format!("`{value}` inherits at {origin}"))
                });
                return if strict {
                    Err(error.with_cure("remove one of these `inherit` lines"))
                } else {
                    Ok(chain)
                };
            }
            chain.push(parent);
        }
    }
}

/// For each axis, weightiest first, the values that apply, strongest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Delegation(Vec<(String, Vec<String>)>);

impl Delegation {
    /// Of several selectors on one axis, the last is the strongest.
    pub(crate) fn new(
        selectors: &[(String, String)],
        axes: &[String],
        hierarchy: &Hierarchy,
        strict: bool,
    ) -> Result<Self> {
        if let Some((axis, _)) = selectors.iter().find(|(axis, _)| strict && !axes.contains(axis)) {
            return Err(Self::unknown_axis(axis, axes));
        }
        let mut delegation = Vec::new();
        for axis in axes {
            let chosen: Vec<&str> = selectors
                .iter()
                .rev()
                .filter(|(other, _)| other == axis)
                .map(|(_, value)| value.as_str())
                .collect();
            let mut order = Vec::new();
            for value in &chosen {
                let chain = hierarchy.chain(axis, value, strict)?;
                order.extend(
                    chain.into_iter().filter(|link| link == value || !chosen.contains(link)),
                );
            }
            // A shared parent goes behind all its heirs, and a chosen value where it was chosen last.
            let mut seen_chosen = HashSet::new();
            let mut seen_parents = HashSet::new();
            order.retain(|value| !chosen.contains(value) || seen_chosen.insert(*value));
            let mut order: Vec<String> = order
                .into_iter()
                .rev()
                .filter(|value| seen_parents.insert(*value))
                .map(str::to_owned)
                .collect();
            order.reverse();
            delegation.push((axis.clone(), order));
        }
        Ok(Self(delegation))
    }

    pub(crate) fn unknown_axis(axis: &str, axes: &[String]) -> Error {
        let listed = format!("the axes are {}; add others to inistack.axes", axes.join(", "));
        Error::new(ErrorKind::Unknown, format!("there is no axis `{axis}`")).suggesting(
            axis,
            axes.iter().map(String::as_str),
            &listed,
        )
    }

    /// The values that apply, each with its axis.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|(axis, values)| values.iter().map(move |value| (&**axis, &**value)))
    }

    /// A key that sorts stronger sections first, or the pair that keeps the section from applying.
    pub(super) fn rank<'a>(
        &self,
        pairs: &[(&'a str, &'a str)],
    ) -> Result<Vec<usize>, (&'a str, &'a str)> {
        let mut rank = vec![usize::MAX; self.0.len()];
        for &(axis, value) in pairs {
            let index = self.0.iter().position(|(known, _)| known == axis).ok_or((axis, value))?;
            let distance =
                self.0[index].1.iter().position(|chosen| chosen == value).ok_or((axis, value))?;
            rank[index] = rank[index].min(distance);
        }
        Ok(rank)
    }
}
