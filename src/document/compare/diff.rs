//! What differs in meaning between two files.

use super::paths::{FileSettings, Lists, Setting, SettingId};
use super::records::Records;
use super::values::{as_text, in_plain_spelling, is_same};
use crate::document::Contents;
use crate::document::tree::Node;
use crate::document::tree::print::{Flavor, inline_text};
use crate::name::Case;
use crate::util::{list, sort};

pub(crate) struct NameDifference {
    pub(crate) name: String,
    /// The name with no quotes, as a declaration has it.
    pub(crate) dotted_name: String,
    /// The value on each side that has one.
    pub(crate) sides: [Option<String>; 2],
    /// The syntax says so.
    pub(crate) is_secret: bool,
}

/// Two files, and how their names and values compare.
pub(super) struct Pairing<'c> {
    pub(super) sides: [FileSettings<'c>; 2],
    pub(super) have_one_syntax: bool,
}

impl<'c> Pairing<'c> {
    pub(super) fn of(files: [&'c Contents; 2], records: &'c Records, lists: Lists) -> Self {
        let syntax =
            |contents: &Contents| contents.document().map(|document| document.rules.grammar().name);
        let have_one_syntax = syntax(files[0]) == syntax(files[1])
            && files[0].tree().is_some() == files[1].tree().is_some();
        Self {
            sides: files.map(|contents| FileSettings::of(contents, records, lists)),
            have_one_syntax,
        }
    }

    fn are_typed(&self) -> bool {
        self.sides.iter().all(|side| side.contents.tree().is_some())
    }

    /// The settings whose values differ, each with its counterpart.
    pub(super) fn unequal(&self) -> Vec<[Option<&Setting>; 2]> {
        let ignores_case =
            self.sides.iter().any(|side| side.contents.traits.naming.key == Case::Ignored);
        let case = if ignores_case { Case::Ignored } else { Case::Exact };
        let mut pairs = foldhash::HashMap::<SettingId, [Option<&Setting>; 2]>::default();
        for (number, side) in self.sides.iter().enumerate() {
            for (id, setting) in side.iter().filter(|(_, setting)| !setting.is_table()) {
                let shared =
                    if self.have_one_syntax { id.clone() } else { side.dotted_name(setting, case) };
                let pair = pairs.entry(shared).or_default();
                // Two names of one file may be one to the other.
                if pair[number].is_some() {
                    pairs.entry(format!("{id}\0{number}").into()).or_default()[number] =
                        Some(setting);
                } else {
                    pair[number] = Some(setting);
                }
            }
        }
        let is_equal = |pair: &[Option<&Setting>; 2]| match pair
            .map(|side| side.map(|setting| &setting.value))
        {
            [Some(a), Some(b)] if self.are_typed() => is_same(a, b),
            [Some(a), Some(b)] if self.have_one_syntax => as_text(a) == as_text(b),
            [Some(a), Some(b)] => is_same_text(a, b) || is_same_text(b, a),
            _ => false,
        };
        pairs.into_values().filter(|pair| !is_equal(pair)).collect()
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

/// Sorted by name.
pub(crate) fn differences(files: [&Contents; 2]) -> Vec<NameDifference> {
    let records = Records::of(&files);
    let pairing = Pairing::of(files, &records, Lists::ByPosition);
    let describe = |pair: [Option<&Setting>; 2]| {
        let (side, setting) =
            pairing.sides.iter().zip(pair).find_map(|(side, setting)| Some((side, setting?)))?;
        let keys = side.keys(setting);
        let mut sides = pair.map(|own| own.map(|setting| as_text(&setting.value).into_owned()));
        // Where only the types differ, the text alone wouldn't show it.
        if sides[0] == sides[1] {
            sides = pair.map(|own| own.map(|setting| inline_text(&setting.value, Flavor::Json)));
        }
        let is_secret =
            files.iter().any(|contents| keys.last().is_some_and(|key| contents.is_secret_key(key)));
        Some(NameDifference {
            name: side.name(setting),
            dotted_name: keys.join("."),
            sides,
            is_secret,
        })
    };
    let mut differences: Vec<NameDifference> =
        pairing.unequal().into_iter().filter_map(describe).collect();
    sort::by(&mut differences, |a, b| (&a.name, &a.sides).cmp(&(&b.name, &b.sides)));
    differences
}
