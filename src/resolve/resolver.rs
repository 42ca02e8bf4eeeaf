//! The one resolver: it walks a name's definitions, strongest first, and folds them into a value.

use std::sync::Arc;

use super::accumulator::Accumulator;
use super::cursor::Cursor;
use super::derivation::Step;
use super::{Applicability, Context, Def, Reach, Resolved, Role, Use, cache, selection};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Operator, Written};
use crate::option::{Declaration, Kind, OnInvalid, OptionType, Value};
use crate::source::Supply;
use crate::trust::Taint;
use crate::{limits, list, template};

/// A chain of references that gets this long goes on in a thread with room for the longest.
const SHALLOW: usize = 12;
const DEEP_STACK_BYTES: usize = 16 << 20;

/// An option that is being worked out.
pub(super) struct Frame {
    pub(super) name: String,
    /// The definition whose references or conditions are being followed.
    pub(super) current: Option<Def>,
    /// The definitions that are weaker than `current`.
    pub(super) rest: Cursor,
    pub(super) beneath: Beneath,
    pub(super) volatile: bool,
}

/// What an option's reference to itself gets.
#[derive(Default)]
pub(super) enum Beneath {
    #[default]
    Unknown,
    Resolved(Arc<Resolved>),
    Folding(Accumulator),
}

