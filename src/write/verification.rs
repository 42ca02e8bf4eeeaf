//! Asking the resolver whether the new text means what was asked. The format has checked the text itself.

use std::sync::Arc;

use super::step::WriteStep;
use super::target::WriteTarget;
use super::validation;
use crate::document::{
    Accumulator, FileEdit, Input, Operation, Operator, Operators, Slot, not_read_back,
};
use crate::error::{Error, Result};
use crate::option::{Kind, Value};
use crate::util::number::parse_number;

use crate::resolve::condition::Condition;
use crate::resolve::{Among, Context, Def, File, Lookup, Reach, Resolver, View, layers};

use crate::template;
use crate::util::list;
use crate::util::text::parse_bool;

/// One write, with the stack before and after it.
pub(super) struct Verifier<'a> {
    pub(super) before: &'a Context<'a>,
    pub(super) after: &'a Context<'a>,
    pub(super) target: &'a WriteTarget,
}

impl Verifier<'_> {
    pub(super) fn verify(&self, steps: &[WriteStep]) -> Result<()> {
        // The new text may have broken what the layer includes.
        layers::view(self.after, self.target.layer(), Reach::All)?;
        let mut by_slot = foldhash::HashMap::<&Slot, Vec<&WriteStep>>::default();
        for step in steps {
            step.slots.iter().for_each(|slot| by_slot.entry(slot).or_default().push(step));
        }
        for step in steps {
            if let [FileEdit::RenameSection(_, header), ..] = &step.edits[..] {
                self.renamed_section(header)?;
            } else if let (Some(_), [slot]) = (&step.operation, &step.slots[..])
                && by_slot[slot].last().is_some_and(|&last| std::ptr::eq(last, step))
            {
                self.assignments(step, slot, &by_slot[slot])?;
            }
        }
        Ok(())
    }

    /// `step` is the last of `steps`, which are all that the write does to `slot`.
    fn assignments(&self, step: &WriteStep, slot: &Slot, steps: &[&WriteStep]) -> Result<()> {
        let assignments: Vec<&Operation> =
            steps.iter().filter_map(|step| step.operation.as_ref()).collect();
        let view = self.target.view_for(self.after, step)?;
        let lines = self.target.lines_of(&view, step);
        let is_nested = self.target.contents().traits.nests;
        // Such a change gives no one option its value, and the format has compared the whole file.
        let is_structural = |assignment: &&Operation| {
            matches!(assignment.input, Input::Exact(_)) || assignment.adds_line
        };
        if is_nested
            && (slot.pick.is_some()
                || assignments.iter().any(is_structural)
                || self.is_item(&view, slot, &lines))
        {
            return self
                .target
                .lines_holding(&view, slot)
                .iter()
                .try_for_each(|def| validation::ensure_allowed(self.after, def));
        }
        let Some(strongest) = lines.first() else {
            // Where operators are applied, these can rightly leave no line.
            let may_leave_none = |last: &&Operation| {
                matches!(last.operator, Operator::Subtract | Operator::SetIfUnset)
            };
            if self.applies_operators() && assignments.last().is_some_and(may_leave_none) {
                return Ok(());
            }
            return Err(not_read_back(&step.name, slot).in_file(self.target.store.path()));
        };
        for (file, section) in strongest.guards() {
            ensure_sound_condition(file, section)?;
        }
        let is_new = |def: &&Def| {
            assignments.iter().any(|assignment| def.written().text == assignment.input.text())
        };
        for def in lines.iter().filter(is_new).chain([strongest]) {
            validation::ensure_allowed(self.after, def)?;
        }
        // A pick may no longer find the section whose key it changed, and a removal leaves nothing to build on.
        if slot.pick.is_none() && assignments.len() == steps.len() {
            self.ensure_expected_value(step, steps[0].copies_weaker, &assignments, &lines)?;
        }
        self.ensure_valid_value(step, &assignments, lines)
    }

    /// Whether `slot` is one item of a list of scalars, which has one line for all of them.
    fn is_item(&self, view: &Arc<View>, slot: &Slot, own_lines: &[Def]) -> bool {
        own_lines.is_empty() && !self.target.lines_holding(view, slot).is_empty()
    }

    fn applies_operators(&self) -> bool {
        self.target.contents().traits.operators == Operators::Applied
    }

    fn refusal(&self, cause: String, cure: &str) -> Error {
        Error::refused(cause, cure).in_file(self.target.store.path())
    }

    /// The slot's lines must give what the assignments make of the value that was there.
    fn ensure_expected_value(
        &self,
        step: &WriteStep,
        copies_weaker: bool,
        assignments: &[&Operation],
        lines: &[Def],
    ) -> Result<()> {
        let has_operators =
            assignments.iter().any(|assignment| assignment.operator != Operator::Set);
        let raw = !self.applies_operators();
        let references = self.target.file().references;
        let refers = |assignment: &&Operation| {
            template::mentions(&assignment.input.text(), references).constant.as_deref()
                != Some(&assignment.input.text())
        };
        // Another program's INI file has its own idea of a list, which its syntax has checked.
        let has_own_lists = has_operators && !self.target.contents().traits.has_types;
        if !raw
            && (has_own_lists
                || assignments.iter().any(refers)
                || lines[0].appended_path().is_some())
        {
            return Ok(());
        }
        let value_of = |cx: &Context<'_>, among: Among| {
            let lookup = Lookup { among, raw, unchecked: true, ..Lookup::default() };
            Resolver::within(&cx.quiet(), Reach::All)
                .lookup(&step.name.inexact(), lookup)
                .map(|resolved| resolved.value.clone())
        };
        let old = match assignments[0] {
            Operation { operator: Operator::Set, .. } => Ok(None),
            _ if copies_weaker => value_of(self.before, Among::LayersFrom(self.target.layer())),
            _ => value_of(
                self.before,
                Among::These(self.target.lines_of(&self.target.view_for(self.before, step)?, step)),
            ),
        };
        // A reference that isn't set yet is no reason to refuse, and a line that isn't admitted gets a warning.
        let (Ok(old), Ok(Some(new))) = (old, value_of(self.after, Among::These(lines.to_vec())))
        else {
            return Ok(());
        };
        let declaration = validation::declaration(self.after, self.target, &step.name)?;
        let is_list = match new.kind {
            Some(Kind::List) => Some(true),
            _ => declaration.map(|declared| declared.stored_kind() == Kind::List),
        };
        let mut result = old.map(|old| Accumulator::of(old.text, old.one_item)).unwrap_or_default();
        for assignment in assignments {
            result.take_in(&assignment.as_line(), is_list);
        }
        let Some((mut expected, one_item)) = result.render() else { return Ok(()) };
        if let Some(declared) = declaration
            && !raw
        {
            // Reading makes each of these absolute.
            if (declared.kind, declared.inner_kind) == (Kind::List, Kind::Path) {
                return Ok(());
            }
            self.after.app().conventions.values.normalize(&declared.name, &mut expected);
        }
        if is_same_value(&expected, one_item, &new) {
            return Ok(());
        }
        let cause =
            format!("`{}` would not have the value that this change should give it", step.name);
        Err(self.refusal(cause, "set the whole value with `=`"))
    }

    /// With references or operators, only the value that results can be held to its type.
    fn ensure_valid_value(
        &self,
        step: &WriteStep,
        assignments: &[&Operation],
        lines: Vec<Def>,
    ) -> Result<()> {
        let references = self.target.file().references;
        let is_constant = |assignment: &&Operation| {
            assignment.operator == Operator::Set
                && !references.could_be_in(&assignment.input.text())
        };
        let Some(declaration) = validation::declaration(self.after, self.target, &step.name)?
        else {
            return Ok(());
        };
        if assignments.iter().all(is_constant) {
            return Ok(());
        }
        let newest = lines[0].id();
        let among = if step.names_section && lines.iter().any(|def| def.written().replaces()) {
            Among::These(lines)
        } else {
            Among::LayersFrom(self.target.layer())
        };
        let lookup = Lookup { among, unchecked: true, ..Lookup::default() };
        // A reference that isn't set yet is no reason to refuse.
        if let Ok(resolved) = Resolver::within(self.after, Reach::All)
            .keeping_steps()
            .lookup(&step.name.inexact(), lookup)
            && resolved.steps.last().is_some_and(|last| last.def.id() == newest)
            && let Some(value) = &resolved.value
        {
            declaration.check(value).map_err(|reason| value.refused(&reason))?;
        }
        Ok(())
    }

    /// Its options have new names, and so perhaps other declarations.
    fn renamed_section(&self, header: &str) -> Result<()> {
        let view = layers::full_view(self.after, self.target.layer())?;
        for (number, file) in view.files.iter().enumerate().filter(|(_, file)| self.target.is(file))
        {
            let contents = file.contents();
            for section in
                (1..contents.section_count()).filter(|&section| contents.header(section) == header)
            {
                ensure_sound_condition(file, section)?;
            }
            for (rank, block) in view.blocks.iter().enumerate() {
                if block.file == number && contents.headers(block.section).contains(&header) {
                    view.all_lines_in(rank)
                        .try_for_each(|def| validation::ensure_allowed(self.after, &def))?;
                }
            }
        }
        Ok(())
    }
}

fn ensure_sound_condition(file: &File, section: usize) -> Result<()> {
    let Some(condition) = file.index.condition(section) else { return Ok(()) };
    match Condition::parse(condition, file.contents().traits.references) {
        Ok(_) => Ok(()),
        Err(error) => {
            let cause = format!(
                "no option under [{}] could be read: {}",
                file.contents().header(section),
                error.message()
            );
            Err(Error::refused(cause, error.cure().unwrap_or("correct the condition"))
                .at(&file.origin(0, None)))
        }
    }
}

/// A format with types respells a number or a boolean, and any list may be spaced in its own way.
fn is_same_value(expected: &str, one_item: bool, found: &Value) -> bool {
    let is_same_item = |a: &str, b: &str| {
        a == b
            || parse_number(a).is_some_and(|number| parse_number(b) == Some(number))
            || parse_bool(a).is_some_and(|truth| parse_bool(b) == Some(truth))
    };
    let are_same_items = |expected: Vec<String>| {
        let found = found.item_texts();
        expected.len() == found.len()
            && expected.iter().zip(&found).all(|(a, b)| is_same_item(a, b))
    };
    is_same_item(expected, &found.text) || are_same_items(list::items(expected, one_item))
}
