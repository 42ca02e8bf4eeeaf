//! The one resolver: it walks a name's definitions, strongest first, and folds them into a value.

use std::sync::Arc;

use super::accumulator::Accumulator;
use super::derivation::Step;
use super::{Context, Def, Reach, Resolved, Role, Source, Standing, Use, template};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{Operator, list};
use crate::limits;
use crate::option::{Declaration, Kind, OnInvalid, OptionType, Value};

/// A place in the sequence of a name's definitions.
#[derive(Clone, Default)]
pub(crate) struct Cursor {
    next_layer: usize,
    pending: Arc<[Arc<Def>]>,
    taken: usize,
    /// It passes over the layers that `--scope` leaves out.
    scoped: bool,
}

impl Cursor {
    pub(crate) fn at_layer(next_layer: usize) -> Self {
        Self { next_layer, ..Self::default() }
    }

    /// At `pending`, which is what is left of `layer`.
    pub(crate) fn in_layer(layer: usize, pending: Vec<Def>) -> Self {
        Self { pending: pending.into_iter().map(Arc::new).collect(), ..Self::at_layer(layer + 1) }
    }

    pub(crate) fn unscoped(&self) -> Self {
        Self { scoped: false, ..self.clone() }
    }
}

/// An option that is being worked out.
pub(crate) struct Frame {
    pub(crate) name: String,
    pub(crate) key: String,
    /// The definition whose references or conditions are being followed.
    pub(crate) current: Option<Arc<Def>>,
    /// The definitions that are weaker than `current`.
    pub(crate) rest: Cursor,
    pub(crate) beneath: Beneath,
    pub(crate) volatile: bool,
}

/// What an option's reference to itself gets.
#[derive(Default)]
pub(crate) enum Beneath {
    #[default]
    Unknown,
    Resolved(Arc<Resolved>),
    Folding(Accumulator),
}

