//! What a comparison asks of an entry: the value to compare it by, and the edits that copy or remove it.

use crate::document::entry::EntryId;
use crate::document::{
    Contents, EntryRef, FileEdit, Input, NewLine, NewValue, Node, Operator, Outline, Removal,
    Shape, Slot, TextStyle,
};
use crate::error::Result;

impl EntryRef<'_> {
    /// Its value. An empty line that is there to reset what other files say counts too.
    pub(super) fn meaning(self) -> Node {
        match self.id {
            EntryId::Row(row)
                if self.contents.resets_other_files(row) || self.contents.is_bare(row) =>
            {
                self.as_written()
            }
            _ => self.value(),
        }
    }

    /// Its value, or the lines that give it, with their operators.
    pub(super) fn as_written(self) -> Node {
        let EntryId::Row(row) = self.id else { return self.value() };
        let line = |&row: &usize| match self.contents.value(row) {
            own if own.operator != Operator::Set => {
                Node::string(&format!("{} {}", own.operator.symbol(), own.text))
            }
            own if own.text == "true" && self.contents.is_bare(row) => {
                Node::Scalar("true".into(), Some(Shape::Bool))
            }
            own => Node::string(&own.text),
        };
        match self.contents.lines_up_to(row) {
            [only] => line(only),
            lines => Node::list(lines.iter().map(line)),
        }
    }

    /// Whether its lines start with an operator, or unset it, and so work on the value of another file.
    pub(super) fn builds_on_other_files(self) -> bool {
        matches!(self.id, EntryId::Row(row) if self.contents.value(self.contents.lines_up_to(row)[0]).operator != Operator::Set)
    }

    /// A table or a list like it, with nothing in it.
    pub(super) fn emptied(self) -> Node {
        if self.outline() == Outline::List { Node::list([]) } else { Node::map::<&str>([]) }
    }

    /// How many lines have its key, whether or not they count.
    pub(super) fn line_count(self) -> usize {
        if let EntryId::Row(row) = self.id { self.contents.rows_like(row).len() } else { 1 }
    }

    /// The headers of a slot that lies directly in it.
    pub(super) fn headers_of_members(self) -> Vec<String> {
        let Slot { mut headers, key, .. } = self.slot();
        headers.extend(self.section().is_none().then_some(key));
        headers
    }

    pub(super) fn section(self) -> Option<usize> {
        if let EntryId::Section(section) = self.id { Some(section) } else { None }
    }

    pub(super) fn removal(self, slot: Slot) -> FileEdit {
        match self.section() {
            Some(_) => FileEdit::RemoveSection(slot, Removal::Delete),
            None => FileEdit::Remove(slot, Removal::Delete),
        }
    }
}

impl Contents {
    /// `edit`, after the removal of the lines that it is to replace under other spellings of its header.
    pub(super) fn with_removals(&self, edit: FileEdit) -> Vec<FileEdit> {
        let own = edit.slot();
        let rows = match (&edit, self.at(own).map(|entry| entry.id)) {
            (FileEdit::Set(_, NewValue::Lines(_)), Some(EntryId::Row(row))) => self.rows_like(row),
            _ => &[],
        };
        let others =
            rows.iter().map(|&row| self.slot_of(row)).filter(|slot| slot.headers != own.headers);
        let mut edits: Vec<FileEdit> = others
            .map(|slot| FileEdit::Remove(slot.picking(own.pick.as_ref()), Removal::Delete))
            .collect();
        edits.push(edit);
        edits
    }

    /// The edit that puts `source` in `slot`: its lines as they are spelt, its header, or else `value`.
    pub(super) fn copying(
        &self,
        slot: Slot,
        source: EntryRef<'_>,
        value: &Node,
    ) -> Result<FileEdit> {
        let line = |&row: &usize| {
            let from = source.contents;
            let style = if from.is_bare(row) {
                TextStyle::Bare
            } else {
                TextStyle::Copied(from.verbatim(row).into_owned())
            };
            NewLine {
                operator: from.value(row).operator,
                text: from.value(row).text.into_owned(),
                style,
            }
        };
        match source.id {
            EntryId::Row(row) => Ok(FileEdit::Set(
                slot,
                NewValue::Lines(source.contents.lines_up_to(row).iter().map(line).collect()),
            )),
            EntryId::Section(_) => Ok(FileEdit::AddSection(slot)),
            EntryId::Node(_) => self.assignment(slot, &Input::Exact(value.clone())),
        }
    }
}
