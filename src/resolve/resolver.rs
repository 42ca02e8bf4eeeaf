//! The one resolver: it starts lookups, remembers their results, and bounds their work.

use std::sync::Arc;

use super::cursor::Cursor;
use super::fold::Folded;
use super::guard::{GuardId, Verdict};
use super::{Context, Def, Lookup, Reach, Resolved, cache, layers, selection};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::option::{Kind, OnInvalid, Value};
use crate::source::LayerKind;
use crate::util::{limits, list};

/// A chain of references that gets this long continues on a new thread, whose stack can hold the longest chain
/// allowed.
const SHALLOW: usize = 12;
const DEEP_STACK_BYTES: usize = 16 << 20;

/// The list and the position that a name like `tags.1` could stand for.
fn list_item(name: &Name) -> Option<(Name, usize)> {
    let list = name.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix('.')?;
    Some((name.respelled(list), name[list.len() + 1..].parse().ok()?))
}

/// An option that is being worked out.
pub(super) struct Frame {
    pub(super) name: Name,
    /// The definition whose references or conditions are being followed.
    pub(super) current: Option<Def>,
    /// The definitions that are weaker than `current`.
    pub(super) rest: Cursor,
    pub(super) beneath: SelfReference,
    pub(super) volatile: bool,
}

/// The value that a reference gets when an option refers to itself.
#[derive(Default)]
pub(super) enum SelfReference {
    #[default]
    Unknown,
    Resolved(Arc<Resolved>),
    Folding(Folded),
}