pub(crate) struct Resolver<'a> {
    pub(super) cx: &'a Context<'a>,
    pub(super) reach: Reach,
    pub(super) frames: Vec<Frame>,
    /// The options that were referred to, where they are the same wherever that is.
    pub(super) memo: foldhash::HashMap<String, Arc<Resolved>>,
    /// The stack's cache holds answers for ordinary lookups only.
    pub(super) uses_cache: bool,
    /// Near names take a pass over all names, which is too slow for every error of a report.
    pub(super) suggests: bool,
    keeps_steps: bool,
    /// The options that the outermost one referred to, kept even if the lookup fails.
    pub(crate) direct: Vec<String>,
    /// The names in the latest loop.
    pub(crate) loop_members: Vec<String>,
    raw: bool,
    cycle_steps: usize,
    bytes_made: usize,
    /// What earlier lookups may have left in `memo`.
    bytes_kept: usize,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(cx: &'a Context<'a>) -> Self {
        let uses_cache = cx.plan().only.is_none() && !cx.snapshot.lenient;
        Self { uses_cache, suggests: true, ..Self::within(cx, Reach::All) }
    }

    pub(crate) fn within(cx: &'a Context<'a>, reach: Reach) -> Self {
        Self {
            cx,
            reach,
            frames: Vec::new(),
            memo: Default::default(),
            uses_cache: false,
            suggests: false,
            keeps_steps: false,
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

    /// Records each value's definitions.
    pub(crate) fn keeping_steps(self) -> Self {
        Self { keeps_steps: true, uses_cache: false, ..self }
    }

    /// A resolver with our habits, to which nothing that we know carries over.
    fn apart(&self, reach: Reach) -> Self {
        Self {
            suggests: self.suggests,
            keeps_steps: self.keeps_steps,
            ..Self::within(self.cx, self.reach.min(reach))
        }
    }

    /// Runs `work` as if we had come to `def` in a lookup of its name.
    pub(super) fn at<T>(&self, def: &Def, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut apart = Self { uses_cache: self.uses_cache, ..self.apart(Reach::All) };
        apart.enter(&def.name(), Cursor::from(def, true));
        apart.frame().current = Some(def.clone());
        work(&mut apart)
    }

    /// Like `lookup`, but `name` itself is always worked out, so that `direct` is filled.
    pub(crate) fn lookup_afresh(&mut self, name: &str) -> Result<Arc<Resolved>> {
        self.uses_cache = false;
        self.memo.remove(name);
        self.lookup(name)
    }

    /// The answer to a read of `name`. One resolver can give many in turn.
    pub(crate) fn lookup(&mut self, name: &str) -> Result<Arc<Resolved>> {
        if self.cx.plan().only.is_none() || self.cx.pinned(name).is_some() {
            self.start()?;
            return self.resolve(name);
        }
        self.lookup_from(name, Cursor::default())
    }

    /// The same, for exactly this spelling in the files that mind case.
    pub(crate) fn lookup_exactly(&mut self, name: &str) -> Result<Arc<Resolved>> {
        self.cx.pinned(name).cloned().map_or_else(
            || self.lookup_from(name, Cursor { is_exact: true, ..Cursor::default() }),
            Ok,
        )
    }

    /// Under such a lookup the option stands at another definition than usual, so nothing carries over.
    fn lookup_from(&mut self, name: &str, cursor: Cursor) -> Result<Arc<Resolved>> {
        self.start()?;
        let mut apart = self.apart(Reach::for_name(name));
        let resolved = apart.evaluate(name, Cursor { scoped: true, ..cursor });
        (self.direct, self.loop_members) = (apart.direct, apart.loop_members);
        resolved
    }

    /// The value with operators applied, but references as written and no type checked.
    pub(crate) fn raw(self, name: &str) -> Result<Arc<Resolved>> {
        let scoped = self.reach == Reach::All;
        Self { raw: true, ..self }.unchecked(name, Cursor { scoped, ..Cursor::default() })
    }

    /// The same, from the definitions in `layer` and the weaker ones.
    pub(crate) fn raw_from(self, name: &str, layer: usize) -> Result<Arc<Resolved>> {
        Self { raw: true, ..self }.unchecked_from(name, layer)
    }

    /// The value that `layer` and the weaker ones give, with no type checked.
    pub(crate) fn unchecked_from(self, name: &str, layer: usize) -> Result<Arc<Resolved>> {
        self.unchecked(name, Cursor::at_layer(layer))
    }

    fn unchecked(mut self, name: &str, cursor: Cursor) -> Result<Arc<Resolved>> {
        (self.uses_cache, self.reach) = (false, self.reach.min(Reach::for_name(name)));
        self.start()?;
        Ok(self.fold(name, cursor)?.seal())
    }

    pub(super) fn start(&mut self) -> Result<()> {
        self.bytes_kept += self.bytes_made;
        if self.bytes_kept > limits::TOTAL_BYTES {
            (self.memo, self.bytes_kept) = (Default::default(), 0);
        }
        (self.cycle_steps, self.bytes_made) = (0, 0);
        self.direct.clear();
        selection::ensure_known(self.cx, self.reach)
    }

    /// The value of a name that isn't being worked out further up.
    pub(super) fn resolve(&mut self, name: &str) -> Result<Arc<Resolved>> {
        if let Some(known) = self.recall(name) {
            return Ok(known);
        }
        let resolved = match Reach::for_name(name) {
            narrower if narrower < self.reach => self.resolve_within(narrower, name)?,
            _ => self.evaluate(name, Cursor::default())?,
        };
        if !resolved.cyclic && (!self.frames.is_empty() || resolved.height > 0) {
            self.memo.insert(name.to_owned(), resolved.clone());
        }
        Ok(resolved)
    }

    fn recall(&self, name: &str) -> Option<Arc<Resolved>> {
        if let Some(pinned) = self
            .cx
            .pinned(name)
            .filter(|_| self.reach == Reach::All || Reach::for_name(name) < Reach::All)
        {
            return Some(pinned.clone());
        }
        let known = self
            .memo
            .get(name)
            .cloned()
            .or_else(|| self.uses_cache.then(|| cache::get(self.cx, name))?)?;
        // Too deep from here: working it out again gives the error that a fresh lookup would.
        (!known.cyclic && self.frames.len() + known.height <= limits::REFERENCE_DEPTH)
            .then_some(known)
    }

    #[inline(never)]
    fn resolve_within(&mut self, reach: Reach, name: &str) -> Result<Arc<Resolved>> {
        let mut narrow = self.apart(reach);
        let resolved = narrow.evaluate(name, Cursor::default());
        if self.frames.is_empty() {
            self.direct = narrow.direct;
        }
        self.loop_members = narrow.loop_members;
        resolved
    }

    /// Folds, and falls back on the default if the type rejects the result.
    fn evaluate(&mut self, name: &str, mut cursor: Cursor) -> Result<Arc<Resolved>> {
        let mut rejected = None;
        loop {
            let mut resolved = self.fold(name, cursor)?;
            resolved.rejected = rejected;
            let Some(error) = self.validate(&mut resolved)? else { return Ok(resolved.seal()) };
            let layers = &self.cx.plan().layers;
            let fallback = (resolved.strongest_layer + 1..layers.len())
                .find(|&layer| layers[layer].supply() == Supply::Fallback);
            cursor = Cursor::at_layer(fallback.unwrap_or(layers.len()));
            rejected = Some((error, resolved.seal()));
        }
    }

    /// Returns the error for a value that the default must stand in for.
    #[inline(never)]
    fn validate(&self, resolved: &mut Resolved) -> Result<Option<Error>> {
        let declaration =
            resolved.is_bound.then(|| self.cx.plan().registry.governing(&resolved.name)).flatten();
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
            OnInvalid::Warn => {
                self.cx.warn(
                    error.clone().with_cure(
                        "correct the value there; until then the default, if any, is used",
                    ),
                );
            }
            OnInvalid::Ignore => {}
        }
        Ok(Some(error))
    }

    pub(super) fn fold(&mut self, name: &str, cursor: Cursor) -> Result<Box<Resolved>> {
        if self.frames.len() > limits::REFERENCE_DEPTH {
            return Err(self
                .limit("references are nested deeper than the limit of 256", "shorten the chain"));
        }
        let mut resolved = Box::new(Resolved { name: name.to_owned(), ..Resolved::default() });
        self.enter(name, cursor);
        let folded = if self.frames.len() == SHALLOW {
            self.fold_with_room(&mut resolved)
        } else {
            self.fold_in_frame(&mut resolved)
        };
        resolved.volatile =
            self.frames.pop().is_some_and(|frame| frame.volatile) || self.reach != Reach::All;
        folded?;
        if resolved
            .uses
            .iter()
            .any(|used| used.closes_cycle || used.resolved().is_some_and(|child| child.cyclic))
        {
            self.cycle_steps += 1;
        }
        if self.cycle_steps > limits::CYCLE_STEPS {
            let cause = "options that refer to each other take more than the limit of 10,000 steps";
            return Err(self.limit(cause, "break the cycle"));
        }
        Ok(resolved)
    }

    #[cold]
    fn fold_with_room(&mut self, resolved: &mut Resolved) -> Result<()> {
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(DEEP_STACK_BYTES);
            let thread =
                builder.spawn_scoped(scope, || self.fold_in_frame(resolved)).map_err(|error| {
                    Error::new(
                        ErrorKind::Limit,
                        format!("can't follow this long chain of references: {error}"),
                    )
                    .with_cure("shorten it")
                })?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    pub(super) fn enter(&mut self, name: &str, rest: Cursor) {
        self.frames.push(Frame {
            name: name.to_owned(),
            current: None,
            rest,
            beneath: Beneath::Unknown,
            volatile: false,
        });
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
    }

    fn fold_in_frame(&mut self, resolved: &mut Resolved) -> Result<()> {
        let chain = self.chain(resolved)?;
        let registry = &self.cx.plan().registry;
        let (mut declaration, is_secret) =
            (registry.governing(&resolved.name), registry.is_secret(&resolved.name));
        for (def, _) in &chain {
            if let Some(declared) = declaration
                && !self.cx.gate().binds(declared, def.supplier())?
            {
                declaration = None;
            }
        }
        let mut accumulator = Accumulator::default();
        accumulator.taint = Taint::of_option(&resolved.name, is_secret);
        let (mut weakest, mut strongest) = (None, None);
        for (def, rest) in chain.iter().rev() {
            let written = def.written();
            let is_idle = match written.operator {
                Operator::Set => false,
                Operator::SetIfUnset => accumulator.is_set(),
                Operator::Append => {
                    !accumulator.is_set()
                        && def
                            .file()
                            .is_some_and(|file| file.contents().traits.appends_only_to_a_value)
                }
                Operator::Subtract => !accumulator.is_set(),
            };
            let first_use = resolved.uses.len();
            if !is_idle {
                let frame = self.frame();
                (frame.current, frame.rest) = (Some(def.clone()), rest.clone());
                let operand = self.operand(def, &written, &mut accumulator, &mut resolved.uses)?;
                self.combine((def, &written), operand, &mut accumulator, (declaration, is_secret))?;
                (weakest, strongest, resolved.strongest_layer) =
                    (weakest.or(Some(def)), Some(def), def.layer());
            }
            if self.keeps_steps && (!is_idle || written.replaces_with_nothing()) {
                resolved
                    .steps
                    .push(Step { def: def.clone(), uses: first_use..resolved.uses.len() });
            }
        }
        finish(resolved, accumulator, declaration, weakest.zip(strongest));
        Ok(())
    }

    /// The definitions that apply, down to the first that replaces what is weaker, each with those after it.
    fn chain(&mut self, resolved: &mut Resolved) -> Result<Vec<(Def, Cursor)>> {
        let mut chain = Vec::new();
        while let Some(def) = self.next_definition()? {
            match self.applicability(&def, &mut resolved.uses)? {
                Applicability::Applies if def.role() != Role::Inherit => {
                    let is_last = def.written().replaces();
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

    fn is_as_written(&self) -> bool {
        self.raw && self.frames.len() == 1
    }

    /// The text of the innermost frame's present definition. What goes into it taints `so_far`.
    fn operand(
        &mut self,
        def: &Def,
        written: &Written<'_>,
        so_far: &mut Accumulator,
        uses: &mut Vec<Use>,
    ) -> Result<String> {
        if self.is_as_written() {
            return Ok(def.as_written().into_owned());
        } else if !def.references().could_be_in(&written.text) {
            return Ok(written.text.clone().into_owned());
        }
        self.frame().beneath = match written.operator {
            Operator::Set => Beneath::Unknown,
            _ => Beneath::Folding(std::mem::take(so_far)),
        };
        let (text, taint) = self.expand_value(def, &written.text, uses)?;
        if let Beneath::Folding(taken) = std::mem::take(&mut self.frame().beneath) {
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
        accumulator: &mut Accumulator,
        (declaration, is_secret): (Option<&Declaration>, bool),
    ) -> Result<()> {
        let (as_written, gate) = (self.is_as_written(), self.cx.gate());
        let is_secret = is_secret || def.given().is_some_and(|given| given.is_secret);
        gate.note_part(
            &mut accumulator.taint,
            def.supplier(),
            (&written.text, &operand),
            is_secret,
        )?;
        gate.value(&self.frames[self.frames.len() - 1].name, &accumulator.taint)
            .map_err(|error| error.at(&def.origin()))?;
        if let Some(declared) = declaration
            && !as_written
        {
            self.cx.app().conventions.values.normalize(&declared.name, &mut operand);
        }
        if let Some(path) = def.appended_path().filter(|_| !as_written) {
            operand.extend([if operand.ends_with('/') { "" } else { "/" }, path]);
        }
        if declaration.is_some_and(|declared| {
            (declared.kind, declared.inner_kind) == (Kind::List, Kind::Path)
        }) && !as_written
        {
            operand = anchored_items(def, written, operand);
        }
        self.spend(operand.len())?;
        accumulator.apply(written, operand, declaration.map(Declaration::stored_kind));
        if !as_written && accumulator.is_too_long() {
            return Err(template::too_long().at(&def.origin()));
        }
        self.spend(std::mem::take(&mut accumulator.reworked))
    }

    /// `text`, which is all or part of what `def` says, as a value on its own.
    pub(crate) fn part_of(&mut self, def: &Def, text: &str) -> Result<Value> {
        self.start()?;
        let (name, gate) = (def.name(), self.cx.gate());
        let (expanded, mut taint) = match def.references().could_be_in(text) {
            true => self.at(def, |apart| {
                let expanded = apart.expand_value(def, text, &mut Vec::new());
                cache::remember(apart.cx, apart.memo.drain().filter(|_| apart.uses_cache));
                expanded
            })?,
            false => (text.to_owned(), Taint::default()),
        };
        gate.note_part(
            &mut taint,
            def.supplier(),
            (text, &expanded),
            self.cx.plan().registry.is_secret(&name),
        )?;
        gate.value(&name, &taint).map_err(|error| error.at(&def.origin()))?;
        self.spend(expanded.len())?;
        Ok(Value { secret: taint.secret, ..def.value(expanded) })
    }

    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes_made += bytes;
        if self.bytes_made > limits::TOTAL_BYTES {
            Err(self.at_current(limits::total_too_large()))
        } else {
            Ok(())
        }
    }

    /// Moves the innermost frame on to its next definition.
    #[inline(never)]
    pub(super) fn next_definition(&mut self) -> Result<Option<Def>> {
        let (cx, reach) = (self.cx, self.reach);
        let frame = self.frame();
        let Some(def) = frame.rest.next(cx, &frame.name, reach)? else { return Ok(None) };
        frame.volatile |= def.given().is_some_and(|given| given.is_volatile);
        (frame.current, frame.beneath) = (Some(def.clone()), Beneath::Unknown);
        Ok(Some(def))
    }

    fn at_current(&self, error: Error) -> Error {
        match self.frames.iter().rev().find_map(|frame| frame.current.as_ref()) {
            Some(def) => error.at(&def.origin()),
            None => error,
        }
    }

    #[cold]
    fn limit(&self, cause: &str, cure: &str) -> Error {
        self.at_current(Error::new(ErrorKind::Limit, cause).with_cure(cure))
    }
}

/// `ends` are the weakest and the strongest definition that had an effect.
#[inline(never)]
fn finish(
    resolved: &mut Resolved,
    mut accumulator: Accumulator,
    declaration: Option<&Declaration>,
    ends: Option<(&Def, &Def)>,
) {
    resolved.is_bound = declaration.is_some();
    resolved.declared = declaration.map(|declared| {
        if declared.name.len() == resolved.name.len() { declared.kind } else { declared.inner_kind }
    });
    if let Some(((weakest, strongest), (text, one_item))) = ends.zip(accumulator.render()) {
        resolved.value = Some(Value {
            kind: declaration.map(Declaration::stored_kind).or(weakest.shape().map(Kind::from)),
            one_item,
            secret: accumulator.taint.secret,
            ..strongest.value(text)
        });
    }
    resolved.taint = accumulator.taint;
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
