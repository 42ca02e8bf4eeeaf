//! The changes that give one file every value of another.

use super::diff::Pairing;
use super::paths::{Lists, Setting, SettingPlace};
use super::records::Records;
use super::repair::{as_another_line, lines_of};
use super::values::{as_text, in_plain_spelling};
use crate::document::tree::Node;
use crate::document::{Assignment, Contents, WrittenType};
use crate::name::{Name, in_quotes};
use crate::util::sort;
use crate::write::Change;

/// In the order of `source`. What `file` has already is left out. In one format, a value keeps its spelling.
pub(crate) fn changes_to_apply(
    file: &Contents,
    source: &Contents,
    have_one_format: bool,
) -> Vec<Change> {
    let records = Records::of(&[file, source]);
    // A list replaces a list, but a file without nesting has a name for each of its items' values.
    let lists = if file.tree().is_some() && source.tree().is_some() {
        Lists::Whole
    } else {
        Lists::ByPosition
    };
    let pairing = Pairing::of([file, source], &records, lists);
    let mut due: Vec<(bool, &Setting)> = pairing
        .unequal()
        .into_iter()
        .filter_map(|[old, new]| Some((old.is_some(), new?)))
        .collect();
    sort::by_key(&mut due, |(_, setting)| match (setting.place, source.tree()) {
        (SettingPlace::Node(node), Some(tree)) => {
            (tree.nodes[tree.lineage(node)[0]].span.start(), node)
        }
        (
            SettingPlace::Node(number)
            | SettingPlace::Entry(number)
            | SettingPlace::Section(number),
            _,
        ) => (0, number),
    });
    due.into_iter()
        .flat_map(|(is_there, setting)| {
            let value = if have_one_format {
                setting.value.clone()
            } else {
                in_plain_spelling(&setting.value)
            };
            changes_for(&pairing, (setting, value), is_there)
        })
        .collect()
}

fn changes_for(
    pairing: &Pairing<'_>,
    (setting, value): (&Setting, Node),
    is_there: bool,
) -> Vec<Change> {
    let [file, source] = &pairing.sides;
    let keys = source.keys(setting);
    // Quotes keep each key whole, which only a file of the same kind can follow.
    let name = if !pairing.have_one_syntax {
        keys.join(".")
    } else if file.contents.tree().is_some() {
        // Even a plain key gets them, so that no new one is taken for a position or joined with the next.
        keys.iter().map(|key| in_quotes(key)).collect::<Vec<_>>().join(".")
    } else {
        Name::of_keys(&keys).typed().to_owned()
    };
    let change = |assignment: Assignment| {
        let mut change =
            Change::of_assignment(&name, Assignment { is_repeatable: true, ..assignment });
        change.pick = source.slot(setting).pick;
        change.follows_a_removal = true;
        change
    };
    let repeats =
        file.contents.document().is_some_and(|document| document.rules.adds_up(&keys.join(".")));
    let lines: Vec<Assignment> = match &value {
        _ if source.contents.tree().is_none() && pairing.have_one_syntax => {
            lines_of(source, setting)
        }
        Node::List(items) if repeats => {
            items.iter().map(|item| Assignment::set(as_text(&item.node).into_owned())).collect()
        }
        Node::Scalar(text, None) if source.contents.tree().is_none() => {
            vec![Assignment::set(text.to_string())]
        }
        Node::Scalar(text, None) => vec![Assignment {
            stated: Some(WrittenType::Text),
            ..Assignment::set(text.to_string())
        }],
        _ => return vec![change(Assignment::set(String::new())).with_exact(value)],
    };
    let has_several = |contents: &Contents| contents.rows_in(&source.slot(setting)).len() > 1;
    if lines.len() == 1 && !has_several(file.contents) {
        return lines.into_iter().map(change).collect();
    }
    let mut removal = Change::remove(&name);
    removal.pick = source.slot(setting).pick;

    is_there
        .then_some(removal)
        .into_iter()
        .chain(lines.into_iter().map(as_another_line).map(change))
        .collect()
}