pub(crate) struct Resolver<'a> {
    pub(super) cx: &'a Context<'a>,
    pub(super) reach: Reach,
    pub(super) frames: Vec<Frame>,
    /// The values of options that were referred to. Only those that don't depend on where the lookup began are
    /// kept.
    pub(super) memo: foldhash::HashMap<String, Arc<Resolved>>,
    /// The conditions that came out the same for whichever option stands under them.
    pub(super) verdicts: foldhash::HashMap<GuardId, Verdict>,
    /// The stack's cache holds answers for ordinary lookups only.
    pub(super) uses_cache: bool,
    /// Whether errors suggest similar names. That takes a pass over all names, too slow to do for every error
    /// of a report.
    pub(super) suggests: bool,
    pub(super) keeps_steps: bool,
    /// The options that the outermost one referred to, kept even if the lookup fails.
    pub(crate) direct: Vec<String>,
    /// The names in the latest loop.
    pub(crate) loop_members: Vec<String>,
    pub(super) raw: bool,
    cycle_steps: usize,
    bytes_made: usize,
    /// How many bytes of text earlier lookups may have left in `memo`.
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
            verdicts: Default::default(),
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

    /// A resolver with the same options and an empty memo.
    fn fresh(&self, reach: Reach) -> Self {
        Self {
            suggests: self.suggests,
            keeps_steps: self.keeps_steps,
            ..Self::within(self.cx, self.reach.min(reach))
        }
    }

    /// Runs `work` as if we had come to `def` in a lookup of its name.
    pub(super) fn at<T>(&mut self, def: &Def, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut fresh = Self { uses_cache: self.uses_cache, ..self.fresh(Reach::All) };
        fresh.verdicts = std::mem::take(&mut self.verdicts);
        fresh.enter(&Name::dotted(&def.name()), Cursor::from(def, true));
        fresh.frame().current = Some(def.clone());
        let outcome = work(&mut fresh);
        self.verdicts = fresh.verdicts;
        outcome
    }

    /// The value of `name`, and how it came about. One resolver can serve many lookups in turn.
    pub(crate) fn lookup(&mut self, name: &Name, lookup: Lookup) -> Result<Arc<Resolved>> {
        if lookup.afresh {
            self.uses_cache = false;
            self.memo.remove(&**name);
        }
        let is_pinned = self.cx.pinned(name).is_some() && !lookup.raw && !lookup.unchecked;
        let is_ordinary = lookup.is_ordinary() && !name.is_exact() && !name.is_quoted();
        if is_pinned || (is_ordinary && self.cx.plan().only.is_none()) {
            self.start()?;
            return self.resolve(name);
        }
        // Here a reference back to the option finds other definitions than usual, so the memo doesn't hold.
        let mut fresh = Self { raw: lookup.raw, ..self.fresh(Reach::for_name(name)) };
        fresh.start()?;
        let mut cursor = Cursor::over(lookup.among);
        cursor.scoped &= self.reach == Reach::All;
        let resolved = if lookup.raw || lookup.unchecked {
            fresh.fold(name, cursor).map(Resolved::seal)
        } else {
            fresh.evaluate(name, cursor)
        };
        self.direct = fresh.direct;
        self.loop_members = fresh.loop_members;
        resolved
    }

    pub(super) fn start(&mut self) -> Result<()> {
        self.bytes_kept += self.bytes_made;
        if self.bytes_kept > limits::TOTAL_BYTES {
            self.memo.clear();
            self.verdicts.clear();
            self.bytes_kept = 0;
        }
        self.cycle_steps = 0;
        self.bytes_made = 0;
        self.direct.clear();
        layers::ensure_required(self.cx, self.reach)?;
        selection::ensure_known(self.cx, self.reach)
    }

    /// The value of a name that isn't being worked out further up.
    pub(super) fn resolve(&mut self, name: &Name) -> Result<Arc<Resolved>> {
        if let Some(known) = self.recall(name) {
            return Ok(known);
        }
        let resolved = match Reach::for_name(name) {
            narrower if narrower < self.reach => self.resolve_within(narrower, name)?,
            _ => self.evaluate(name, Cursor::default())?,
        };
        if !resolved.cyclic && (!self.frames.is_empty() || resolved.height > 0) {
            self.memo.insert(name.to_string(), resolved.clone());
        }
        Ok(resolved)
    }

    fn recall(&self, name: &Name) -> Option<Arc<Resolved>> {
        if let Some(pinned) = self.cx.pinned(name)
            && (self.reach == Reach::All || Reach::for_name(name) < Reach::All)
        {
            return Some(pinned.clone());
        }
        let known = self
            .memo
            .get(&**name)
            .cloned()
            .or_else(|| self.uses_cache.then(|| cache::get(self.cx, name))?)?;
        self.can_reuse(&known).then_some(known)
    }

    /// Whether working `known` out from here would give the same. From too deep down, it would give an error.
    pub(super) fn can_reuse(&self, known: &Resolved) -> bool {
        !known.cyclic && self.frames.len() + known.height <= limits::REFERENCE_DEPTH
    }

    #[inline(never)]
    fn resolve_within(&mut self, reach: Reach, name: &Name) -> Result<Arc<Resolved>> {
        let mut narrow = self.fresh(reach);
        let resolved = narrow.evaluate(name, Cursor::default());
        if self.frames.is_empty() {
            self.direct = narrow.direct;
        }
        self.loop_members = narrow.loop_members;
        resolved
    }

    /// Folds, and falls back on the default if the type rejects the result.
    fn evaluate(&mut self, name: &Name, mut cursor: Cursor) -> Result<Arc<Resolved>> {
        let mut rejected = None;
        loop {
            let item = list_item(name).map(|item| (item, cursor.clone()));
            let mut resolved = self.fold(name, cursor)?;
            if let Some(((list, position), cursor)) = item
                && resolved.value.is_none()
            {
                resolved = self.item_of(&list, position, cursor)?.unwrap_or(resolved);
                resolved.name = name.clone();
                // It changes with the list, whose name is another.
                resolved.volatile = true;
                return Ok(resolved.seal());
            }
            resolved.rejected = rejected;
            let Some(error) = self.validate(&mut resolved)? else { return Ok(resolved.seal()) };
            let layers = &self.cx.plan().layers;
            let fallback = (resolved.strongest_layer + 1..layers.len())
                .find(|&layer| layers[layer].kind() == LayerKind::Fallback);
            cursor = Cursor::at_layer(fallback.unwrap_or(layers.len()));
            rejected = Some((error, resolved.seal()));
        }
    }

    /// One item of a list of scalars, with all that went into the list.
    #[inline(never)]
    fn item_of(
        &mut self,
        list: &Name,
        position: usize,
        cursor: Cursor,
    ) -> Result<Option<Box<Resolved>>> {
        if self.frames.iter().any(|frame| frame.name == *list) {
            return Ok(None);
        }
        let mut resolved = self.fold(list, cursor)?;
        let Some(whole) = resolved.value.take().filter(|whole| whole.kind == Some(Kind::List))
        else {
            return Ok(None);
        };
        let Some(text) = whole.item_texts().into_iter().nth(position) else { return Ok(None) };
        resolved.value = Some(Value {
            name: format!("{}.{position}", whole.name),
            text,
            kind: None,
            one_item: false,
            ..whole
        });
        resolved.declared = None;
        Ok(Some(resolved))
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
                value.text = list::join(value.item_texts());
                value.one_item = false;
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

    pub(super) fn fold(&mut self, name: &Name, cursor: Cursor) -> Result<Box<Resolved>> {
        if self.frames.len() > limits::REFERENCE_DEPTH {
            return Err(self
                .limit("references are nested deeper than the limit of 256", "shorten the chain"));
        }
        let mut resolved = Box::new(Resolved { name: name.clone(), ..Resolved::default() });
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

    pub(super) fn enter(&mut self, name: &Name, rest: Cursor) {
        self.frames.push(Frame {
            name: name.clone(),
            current: None,
            rest,
            beneath: SelfReference::Unknown,
            volatile: false,
        });
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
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
        let cx = self.cx;
        let reach = self.reach;
        let frame = self.frame();
        let Some(def) = frame.rest.next(cx, &frame.name, reach)? else { return Ok(None) };
        frame.volatile |= def.given().is_some_and(|given| given.is_volatile);
        // Any file could come to have the exact spelling.
        frame.volatile |= def.is_twin_of(cx, &frame.name);
        frame.current = Some(def.clone());
        frame.beneath = SelfReference::Unknown;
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
