//! The edits that give one file every value of another.

use super::Secrecy;
use super::diff::Pairing;
use super::paths::{ByPath, Compared, Lists};
use super::records::Records;
use super::values::{as_text, in_plain_spelling};
use crate::document::{
    Contents, FileEdit, Input, InputHints, NewLine, NewValue, Node, Operator, Operators,
    OptionEdit, Outline, Slot, WrittenType,
};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::util::sort;

/// The edits are in the order of `source`. What `file` has already is left out.
pub(crate) fn edits_to_apply(
    file: &Contents,
    source: &Contents,
    is_secret: Secrecy<'_>,
) -> Result<Vec<OptionEdit>> {
    let records = Records::of(&[file, source], is_secret);
    // A list replaces a list, but a file without nesting has a name for each of its items' values.
    let lists =
        if file.traits.nests && source.traits.nests { Lists::Whole } else { Lists::ByPosition };
    let pairing = Pairing::of([file, source], &records, lists);
    ensure_tables_meet_tables(&pairing)?;
    let mut due: Vec<_> = pairing
        .unequal()
        .into_iter()
        .filter_map(|[old, new]| Some((old.is_some(), new?)))
        .collect();
    sort::by_key(&mut due, |(_, (_, new))| (new.entry.line(), new.entry.order()));
    let mut edits = Vec::with_capacity(due.len());
    for (is_there, (path, new)) in due {
        let name = Name::of_keys(&new.entry.keys());
        let can_copy_operators = pairing.are_alike && file.traits.operators == Operators::Written;
        if new.entry.builds_on_other_files() && (is_there || !can_copy_operators) {
            let cause = format!(
                "the changes give `{name}` no value, but an operator that works on another"
            );
            return Err(Error::refused(
                cause,
                "give it its whole value with `=`, or use `add` or `unset`",
            ));
        }
        let edit = if pairing.are_alike {
            Some(copied(&pairing.sides[0], path, new)?)
        } else {
            translated(file, new, &records)?
        };
        let is_secret = new.entry.with_all_below().into_iter().any(is_secret);
        edits.extend(
            edit.into_iter().flat_map(|edit| file.with_removals(edit)).map(|edit| OptionEdit {
                name: name.clone(),
                edit,
                is_secret,
            }),
        );
    }
    Ok(edits)
}

/// A table's members are set one by one, which takes a table to set them in.
fn ensure_tables_meet_tables(Pairing { sides: [file, source], .. }: &Pairing<'_>) -> Result<()> {
    let tables = source.entries.iter().filter(|(_, own)| own.entry.outline() == Outline::Table);
    let rivals = tables.filter_map(|(path, _)| Some(file.get(path)?.entry));
    match rivals
        .filter(|own| matches!(own.outline(), Outline::Text | Outline::List))
        .min_by_key(|own| own.order())
    {
        Some(own) => {
            let cause =
                format!("`{}` has a value, and the changes have a table in its place", own.name());
            Err(Error::refused(cause, "unset it first").on_line_if_known(own.line()))
        }
        None => Ok(()),
    }
}

/// The edit for an entry of a file whose paths mean the same.
fn copied(target: &ByPath<'_>, path: &str, new: &Compared<'_>) -> Result<FileEdit> {
    let file = target.contents;
    let slot = new.entry.slot();
    let has_one_header = slot.headers.len() == 1 && new.entry.lineage().len() == 2;
    if !(file.traits.nests || has_one_header || new.is_holder || target.get(path).is_some()) {
        // Where headers are no part of names, or nest, only the file itself can say where a new key belongs.
        let mut keys = new.entry.keys();
        keys.pop();
        keys.push(slot.key.into());
        return file.copying(file.slot_for(&Name::of_keys(&keys), None)?, new.entry, &new.value);
    }
    // In one format, a value keeps its spelling.
    let is_same_format = file.syntax() == new.entry.contents.syntax();
    let value = if is_same_format { new.value.clone() } else { in_plain_spelling(&new.value) };
    Ok(match target.copy(path, new.entry, &value)? {
        // A text is more likely a mistake than a wish to drop all that a table holds.
        FileEdit::Set(slot, NewValue::Whole(text @ Node::Scalar(_, None))) => {
            FileEdit::Set(slot, NewValue::Typed(text))
        }
        edit => edit,
    })
}

/// The edit for an entry of a file with other kinds of names and values. `None` for a table that `file` can't have.
fn translated(file: &Contents, new: &Compared<'_>, records: &Records) -> Result<Option<FileEdit>> {
    let name = file.name_to_write(file.name_for(&new.entry.keys().join("."))?);
    if new.is_holder {
        return Ok(file.slot_for_section(&name).map(FileEdit::AddSection));
    }
    let slot = file.slot_for(&name, records.pick(new.entry).as_ref())?;
    let input = match in_plain_spelling(&new.value) {
        Node::List(items) if file.adds_up(&name) => {
            let lines = items.iter().map(|item| NewLine::plain(as_text(&item.node)));
            return Ok(Some(FileEdit::Set(slot, NewValue::Lines(lines.collect()))));
        }
        Node::Scalar(text, None) => {
            let stated = new.entry.contents.traits.has_types.then_some(WrittenType::Text);
            Input::Text(text.into(), InputHints { stated, ..InputHints::default() })
        }
        value => Input::Exact(value),
    };
    Ok(Some(match file.assignment(slot, &input)? {
        // It takes the place of all the key's lines.
        FileEdit::Set(slot, text @ NewValue::Text(..)) => {
            FileEdit::Set(slot, NewValue::Lines(vec![text.as_line(Operator::Set)]))
        }
        edit => edit,
    }))
}

impl Contents {
    /// Where an empty table or section of this name goes, if the syntax has such.
    fn slot_for_section(&self, name: &Name) -> Option<Slot> {
        let Some(ini) = self.ini() else { return self.place(name).ok() };
        let header = ini.header_named(name);
        let is_a_name =
            ini.rules.grammar().has_sections && !ini.rules.meaning(&header).prefix.is_empty();
        is_a_name.then(|| Slot::new(&[&header], ""))
    }
}
