//! The one fold: from a name's definitions, strongest first, to its value.

use super::cursor::Cursor;
use super::derivation::UsedDefinition;
use super::resolver::SelfReference;
use super::{Applicability, Def, Resolved, Resolver, Role, Use, cache};
use crate::document::{Accumulator, Operator, Traits, Written};
use crate::error::Result;
use crate::option::{Declaration, Kind, OptionType, Value};
use crate::template;
use crate::trust::Taint;
use crate::util::list;

/// The value that the definitions so far give, and what it draws on.
#[derive(Default)]
pub(super) struct Folded {
    pub(super) value: Accumulator,
    pub(super) taint: Taint,
}

impl Resolver<'_> {
    pub(super) fn fold_in_frame(&mut self, resolved: &mut Resolved) -> Result<()> {
        let chain = self.chain(resolved, |written| written.replaces())?;
        let registry = &self.cx.plan().registry;
        let mut declaration = registry.governing(&resolved.name);
        let is_secret = registry.is_secret(&resolved.name)
            || chain
                .iter()
                .any(|(def, _)| !def.written().clears_below() && def.identity(self.cx).is_secret());
        resolved.is_secret = is_secret;
        resolved.is_field_default = chain.iter().any(|(def, _)| def.is_field_default());
        for (def, _) in &chain {
            if let Some(declared) = declaration
                && !self.cx.gate().binds(declared, def.supplier())?
            {
                declaration = None;
            }
        }
        let mut folded = Folded {
            value: Accumulator::default(),
            taint: Taint::of_option(&resolved.name, is_secret),
        };
        let mut weakest = None;
        let mut strongest = None;
        for (def, rest) in chain.iter().rev() {
            let written = def.written();
            let is_idle = is_idle(def, &written, folded.value.is_set());
            let first_use = resolved.uses.len();
            if !is_idle {
                let frame = self.frame();
                frame.current = Some(def.clone());
                frame.rest = rest.clone();
                let operand = self.operand(def, &written, &mut folded, &mut resolved.uses)?;
                self.combine((def, &written), operand, &mut folded, (declaration, is_secret))?;
                if weakest.is_some_and(|first: &Def| !first.is_in_file_of(def)) {
                    folded.taint.note_several_files();
                    self.cx
                        .gate()
                        .value(&resolved.name, &folded.taint)
                        .map_err(|error| error.at(&def.origin()))?;
                }
                weakest = weakest.or(Some(def));
                strongest = Some(def);
                resolved.strongest_layer = def.layer();
            }
            if self.keeps_steps && (!is_idle || written.replaces_with_nothing()) {
                resolved.steps.push(UsedDefinition {
                    def: def.clone(),
                    uses: first_use..resolved.uses.len(),
                });
            }
        }
        finish(resolved, folded, declaration, weakest.zip(strongest));
        Ok(())
    }

    /// The definitions that apply, down to the first that `ends` it, each with a cursor to those after it.
    fn chain(
        &mut self,
        resolved: &mut Resolved,
        ends: fn(&Written<'_>) -> bool,
    ) -> Result<Vec<(Def, Cursor)>> {
        let mut chain = Vec::new();
        while let Some(def) = self.next_definition()? {
            match self.applicability(&def, &mut resolved.uses)? {
                Applicability::Applies if def.is_field_default() && !chain.is_empty() => {}
                Applicability::Applies if def.role() != Role::Inherit => {
                    let is_last = ends(&def.written());
                    chain.push((def, self.frame().rest.clone()));
                    if is_last {
                        break;
                    }
                }
                Applicability::Refused(refusal) => self.cx.warn(refusal),
                _ => {}
            }
        }
        resolved.layers_reached = self.frame().rest.next_layer;
        Ok(chain)
    }

    /// What each of the option's lines gives on its own, weakest first, for options whose lines add up.
    #[cfg(feature = "cli")]
    pub(crate) fn each_value(
        &mut self,
        name: &crate::name::Name,
        among: super::Among,
    ) -> Result<Vec<Value>> {
        use crate::matcher::AppliesAs;
        use crate::source::LayerKind;

        self.start()?;
        let mut walker = Self::within(self.cx, super::Reach::for_name(name));
        walker.enter(name, Cursor::over(among));
        let mut chain =
            walker.chain(&mut Resolved::default(), |written| written.replaces_with_nothing())?;
        // A default counts only where there is nothing else.
        let is_default = |def: &Def| {
            self.cx.plan().layers[def.layer()].kind() == LayerKind::Fallback
                || def.line().is_some_and(|(_, block, _)| block.applies_as == AppliesAs::Inherited)
        };
        if let Some(own) = chain.iter().skip(1).position(|(def, _)| is_default(def)) {
            chain.truncate(own + 1);
        }
        let mut values = Vec::<Value>::new();
        for (def, _) in chain.iter().rev() {
            let written = def.written();
            if is_idle(def, &written, !values.is_empty()) {
                continue;
            }
            let value = self.part_of(def, &written.text)?;
            if written.operator == Operator::Subtract {
                let removed = list::items(&value.text, written.is_one_item());
                values.retain(|other| !removed.contains(&other.text));
            } else {
                values.push(value);
            }
        }
        Ok(values)
    }

    fn is_as_written(&self) -> bool {
        self.raw && self.frames.len() == 1
    }

    /// The current definition's text with its references expanded. Their taint is added to `so_far`.
    fn operand(
        &mut self,
        def: &Def,
        written: &Written<'_>,
        so_far: &mut Folded,
        uses: &mut Vec<Use>,
    ) -> Result<String> {
        if self.is_as_written() {
            return Ok(def.as_written().into_owned());
        } else if !def.references().could_be_in(&written.text) {
            return Ok(written.text.clone().into_owned());
        }
        self.frame().beneath = match written.operator {
            Operator::Set => SelfReference::Unknown,
            _ => SelfReference::Folding(std::mem::take(so_far)),
        };
        let (text, taint) = self.expand_value(def, &written.text, uses)?;
        if let SelfReference::Folding(taken) = std::mem::take(&mut self.frame().beneath) {
            *so_far = taken;
        }
        so_far.taint.absorb(&taint);
        Ok(text)
    }

    #[inline(never)]
    fn combine(
        &mut self,
        (def, written): (&Def, &Written<'_>),
        mut operand: String,
        folded: &mut Folded,
        (declaration, is_secret): (Option<&Declaration>, bool),
    ) -> Result<()> {
        let as_written = self.is_as_written();
        let gate = self.cx.gate();

        folded.taint.variable |= def.given().is_some_and(|given| given.is_variable);
        folded.taint.environment |= def.given().is_some_and(|given| given.is_ambient);
        gate.note_part(&mut folded.taint, def.supplier(), (&written.text, &operand), is_secret)?;
        gate.value(&self.frames[self.frames.len() - 1].name, &folded.taint)
            .map_err(|error| error.at(&def.origin()))?;
        if let Some(declared) = declaration
            && !as_written
        {
            self.cx.app().conventions.values.normalize(&declared.name, &mut operand);
        }
        if let Some(path) = def.appended_path()
            && !as_written
        {
            operand.extend([if operand.ends_with('/') { "" } else { "/" }, path]);
        }
        if declaration.is_some_and(|declared| {
            (declared.kind, declared.inner_kind) == (Kind::List, Kind::Path)
        }) && !as_written
        {
            operand = anchored_items(def, written, operand);
        }
        self.spend(operand.len())?;
        let is_list = declaration.map(|declared| declared.stored_kind() == Kind::List);
        folded.value.apply(written, operand, is_list);
        if !as_written && folded.value.is_too_long() {
            return Err(template::too_long().at(&def.origin()));
        }
        self.spend(std::mem::take(&mut folded.value.reworked))
    }

    /// Expands `text`, which is all or part of the text of `def`, and checks it with the gate. No other
    /// definition is folded in.
    pub(crate) fn part_of(&mut self, def: &Def, text: &str) -> Result<Value> {
        self.start()?;
        let name = def.name();
        let gate = self.cx.gate();
        let (expanded, mut taint) = if def.references().could_be_in(text) {
            self.at(def, |fresh| {
                let expanded = fresh.expand_value(def, text, &mut Vec::new());
                if fresh.uses_cache {
                    cache::remember(fresh.cx, fresh.memo.drain());
                }
                expanded
            })?
        } else {
            (text.to_owned(), Taint::default())
        };
        gate.note_part(
            &mut taint,
            def.supplier(),
            (text, &expanded),
            def.identity(self.cx).is_secret(),
        )?;
        gate.value(&name, &taint).map_err(|error| error.at(&def.origin()))?;
        self.spend(expanded.len())?;
        Ok(Value { secret: taint.secret, ..def.value(expanded) })
    }
}

/// Whether `def` leaves the option as it is, which so far `has_value` or not.
fn is_idle(def: &Def, written: &Written<'_>, has_value: bool) -> bool {
    let traits = def.file().map_or(Traits::STANDARD, |file| file.contents().traits);
    traits.is_idle(written.operator, has_value)
}

/// `ends` are the weakest and the strongest definition that had an effect.
#[inline(never)]
fn finish(
    resolved: &mut Resolved,
    mut folded: Folded,
    declaration: Option<&Declaration>,
    ends: Option<(&Def, &Def)>,
) {
    resolved.is_bound = declaration.is_some();
    resolved.declared = declaration.map(|declared| {
        if declared.name.len() == resolved.name.len() { declared.kind } else { declared.inner_kind }
    });
    if let Some(((weakest, strongest), (text, one_item))) = ends.zip(folded.value.render()) {
        resolved.value = Some(Value {
            kind: declaration.map(Declaration::stored_kind).or(weakest.shape().map(Kind::from)),
            one_item,
            secret: folded.taint.secret,
            ..strongest.value(text)
        });
    }
    resolved.taint = folded.taint;
}

/// In a list of paths, each item starts at the directory of the file that added it.
fn anchored_items(def: &Def, written: &Written<'_>, operand: String) -> String {
    let value = Value { one_item: written.is_one_item(), ..def.value(operand) };
    let anchored = |item: Value| {
        std::path::PathBuf::parse(&item)
            .map_or(item.text, |path| path.to_string_lossy().into_owned())
    };
    let mut items = value.items().map(anchored);
    if written.is_one_item() { items.next().unwrap_or_default() } else { list::join(items) }
}
