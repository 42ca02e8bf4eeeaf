//! What an edit does to the lines of one key.

use super::IniDocument;
use super::list::{List, unknown_separator};
use super::plan::{SplicePlan, Strategy};
use super::rules::Continuation;
use crate::document::{NewLine, Operator, Operators, Outcome, Quoting, Separator, Slot, TextStyle};
use crate::error::{Error, Result};
use crate::util::list;
use crate::util::scan::common_ends;

pub(super) struct KeyEditor<'a> {
    document: &'a IniDocument,
    plan: &'a mut SplicePlan,
    slot: &'a Slot,
    strategy: Strategy,
    /// The key's lines after its last `-= *`. That one also removes other options, so it stays.
    live: Vec<usize>,
    /// Its last line of any kind.
    last: Option<usize>,
}

impl<'a> KeyEditor<'a> {
    pub(super) fn new(
        document: &'a IniDocument,
        plan: &'a mut SplicePlan,
        slot: &'a Slot,
        strategy: Strategy,
    ) -> Self {
        let all = document.entries_in(slot);
        let live = all.rsplit(|&entry| document.value(entry).replaces_with_nothing()).next();
        let live = live.unwrap_or_default().to_vec();
        Self { document, plan, slot, strategy, live, last: all.last().copied() }
    }

    /// Rewrites the last `=` line, and drops the operators after it.
    pub(super) fn set(&mut self, new: &NewLine) -> Result<Outcome> {
        // Rewriting an empty line that ends a list would bring the lines before it back.
        if self.live.len() > 1 && self.since_reset().is_empty() && !new.text.is_empty() {
            return self.write(None, self.last, new);
        }
        let last_set =
            self.live.iter().rposition(|&entry| self.document.operator(entry) == Operator::Set);
        let lines = &self.live[last_set.unwrap_or(0)..];
        self.plan.removed.extend(lines.iter().skip(1));
        self.write(lines.first().copied(), self.last, new)
    }

    /// Puts `new` in place of the key's lines. Those that stay the same stay among their comments.
    pub(super) fn set_lines(&mut self, new: &[NewLine]) -> Result<Outcome> {
        let document = self.document;
        let old = self.live.clone();
        let is_same = |&entry: &usize, new: &NewLine| {
            let is_spelled = match &new.style {
                TextStyle::Copied(spelled) if new.operator != Operator::Set => {
                    document.verbatim(entry) == *spelled
                }
                style => document.is_bare(entry) == (*style == TextStyle::Bare),
            };
            is_spelled && new.is_met_by(&document.value(entry))
        };
        let (head, mut tail) = common_ends(&old, new, is_same);
        // A new line can only follow another.
        if tail == old.len() && tail < new.len() {
            tail = 0;
        }
        let mut changed = old[head..old.len() - tail].iter().copied();
        let mut after = old[..head].last().copied().or(self.last.filter(|_| old.is_empty()));
        let mut outcome = Outcome::Done;
        let mut is_inserting = false;
        for line in &new[head..new.len() - tail] {
            is_inserting |= line.operator != Operator::Set;
            let replaced = if is_inserting { None } else { changed.next() };
            after = replaced.or(after).or(old.first().copied());
            if let doubtful @ Outcome::Doubtful(_) = self.write(replaced, after, line)? {
                outcome = doubtful;
            }
        }
        self.plan.removed.extend(changed);
        Ok(outcome)
    }

    pub(super) fn add_lines(&mut self, lines: &[NewLine]) -> Result<Outcome> {
        let mut outcome = Outcome::Done;
        for line in lines {
            outcome =
                self.write(None, self.last, &NewLine { operator: Operator::Set, ..line.clone() })?;
        }
        Ok(outcome)
    }

