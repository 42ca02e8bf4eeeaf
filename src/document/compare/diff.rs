//! What differs in meaning between two files.

use super::paths::{ByPath, Compared, EntryPath, Lists};
use super::records::Records;
use super::values::{as_text, in_plain_spelling, is_same};
use super::{Secrecy, shown_name};
use crate::document::print::{Flavor, inline_text};
use crate::document::{Contents, Node};
use crate::name::Case;
use crate::util::{list, sort};

pub(crate) struct NameDifference {
    pub(crate) name: String,
    /// The value on each side that has one.
    pub(crate) sides: [Option<String>; 2],
    pub(crate) is_secret: bool,
}

/// An entry and its path.
pub(super) type Located<'p, 'c> = &'p (EntryPath, Compared<'c>);

/// Two files, and how their names and values compare.
pub(super) struct Pairing<'c> {
    pub(super) sides: [ByPath<'c>; 2],
    /// Their paths mean the same. Otherwise only their dotted names can be paired.
    pub(super) are_alike: bool,
}

impl<'c> Pairing<'c> {
    pub(super) fn of(
        files @ [a, b]: [&'c Contents; 2],
        records: &'c Records,
        lists: Lists,
    ) -> Self {
        let are_alike = a.syntax() == b.syntax() || (a.traits.nests && b.traits.nests);
        Self {
            sides: files
                .map(|contents| ByPath::of(contents, records, lists, |entry| entry.meaning())),
            are_alike,
        }
    }

    /// The entries whose values differ, each with its counterpart.
    pub(super) fn unequal(&self) -> Vec<[Option<Located<'_, 'c>>; 2]> {
        let ignores_case =
            self.sides.iter().any(|side| side.contents.traits.naming.key == Case::Ignored);
        let case = if ignores_case { Case::Ignored } else { Case::Exact };
        let mut pairs = foldhash::HashMap::<EntryPath, [Option<Located<'_, 'c>>; 2]>::default();
        for (number, side) in self.sides.iter().enumerate() {
            for own @ (path, compared) in &side.entries {
                let shared = if self.are_alike {
                    path.clone()
                } else {
                    let mut keys = compared.entry.keys();
                    if let Some((key, value)) = side.records.pick(compared.entry) {
                        keys[0] = format!("{}[{key}={value}]", keys[0]).into();
                    }
                    // A section and a key may have one name.
                    let mark = if compared.is_holder { "." } else { "" };
                    case.fold(&(keys.join(".") + mark)).into()
                };
                let pair = pairs.entry(shared).or_default();
                // Two entries of one file can fold to one name, as `A` and `a` do. The second then stays unpaired.
                if pair[number].is_some() {
                    pairs.entry(format!("{path}\0{number}").into()).or_default()[number] =
                        Some(own);
                } else {
                    pair[number] = Some(own);
                }
            }
        }
        pairs.into_values().filter_map(|pair| self.difference(pair)).collect()
    }

    fn difference<'p>(
        &self,
        pair: [Option<Located<'p, 'c>>; 2],
    ) -> Option<[Option<Located<'p, 'c>>; 2]> {
        if let [Some((_, a)), Some((_, b))] = pair
            && a.is_holder
            && b.is_holder
        {
            return (self.are_alike && a.value.outline() != b.value.outline()).then_some(pair);
        }
        // A table that has members is reported through them.
        let pair = pair.map(|side| side.filter(|(_, own)| !own.is_holder || own.entry.is_empty()));
        let is_equal = match pair.map(|side| side.map(|(_, own)| &own.value)) {
            [Some(a), Some(b)] if self.sides.iter().all(|side| side.contents.traits.has_types) => {
                is_same(a, b)
            }
            [Some(a), Some(b)] if self.are_alike => {
                a.outline() == b.outline() && as_text(a) == as_text(b)
            }
            [Some(a), Some(b)] => is_same_text(a, b) || is_same_text(b, a),
            [a, b] => a.or(b).is_none(),
        };
        (!is_equal).then_some(pair)
    }
}

/// Whether `text` is how a file without types may have `typed`.
fn is_same_text(typed: &Node, text: &Node) -> bool {
    match (typed, text) {
        (Node::List(items), Node::Scalar(text, None)) => {
            items.iter().map(|item| as_text(&item.node)).eq(list::split(text))
        }
        _ => as_text(typed) == as_text(text) || as_text(&in_plain_spelling(typed)) == as_text(text),
    }
}

/// Sorted by name. A secret that tells a record apart is masked in the name, unless `show_secrets`.
pub(crate) fn differences(
    files: [&Contents; 2],
    is_secret: Secrecy<'_>,
    show_secrets: bool,
) -> Vec<NameDifference> {
    let records = Records::of(&files, is_secret);
    let pairing = Pairing::of(files, &records, Lists::ByPosition);
    let describe = |pair: [Option<Located<'_, '_>>; 2]| {
        let pair = pair.map(|side| side.map(|(_, own)| own));
        let shown = |own: &Compared<'_>| match own.value {
            Node::List(_) if own.is_holder => "[...]".to_owned(),
            _ if own.is_holder && !own.entry.is_empty() => "{...}".to_owned(),
            _ => as_text(&own.value).into_owned(),
        };
        let mut sides = pair.map(|side| side.map(shown));
        // Where only the types differ, the text alone wouldn't show it.
        if sides[0] == sides[1] {
            sides = pair.map(|side| side.map(|own| inline_text(&own.value, Flavor::Json)));
        }
        let entries = || pair.into_iter().flatten().map(|own| own.entry);
        let is_secret_in_either =
            |key: &str| files.iter().any(|contents| contents.is_secret_key(key));
        Some(NameDifference {
            name: shown_name(entries().next()?, &records, is_secret, show_secrets),
            sides,
            is_secret: entries().any(|entry| {
                is_secret(entry) || (entry.row().is_some() && is_secret_in_either(entry.key()))
            }),
        })
    };
    let mut differences: Vec<NameDifference> =
        pairing.unequal().into_iter().filter_map(describe).collect();
    sort::by(&mut differences, |a, b| (&a.name, &a.sides).cmp(&(&b.name, &b.sides)));
    differences
}