pub(crate) struct Resolver<'a> {
    pub(crate) context: &'a Context<'a>,
    pub(crate) reach: Reach,
    pub(crate) frames: Vec<Frame>,
    /// Values that are the same wherever they are referred to.
    pub(crate) memo: foldhash::HashMap<String, Arc<Resolved>>,
    /// The stack's cache holds answers for ordinary lookups only.
    pub(crate) uses_cache: bool,
    /// Near names take a pass over all names, which is too slow for every error of a report.
    pub(crate) suggests: bool,
    /// The options that the outermost one referred to, kept even if the lookup fails.
    pub(crate) direct: Vec<String>,
    /// The folded names in the latest loop.
    pub(crate) loop_members: Vec<String>,
    raw: bool,
    cycle_steps: usize,
    bytes_made: usize,
    /// What earlier lookups may have left in `memo`.
    bytes_kept: usize,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(context: &'a Context<'a>) -> Self {
        Self {
            uses_cache: context.plan().only.is_none() && !context.snapshot.lenient,
            suggests: true,
            ..Self::within(context, Reach::All)
        }
    }

    pub(crate) fn within(context: &'a Context<'a>, reach: Reach) -> Self {
        Self {
            context,
            reach,
            frames: Vec::new(),
            memo: Default::default(),
            uses_cache: false,
            suggests: false,
            direct: Vec::new(),
            loop_members: Vec::new(),
            raw: false,
            cycle_steps: 0,
            bytes_made: 0,
            bytes_kept: 0,
        }
    }

    pub(crate) fn without_suggestions(self) -> Self {
        Self { suggests: false, ..self }
    }

    /// Like `lookup`, but `name` itself is always worked out, so that `direct` is filled.
    pub(crate) fn lookup_afresh(&mut self, name: &str) -> Result<Arc<Resolved>> {
        self.uses_cache = false;
        self.memo.remove(&*self.context.app().dialect.fold(name));
        self.lookup(name)
    }

    /// The answer to a read of `name`. One resolver can give many in turn.
    pub(crate) fn lookup(&mut self, name: &str) -> Result<Arc<Resolved>> {
        self.start()?;
        let key = self.context.app().dialect.fold(name);
        if self.context.plan().only.is_none() || self.context.snapshot.pins.contains_key(&*key) {
            return self.resolve(name);
        }
        // Under this lookup the option stands at another definition than usual, so nothing carries over.
        let mut apart = Self {
            suggests: self.suggests,
            ..Self::within(self.context, self.reach.min(Reach::for_name(&key)))
        };
        let resolved = apart.evaluate(name, &key, Cursor { scoped: true, ..Cursor::default() });
        (self.direct, self.loop_members) = (apart.direct, apart.loop_members);
        resolved
    }

    /// The value with operators applied, but references as written and no type checked.
    pub(crate) fn raw(mut self, name: &str) -> Result<Arc<Resolved>> {
        self.start()?;
        let key = self.context.app().dialect.fold(name);
        let scoped = self.reach == Reach::All;
        (self.raw, self.uses_cache, self.reach) =
            (true, false, self.reach.min(Reach::for_name(&key)));
        Ok(self.fold(name, &key, Cursor { scoped, ..Cursor::default() })?.seal())
    }

    pub(crate) fn start(&mut self) -> Result<()> {
        self.bytes_kept += self.bytes_made;
        if self.bytes_kept > limits::TOTAL_BYTES {
            (self.memo, self.bytes_kept) = (Default::default(), 0);
        }
        (self.cycle_steps, self.bytes_made) = (0, 0);
        self.direct.clear();
        // An unknown profile is an error even if no file is needed for the answer.
        self.context.delegation(self.reach).map(drop)
    }

    /// The value of a name that isn't being worked out further up.
    pub(crate) fn resolve(&mut self, name: &str) -> Result<Arc<Resolved>> {
        let key = self.context.app().dialect.fold(name);
        if let Some(known) = self.recall(&key) {
            return Ok(known);
        }
        let resolved = match Reach::for_name(&key) {
            narrower if narrower < self.reach => self.resolve_within(narrower, name, &key)?,
            _ => self.evaluate(name, &key, Cursor::default())?,
        };
        if !resolved.cyclic {
            self.memo.insert(key.into_owned(), resolved.clone());
        }
        Ok(resolved)
    }

    fn recall(&self, key: &str) -> Option<Arc<Resolved>> {
        if let Some(pinned) = self
            .context
            .snapshot
            .pins
            .get(key)
            .filter(|_| self.reach == Reach::All || Reach::for_name(key) < Reach::All)
        {
            return Some(pinned.clone());
        }
        let known = self
            .memo
            .get(key)
            .cloned()
            .or_else(|| self.uses_cache.then(|| self.context.cached(key))?)?;
        // Too deep from here: working it out again gives the error that a fresh lookup would.
        (!known.cyclic && self.frames.len() + known.height <= limits::REFERENCE_DEPTH)
            .then_some(known)
    }

    #[inline(never)]
    fn resolve_within(&mut self, reach: Reach, name: &str, key: &str) -> Result<Arc<Resolved>> {
        let mut narrow = Self { suggests: self.suggests, ..Self::within(self.context, reach) };
        let resolved = narrow.evaluate(name, key, Cursor::default());
        if self.frames.is_empty() {
            self.direct = narrow.direct;
        }
        self.loop_members = narrow.loop_members;
        resolved
    }

    /// Folds, and falls back on the default if the type rejects the result.
    fn evaluate(&mut self, name: &str, key: &str, mut cursor: Cursor) -> Result<Arc<Resolved>> {
        let mut rejected = None;
        loop {
            let mut resolved = self.fold(name, key, cursor)?;
            resolved.rejected = rejected;
            let Some(error) = self.validate(&mut resolved)? else { return Ok(resolved.seal()) };
            // The last two layers are the default's variables and the default.
            let strongest = resolved
                .steps
                .iter()
                .rfind(|step| step.applied)
                .map_or(0, |step| step.def.position.layer);
            cursor = Cursor::at_layer((strongest + 1).max(self.context.plan().layers.len() - 2));
            rejected = Some((error, resolved.seal()));
        }
    }

    /// Returns the error for a value that the default must stand in for.
    #[inline(never)]
    fn validate(&self, resolved: &mut Resolved) -> Result<Option<Error>> {
        let declaration = self.context.plan().registry.governing(&resolved.key);
        let (Some(declaration), Some(value)) = (declaration, &mut resolved.value) else {
            return Ok(None);
        };
        let Err(reason) = declaration.check(value) else {
            if declaration.stored_kind() == Kind::List {
                (value.text, value.one_item) = (list::join(value.item_texts()), false);
            }
            return Ok(None);
        };
        let error = value.invalid(&reason);
        match declaration.on_invalid {
            OnInvalid::Error => return Err(error),
            OnInvalid::Warn => self.context.warn(
                error
                    .clone()
                    .with_cure("correct the value there; until then the default, if any, is used"),
            ),
            OnInvalid::Ignore => {}
        }
        Ok(Some(error))
    }

    pub(crate) fn fold(&mut self, name: &str, key: &str, cursor: Cursor) -> Result<Box<Resolved>> {
        if self.frames.len() > limits::REFERENCE_DEPTH {
            return Err(self
                .limit("references are nested deeper than the limit of 256", "shorten the chain"));
        }
        let mut resolved = Box::new(Resolved { key: key.to_owned(), ..Resolved::default() });
        self.enter(name, key, cursor);
        // A long chain can outgrow a thread's stack. Measuring the room left is slow, so short ones don't.
        let folded = if self.frames.len() < 8 {
            self.fold_in_frame(&mut resolved)
        } else {
            stacker::maybe_grow(256 << 10, 4 << 20, || self.fold_in_frame(&mut resolved))
        };
        resolved.volatile =
            self.frames.pop().is_some_and(|frame| frame.volatile) || self.reach != Reach::All;
        folded?;
        if resolved
            .uses()
            .any(|used| used.closes_cycle || used.resolved().is_some_and(|child| child.cyclic))
        {
            self.cycle_steps += 1;
        }
        if self.cycle_steps > limits::CYCLE_STEPS {
            return Err(self.limit(
                "options that refer to each other take more than the limit of 10,000 steps",
                "break the cycle",
            ));
        }
        Ok(resolved)
    }

    pub(crate) fn enter(&mut self, name: &str, key: &str, rest: Cursor) {
        self.frames.push(Frame {
            name: name.to_owned(),
            key: key.to_owned(),
            current: None,
            rest,
            beneath: Beneath::Unknown,
            volatile: false,
        });
    }

    pub(crate) fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
    }

    fn fold_in_frame(&mut self, resolved: &mut Resolved) -> Result<()> {
        let mut chain = Vec::new();
        while let Some(def) = self.next_definition()? {
            match self.standing(&def, &mut resolved.tested)? {
                Standing::Applies if def.role != Role::Inherit => {
                    chain.push((def, self.frame().rest.clone()))
                }
                Standing::Refused(refusal) => self.context.warn(refusal),
                _ => {}
            }
            if chain.last().is_some_and(|(def, _)| def.replaces()) {
                break;
            }
        }
        resolved.layers_reached = self.frame().rest.next_layer;

        let declaration = self.context.plan().registry.governing(&resolved.key);
        let mut accumulator = Accumulator::default();
        accumulator.taint.secret = declaration.is_some_and(|declaration| declaration.secret);
        resolved.steps.reserve_exact(chain.len());
        for (def, rest) in chain.into_iter().rev() {
            let idle = def.operator
                == if accumulator.is_set() { Operator::SetIfUnset } else { Operator::Subtract };
            let uses = if idle {
                Vec::new()
            } else {
                self.apply(&def, rest, &mut accumulator, declaration)?
            };
            resolved.steps.push(Step { applied: !idle || def.clears, def, uses });
        }
        finish(resolved, accumulator, declaration);
        Ok(())
    }

    fn apply(
        &mut self,
        def: &Arc<Def>,
        rest: Cursor,
        accumulator: &mut Accumulator,
        declaration: Option<&Declaration>,
    ) -> Result<Vec<Use>> {
        let (mut uses, as_written) = (Vec::new(), self.raw && self.frames.len() == 1);
        let frame = self.frame();
        (frame.current, frame.rest) = (Some(def.clone()), rest);
        frame.beneath = if def.operator == Operator::Set {
            Beneath::Unknown
        } else {
            Beneath::Folding(std::mem::take(accumulator))
        };
        let operand = if def.expands && !as_written {
            self.expand_value(def, &mut uses)?
        } else {
            def.raw.clone()
        };
        if let Beneath::Folding(taken) = std::mem::take(&mut self.frame().beneath) {
            *accumulator = taken;
        }
        uses.iter().for_each(|used| accumulator.taint.absorb(&used.taint));
        def.stranger.iter().for_each(|stranger| accumulator.taint.add_stranger(stranger));
        self.combine(def, operand, accumulator, declaration, as_written)?;
        Ok(uses)
    }

    #[inline(never)]
    fn combine(
        &mut self,
        def: &Def,
        mut operand: String,
        accumulator: &mut Accumulator,
        declaration: Option<&Declaration>,
        as_written: bool,
    ) -> Result<()> {
        if let Some(below) = def.below.as_ref().filter(|_| def.appends_path && !as_written) {
            operand.extend([if operand.ends_with('/') { "" } else { "/" }, &below.relpath]);
        }
        if declaration.is_some_and(|declaration| {
            (declaration.kind, declaration.inner_kind) == (Kind::List, Kind::Path)
        }) && !as_written
        {
            operand = anchored_items(def, operand);
        }
        self.spend(operand.len())?;
        accumulator.apply(def, operand, declaration.map(Declaration::stored_kind));
        if !as_written && accumulator.is_too_long() {
            return Err(template::too_long().at(&def.origin));
        }
        self.spend(std::mem::take(&mut accumulator.reworked))
    }

    pub(crate) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes_made += bytes;
        if self.bytes_made > limits::TOTAL_BYTES {
            Err(self.at_current(limits::total_too_large()))
        } else {
            Ok(())
        }
    }

    /// Moves the innermost frame on to its next definition.
    #[inline(never)]
    pub(crate) fn next_definition(&mut self) -> Result<Option<Arc<Def>>> {
        let (context, reach) = (self.context, self.reach);
        let (plan, frame) = (context.plan(), self.frame());
        while frame.rest.taken == frame.rest.pending.len() {
            let layer = frame.rest.next_layer;
            let Some(spec) = plan.layers.get(layer) else { return Ok(None) };
            frame.rest.next_layer += 1;
            if frame.rest.scoped && plan.only.as_ref().is_some_and(|only| *only != spec.scope) {
                continue;
            }
            let definitions = context.definitions(layer, &frame.name, &frame.key, reach)?;
            if !definitions.is_empty() {
                // Which option a variable means, and its type, depend on every file.
                frame.volatile |= matches!(spec.source, Source::Variables);
                (frame.rest.pending, frame.rest.taken) =
                    (definitions.into_iter().map(Arc::new).collect(), 0);
            }
        }
        frame.rest.taken += 1;
        (frame.current, frame.beneath) =
            (Some(frame.rest.pending[frame.rest.taken - 1].clone()), Beneath::Unknown);
        Ok(frame.current.clone())
    }

    pub(crate) fn at_current(&self, error: Error) -> Error {
        match self.frames.iter().rev().find_map(|frame| frame.current.as_ref()) {
            Some(def) => error.at(&def.origin),
            None => error,
        }
    }

    #[cold]
    fn limit(&self, cause: &str, cure: &str) -> Error {
        self.at_current(Error::new(ErrorKind::Limit, cause).with_cure(cure))
    }
}