    /// Writes a line with an operator, or where the syntax has none, changes the lines that are there.
    pub(super) fn operate(&mut self, new: &NewLine) -> Result<Outcome> {
        if self.has_operators() && !self.can_spell_portably(new) {
            return self.write(None, self.last, new);
        }
        // To the owner, the quotes are text.
        let operand = new.quote().map_or(Quoting::Bare, Quoting::Single).around(&new.text);
        let style =
            if new.style == TextStyle::Literal { TextStyle::Literal } else { TextStyle::Plain };
        let line = NewLine { style, ..NewLine::plain(operand) };
        match new.operator {
            Operator::SetIfUnset if !self.live.is_empty() => Ok(Outcome::Done),
            Operator::Set | Operator::SetIfUnset => self.set(&line),
            Operator::Append if self.has_item_lines(&None) => self.write(None, self.last, &line),
            Operator::Append => self.set_list(self.list(&self.present(), &None).with(&line.text)?),
            Operator::Subtract if new.removes_all() => Ok(self.remove_lines(|_| true)),
            Operator::Subtract => match self.remove_item(&line.text, &None)? {
                Outcome::Doubtful(doubt) if doubt == unknown_separator() => {
                    Ok(Outcome::NothingToRemove)
                }
                outcome => Ok(outcome),
            },
        }
    }

    pub(super) fn add_item(&mut self, item: &NewLine, separator: &Separator) -> Result<Outcome> {
        if self.needs_operator() {
            return self.write_operator(Operator::Append, &item.text);
        } else if (item.text.is_empty() && !self.live.is_empty() && self.present().is_empty())
            || self.since_reset().iter().any(|&entry| self.document.value(entry).text == item.text)
        {
            return Ok(Outcome::Done);
        } else if self.has_item_lines(separator) {
            return self.write(None, self.last, item);
        }
        let present = self.present();
        let list = self.list(&present, separator);
        if list.has(&item.text) {
            return Ok(Outcome::Done);
        }
        let outcome = self.set_list(list.with(&item.text)?)?;
        Ok(list.doubt_about_adding(&item.text).map_or(outcome, Outcome::Doubtful))
    }

    pub(super) fn remove_item(&mut self, item: &str, separator: &Separator) -> Result<Outcome> {
        if self.needs_operator() {
            return self.write_operator(Operator::Subtract, item);
        } else if self.has_item_lines(separator) {
            return Ok(self.remove_lines(|text| text == item));
        }
        let present = self.present();
        let list = self.list(&present, separator);
        if list.has(item) {
            self.set_list(list.without(item))
        } else if list.is_guess && present.split([' ', ':', ';']).any(|word| word == item) {
            Ok(Outcome::Doubtful(unknown_separator()))
        } else {
            Ok(Outcome::NothingToRemove)
        }
    }

    /// Gives the entry `old` the value of `new`, or without one adds a line `after` another.
    fn write(
        &mut self,
        old: Option<usize>,
        after: Option<usize>,
        new: &NewLine,
    ) -> Result<Outcome> {
        let document = self.document;
        if new.text.contains('\0') || self.slot.key.contains('\0') {
            return Err(Error::refused("an INI file can't hold a NUL", "leave that character out"));
        } else if new.style == TextStyle::Bare && !document.takes_bare_keys() {
            let cause =
                format!("the {} syntax has no keys without values", document.rules.grammar().name);
            return Err(Error::refused(cause, "give it a value"));
        }
        match old {
            Some(entry) => document.rewrite(self.plan, entry, new, self.strategy)?,
            None => document.insert(self.plan, self.slot, new, after, self.strategy)?,
        }
        if old.is_some_and(|entry| new.is_met_by(&document.value(entry))) {
            return Ok(Outcome::Done);
        }
        Ok(document.rules.doubt_about_value(document, new, old).into())
    }

    fn set_list(&mut self, text: String) -> Result<Outcome> {
        self.set(&NewLine { style: TextStyle::Items, ..NewLine::plain(text) })
    }

    fn remove_lines(&mut self, is_meant: impl Fn(&str) -> bool) -> Outcome {
        let before = self.plan.removed.len();
        self.plan
            .removed
            .extend(self.live.iter().filter(|&&entry| is_meant(&self.document.value(entry).text)));
        if self.plan.removed.len() > before { Outcome::Done } else { Outcome::NothingToRemove }
    }

