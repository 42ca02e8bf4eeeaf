//! Operators in files that have none: they change lines and lists, and are never written.

use super::Document;
use super::plan::{SplicePlan, Strategy};
use super::rules::Grammar;
use crate::error::{Error, Result};
use crate::format::{Assignment, Operator, Outcome, Slot};

impl Document {
    /// `live` are the slot's entries that count, and `last` is its last line of any kind.
    pub(super) fn apply_operator(
        &self,
        plan: &mut SplicePlan,
        slot: &Slot,
        assignment: &Assignment,
        (live, last): (&[usize], Option<usize>),
        strategy: Strategy,
    ) -> Result<Outcome> {
        let operand = assignment.as_given();
        let set = |value: String| Assignment::set(value);
        let repeats = self.repeats(&slot.key, live) || assignment.adds_line && self.takes_repeats();
        let present = live.last().map(|&entry| self.value(entry).text.into_owned());
        let present = present.or_else(|| assignment.inherited.clone());
        let new = match (assignment.operator, present) {
            (Operator::SetIfUnset, Some(_)) => return Ok(Outcome::Done),
            (Operator::Subtract, None) => return Ok(Outcome::NothingToRemove),
            (Operator::Append, _) if repeats => {
                self.insert(plan, slot, &set(operand), last, strategy)?;
                return Ok(Outcome::Done);
            }
            (Operator::Subtract, _) if repeats || operand == "*" => {
                let is_meant =
                    |entry: &&usize| operand == "*" || self.value(**entry).text == operand;
                plan.removed.extend(live.iter().filter(is_meant));
                let is_found = live.iter().any(|entry| is_meant(&entry));
                return Ok(if is_found { Outcome::Done } else { Outcome::NothingToRemove });
            }
            (operator @ (Operator::Append | Operator::Subtract), present) => {
                let between = self.rules.between_items(&slot.key);
                let is_lined = live
                    .last()
                    .is_some_and(|&entry| self.parts(entry).value_lines().next().is_some());
                let present = present.unwrap_or_default();
                let list = List::read(&present, between, is_lined, self.rules.grammar());
                let changed = if operator == Operator::Append {
                    list.with(&operand)?
                } else if list.has(&operand) {
                    list.without(&operand)
                } else {
                    return Ok(Outcome::NothingToRemove);
                };
                Assignment { is_list: true, ..set(changed) }
            }
            _ => set(operand),
        };
        match live.last() {
            Some(&entry) => self.rewrite(plan, entry, &new, strategy),
            None => self.insert(plan, slot, &new, last, strategy),
        }?;
        Ok(Outcome::Done)
    }

    fn repeats(&self, key: &str, live: &[usize]) -> bool {
        self.rules.repeats(key) || (live.len() > 1 && self.takes_repeats())
    }

    /// Whether the owner might use every line of the option `name` in `section`, and not just the last.
    pub(crate) fn may_add_up(&self, section: usize, name: &str) -> bool {
        let key = name.rsplit('.').next().unwrap_or(name);
        self.rules.may_be_record(self.header(section))
            || (self.rules.repeats(key) && !self.rules.has_one_value(name))
    }

    /// Whether the owner could make use of two lines with one key. Those that join lines don't.
    fn takes_repeats(&self) -> bool {
        let grammar = self.rules.grammar();
        grammar.continuation == super::rules::Continuation::None && grammar.between_items != ";"
    }
}

/// A value as items, and the way that they are set apart.
struct List<'a> {
    items: Vec<&'a str>,
    between: &'a str,
    /// What follows the last item, as in `a;b;`.
    end: &'a str,
}

impl<'a> List<'a> {
    fn read(text: &'a str, fixed: Option<&'a str>, is_lined: bool, grammar: &Grammar) -> Self {
        let usual = grammar.between_items;
        let styles = [",\n", "\n", " , ", ", ", ","];
        let shown = styles.into_iter().find(|between| match *between {
            ",\n" => is_lined && (text.contains(",\n") || text.ends_with(',')),
            "\n" => is_lined,
            between => text.contains(between),
        });
        let between = fixed.or(shown).unwrap_or(usual);
        let mark = between.trim();
        let (body, end) = match text.strip_suffix(mark) {
            Some(body) if !mark.is_empty() => (body, mark),
            None if text.is_empty() && between == ";" => (text, between),
            _ => (text, ""),
        };
        // Splitting at the mark alone keeps the spacing of each item as it is.
        let splitter = if mark.is_empty() { between } else { mark };
        let items = if body.is_empty() { Vec::new() } else { body.split(splitter).collect() };
        Self { items, between, end }
    }

    fn join(&self, items: &[&str]) -> String {
        let mark = self.between.trim();
        items.join(if mark.is_empty() { self.between } else { mark })
    }

    fn with(&self, item: &str) -> Result<String> {
        if item.is_empty() {
            return Err(Error::refused("there is nothing to add", "give an item after `+=`"));
        }
        let item = item.strip_suffix(self.end).unwrap_or(item);
        let between = if self.items.is_empty() { "" } else { self.between };
        Ok([&self.join(&self.items), between, item, self.end].concat())
    }

    fn has(&self, item: &str) -> bool {
        self.items.iter().any(|other| other.trim() == item)
    }

    fn without(&self, item: &str) -> String {
        let kept: Vec<&str> =
            self.items.iter().copied().filter(|other| other.trim() != item).collect();
        if kept.is_empty() { String::new() } else { self.join(&kept).trim().to_owned() + self.end }
    }
}
