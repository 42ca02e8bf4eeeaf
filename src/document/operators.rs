//! A value while operators are folded into it. Each step costs only its own operand.

use std::collections::HashMap;

use super::{Operator, Quoting, Written};
use crate::util::{limits, list};

/// Whether `operator` leaves an option as it is, which so far `has_value` or not.
pub(super) fn has_no_effect(operator: Operator, has_value: bool) -> bool {
    match operator {
        Operator::Set | Operator::Append => false,
        Operator::SetIfUnset => has_value,
        Operator::Subtract => !has_value,
    }
}

#[derive(Default)]
pub(crate) struct Accumulator {
    state: PartialValue,

    /// How many bytes were copied in converting between text and items. They count towards the resolver's
    /// limit.
    pub(crate) reworked: usize,
}

#[derive(Default)]
enum PartialValue {
    #[default]
    Unset,
    Text {
        text: String,
        one_item: bool,
    },
    Items(ItemList),
}

#[derive(Default)]
struct ItemList {
    items: Vec<String>,
    /// For each item that `-=` removed, the length of `items` at that time. Only the copies before that
    /// position are removed.
    removed: HashMap<String, usize>,
    /// At least the length of the items that are left.
    length: usize,
}

impl ItemList {
    fn extend(&mut self, items: Vec<String>) {
        self.length += items.iter().map(|item| item.len() + 2).sum::<usize>();
        self.items.extend(items);
    }

    fn left(&self) -> impl Iterator<Item = &String> {
        let is_left = |&(position, item): &(usize, &String)| {
            self.removed.get(item).is_none_or(|&count| position >= count)
        };
        self.items.iter().enumerate().filter(is_left).map(|(_, item)| item)
    }
}

impl Accumulator {
    /// A value that starts as `text`, which may count as one item.
    pub(crate) fn of(text: String, one_item: bool) -> Self {
        Self { state: PartialValue::Text { text, one_item }, reworked: 0 }
    }

    /// Applies `line` as it is written, with no reference expanded.
    pub(crate) fn take_in(&mut self, line: &Written<'_>, is_list: Option<bool>) {
        if line.replaces_with_nothing() {
            self.state = PartialValue::Unset;
        } else if !has_no_effect(line.operator, self.is_set()) {
            self.apply(line, line.text.to_string(), is_list);
        }
    }

    pub(crate) fn is_set(&self) -> bool {
        !matches!(self.state, PartialValue::Unset)
    }

    /// The text, and whether it counts as one item.
    pub(crate) fn render(&mut self) -> Option<(String, bool)> {
        self.reworked += self.length();
        match &self.state {
            PartialValue::Unset => None,
            PartialValue::Text { text, one_item } => Some((text.clone(), *one_item)),
            PartialValue::Items(items) => Some((list::join(items.left()), false)),
        }
    }

    fn length(&self) -> usize {
        match &self.state {
            PartialValue::Unset => 0,
            PartialValue::Text { text, .. } => text.len(),
            PartialValue::Items(items) => items.length,
        }
    }

    pub(crate) fn is_too_long(&mut self) -> bool {
        if self.length() > limits::VALUE_BYTES + 2 {
            // Removed items may be all that makes it look long.
            self.become_text();
        }
        matches!(&self.state, PartialValue::Text { text, .. } if text.len() > limits::VALUE_BYTES)
    }

    fn become_text(&mut self) {
        if !matches!(self.state, PartialValue::Text { .. }) {
            self.state =
                PartialValue::Text { text: self.render().unwrap_or_default().0, one_item: false };
        }
    }

    fn become_items(&mut self) {
        if !matches!(self.state, PartialValue::Items(_)) {
            let (text, one_item) = self.render().unwrap_or_default();
            let mut items = ItemList::default();
            items.extend(list::items(&text, one_item));
            self.state = PartialValue::Items(items);
        }
    }

    /// Applies `written`, whose expanded value is `operand`. `is_list` is what the option is declared to be.
    pub(crate) fn apply(&mut self, written: &Written<'_>, operand: String, is_list: Option<bool>) {
        let works_on_items = is_list.unwrap_or(written.quoting == Quoting::Bare);
        match written.operator {
            Operator::Set | Operator::SetIfUnset => {
                return self.state =
                    PartialValue::Text { text: operand, one_item: written.is_one_item() };
            }
            Operator::Append if !works_on_items => self.become_text(),
            Operator::Append | Operator::Subtract => self.become_items(),
        }
        match &mut self.state {
            PartialValue::Text { text, .. } => text.push_str(&operand),
            PartialValue::Items(items) if written.operator == Operator::Append => {
                items.extend(list::items(&operand, written.is_one_item()))
            }
            PartialValue::Items(ItemList { items, removed, .. }) => {
                removed.extend(
                    list::items(&operand, written.is_one_item())
                        .into_iter()
                        .map(|item| (item, items.len())),
                );
            }
            PartialValue::Unset => {}
        }
    }
}