    /// Its lines after the last empty one, where that starts a list anew.
    fn since_reset(&self) -> &[usize] {
        let adds_up = self.document.rules.adds_up(&self.slot.name());
        let is_reset = |&entry: &usize| adds_up && self.document.value(entry).text.is_empty();
        self.live.rsplit(is_reset).next().unwrap_or_default()
    }

    /// The text of the line that counts.
    fn present(&self) -> String {
        self.live
            .last()
            .map_or_else(String::new, |&entry| self.document.value(entry).text.into_owned())
    }

    fn list<'t>(&self, text: &'t str, separator: &'t Separator) -> List<'t> {
        let is_lined = self
            .live
            .last()
            .is_some_and(|&entry| self.document.parts(entry).value_lines().next().is_some());
        self.document.list_in(&self.slot.key, text, separator, is_lined)
    }

    /// Whether each item has a line of its own, with the key repeated.
    fn has_item_lines(&self, separator: &Separator) -> bool {
        let document = self.document;
        match separator {
            Some(separator) => separator == "\n" && document.takes_repeats(),
            None => {
                document.rules.repeats(&self.slot.key)
                    || (self.live.len() > 1 && document.takes_repeats())
            }
        }
    }

    fn has_operators(&self) -> bool {
        self.document.rules.grammar().traits.operators != Operators::Applied
    }

    /// Whether the list is in no one plain line, so that only one more operator can change it.
    fn needs_operator(&self) -> bool {
        let is_plain = |&entry: &usize| {
            let old = self.document.value(entry);
            (old.operator, old.quoting) == (Operator::Set, Quoting::Bare)
        };
        self.has_operators() && !self.live.last().is_none_or(is_plain)
    }

    /// Adds or removes `item` by a line of its own.
    fn write_operator(&mut self, operator: Operator, item: &str) -> Result<Outcome> {
        // The comma keeps a `*` from standing for all items.
        let items = if item == "*" { "*,".to_owned() } else { list::join([item]) };
        self.write(None, self.last, &NewLine { operator, ..NewLine::plain(items) })
    }

    /// Whether a `+=` or a `-=` means the same to us if it changes the line that is there, as other readers need.
    fn can_spell_portably(&self, new: &NewLine) -> bool {
        let is_possible = self.document.rules.grammar().is_portable
            && new.has_bare_items()
            && !new.removes_all()
            && !self.live.is_empty()
            && !self.needs_operator();
        if !is_possible {
            return false;
        }
        let old = self.present();
        let is_plain = |text: &str| !text.contains(['{', '"', '\'']);
        let has_effect = match &list::split(&new.text)[..] {
            [] => false,
            [item] if new.operator == Operator::Subtract => {
                *item == new.text && list::split(&old).contains(item)
            }
            _ => new.operator == Operator::Append,
        };
        has_effect && is_plain(&old) && is_plain(&new.text)
    }
}

impl IniDocument {
    fn list_in<'t>(
        &self,
        key: &str,
        text: &'t str,
        separator: &'t Separator,
        is_lined: bool,
    ) -> List<'t> {
        let between = separator.as_deref().or(self.rules.between_items(key));
        List::read(text, between, is_lined, self.rules.grammar())
    }

    /// Whether `item` would be one of the items, if `key` had the value `text`.
    pub(crate) fn list_has(
        &self,
        key: &str,
        text: &str,
        item: &str,
        separator: &Separator,
    ) -> bool {
        self.list_in(key, text, separator, text.contains('\n')).has(item)
    }

    /// Whether the owner could make use of two lines with one key. Those that join lines don't.
    pub(crate) fn takes_repeats(&self) -> bool {
        let grammar = self.rules.grammar();
        grammar.continuation == Continuation::None && grammar.between_items != ";"
    }

    fn takes_bare_keys(&self) -> bool {
        let trial = Self::from_text("[s]\nkey\n".to_owned(), self.rules);
        let last = trial.entries.len().checked_sub(1);
        trial.errors().is_empty()
            && last
                .is_some_and(|entry| trial.key(entry) == "key" && trial.value(entry).text == "true")
    }
}
