//! `=`, `+=`, `-=` and `?=`, as the edits that mean the same in a given file.

use std::borrow::Cow;

use super::typing::InputRole;
use super::{
    Contents, FileEdit, Input, InputHints, NewLine, NewValue, Node, Operator, Operators, Outline,
    Quoting, Slot, TextStyle, WithDoubt, Written,
};
use crate::error::{Error, Result};
use crate::util::list;

/// An operator and its operand.
#[derive(Clone, Debug)]
pub(crate) struct Operation {
    pub(crate) operator: Operator,
    pub(crate) input: Input,
    /// The quotes that the operand of `+=` or `-=` was given in, which make it text or a single item.
    pub(crate) quote: Option<char>,
    /// It asks for one more line or item, even where `+=` would lengthen a text or add several items.
    pub(crate) adds_line: bool,
}

impl Operation {
    /// The operand with its quotes.
    pub(crate) fn as_given(&self) -> String {
        self.quoting().around(&self.input.text()).into_owned()
    }

    fn quoting(&self) -> Quoting {
        self.quote.map_or(Quoting::Bare, Quoting::Single)
    }

    /// As a line that has operators would say it.
    pub(crate) fn as_line(&self) -> Written<'_> {
        Written {
            operator: self.operator,
            text: self.input.text(),
            quoting: self.quoting(),
            unsets: false,
        }
    }

    fn items(&self) -> Vec<Input> {
        match &self.input {
            Input::Text(text, hints) if !self.adds_line => {
                let items = list::items(text, self.quote.is_some()).into_iter();
                items.map(|item| Input::Text(item, *hints)).collect()
            }
            one => vec![one.clone()],
        }
    }

    /// The operand for a file or a value that is text.
    fn untyped(&self, text: Cow<'_, str>, usual: TextStyle) -> NewValue {
        let style = match self.quote {
            Some(quote) if self.input.hints().is_list => TextStyle::QuotedItem(quote),
            Some(quote) => TextStyle::Quoted(quote),
            None => usual,
        };
        NewValue::Text(text.into_owned(), style)
    }
}

impl Contents {
    /// Fails if this syntax can't have `operator`, in a line or in effect.
    pub(crate) fn ensure_takes(&self, operator: Operator) -> Result<()> {
        match self.traits.operators {
            Operators::Refused(files) if operator != Operator::Set => {
                let cause = format!("{files} have no `{}`", operator.symbol());
                Err(Error::refused(cause, "set the whole value with `=`"))
            }
            _ => Ok(()),
        }
    }

    /// The edits that carry out `operation` in `slot`. `inherited` is the value that the option has while the slot is
    /// empty, which a file without operators has to copy.
    pub(crate) fn edits_for(
        &self,
        slot: &Slot,
        operation: &Operation,
        inherited: Option<&str>,
    ) -> Result<WithDoubt<Vec<FileEdit>>> {
        let slot = slot.clone();
        match operation.operator {
            Operator::Set => {
                let (value, doubt) = self.typed(&slot, &operation.input, InputRole::Value)?;
                Ok((vec![FileEdit::Set(slot, value)], doubt))
            }
            Operator::SetIfUnset if inherited.is_some() => Ok((Vec::new(), None)),
            Operator::SetIfUnset => {
                let is_set = self.at(&slot).is_some_and(|old| old.outline() != Outline::Null);
                let (value, doubt) = self.typed(&slot, &operation.input, InputRole::Value)?;
                Ok((
                    vec![FileEdit::Operate(slot, Operator::SetIfUnset, value)],
                    doubt.filter(|_| !is_set),
                ))
            }
            operator => {
                let inherited = inherited.filter(|_| !operation.as_line().replaces_with_nothing());
                if self.traits.has_types {
                    return self.typed_edits(slot, operation, inherited);
                }
                let line =
                    self.typed(&slot, &operation.input, InputRole::Item)?.0.as_line(operator);
                let operand = if operation.adds_line && self.takes_repeats() {
                    NewValue::Lines(vec![NewLine { text: operation.as_given(), ..line }])
                } else {
                    operation.untyped(line.text.into(), line.style)
                };
                let is_own_line = matches!(operand, NewValue::Lines(_)) || self.repeats(&slot.key);
                let copy = inherited.filter(|_| !is_own_line).map(|text| copy_of(&slot, text));
                Ok((
                    copy.into_iter().chain([FileEdit::Operate(slot, operator, operand)]).collect(),
                    None,
                ))
            }
        }
    }

    /// `+=` or `-=` in a file with types. A scalar stays one, unless a list is asked for.
    fn typed_edits(
        &self,
        slot: Slot,
        operation: &Operation,
        inherited: Option<&str>,
    ) -> Result<WithDoubt<Vec<FileEdit>>> {
        let hints = operation.input.hints();
        let operator = operation.operator;
        let has_scalar = self.at(&slot).is_some_and(|old| old.outline() == Outline::Text);
        let appends_text = operator == Operator::Append && operation.quote.is_some();
        let stays_scalar = !hints.is_list && (has_scalar || (appends_text && inherited.is_some()));
        let mut edits = Vec::new();
        if let Some(text) = inherited {
            let weaker =
                Input::Text(text.to_owned(), InputHints { is_list: !stays_scalar, ..hints });
            let (value, _) = self.typed(&slot, &weaker, InputRole::Value)?;
            edits.push(FileEdit::Operate(slot.clone(), Operator::SetIfUnset, value));
        }
        let mut doubt = (stays_scalar && operation.adds_line).then(|| not_a_list(&slot));
        let operand = if stays_scalar || operation.as_line().replaces_with_nothing() {
            let text = operation.input.text();
            let is_one_item = operation.adds_line && operation.quote.is_none();
            operation.untyped(
                if is_one_item { list::join([text]).into() } else { text },
                TextStyle::Plain,
            )
        } else if operator == Operator::Subtract {
            NewValue::Typed(Node::list(
                operation.items().iter().map(|item| Node::string(&item.text())),
            ))
        } else {
            let mut items = Vec::new();
            for item in operation.items() {
                let (value, own_doubt) = self.typed(&slot, &item, InputRole::Item)?;
                items.push(value.into_node());
                doubt = doubt.or(own_doubt);
            }
            NewValue::Typed(Node::list(items))
        };
        edits.push(FileEdit::Operate(slot, operator, operand));
        Ok((edits, doubt))
    }
}

/// Gives `slot` an inherited text, unless someone has set it meanwhile.
pub(super) fn copy_of(slot: &Slot, inherited: &str) -> FileEdit {
    let value = NewValue::Text(inherited.to_owned(), TextStyle::Plain);
    FileEdit::Operate(slot.clone(), Operator::SetIfUnset, value)
}

pub(super) fn not_a_list(slot: &Slot) -> Error {
    Error::refused(
        format!("`{}` is one value, and not a list", slot.name()),
        "add --type list to make it a list, or set the whole value",
    )
}