#[inline(never)]
fn finish(
    resolved: &mut Resolved,
    mut accumulator: Accumulator,
    declaration: Option<&Declaration>,
) {
    resolved.declared = declaration.map(|declaration| {
        if declaration.name.len() == resolved.key.len() {
            declaration.kind
        } else {
            declaration.inner_kind
        }
    });
    let mut applied =
        resolved.steps.iter().filter(|step| step.applied && !step.def.clears).map(|step| &step.def);
    if let Some((def, (text, one_item))) = applied.next_back().zip(accumulator.render()) {
        let shape = applied.next().unwrap_or(def).shape;
        resolved.value = Some(Value {
            kind: declaration.map(Declaration::stored_kind).or(shape.map(Kind::from)),
            one_item,
            secret: accumulator.taint.secret,
            ..Value::new(&def.name, text, def.origin.clone(), def.anchors.clone())
        });
    }
    resolved.taint = accumulator.taint;
}

/// In a list of paths, each item starts at the directory of the file that added it.
fn anchored_items(def: &Def, operand: String) -> String {
    let value = Value {
        one_item: def.is_one_item(),
        ..Value::new(&def.name, operand, def.origin.clone(), def.anchors.clone())
    };
    let anchored = |item: Value| {
        std::path::PathBuf::parse(&item)
            .map_or(item.text, |path| path.to_string_lossy().into_owned())
    };
    let mut items = value.items().map(anchored);
    if def.is_one_item() { items.next().unwrap_or_default() } else { list::join(items) }
}
