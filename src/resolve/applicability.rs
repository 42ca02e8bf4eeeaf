//! Whether a definition counts: its conditions, its scope, its file's trust, and stronger files' shapes.

use super::cursor::Cursor;
use super::{Context, Def, NodeRef, Reach, Resolver, Use, refusal};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::Kind;
use crate::origin::Origin;

pub(crate) enum Applicability {
    Applies,
    /// This condition is false.
    Guarded(String),
    Refused(Error),
    /// A stronger file has something of another shape in its place, or in place of what holds it.
    Replaced(Origin),
}

impl Resolver<'_> {
    /// Whether `def`, the current definition of the innermost frame, counts. What its conditions read is added
    /// to `tested`.
    pub(super) fn applicability(
        &mut self,
        def: &Def,
        tested: &mut Vec<Use>,
    ) -> Result<Applicability> {
        let frame = &self.frames[self.frames.len() - 1];
        // This comes first, so that a refused line can't even fail a lookup with its condition.
        if let Some(refused) = refused(self.cx, def, &frame.name)? {
            return Ok(refused);
        }
        if frame.rest.is_preselected {
            return Ok(Applicability::Applies);
        }
        for (file, section) in def.guards() {
            if !self.guard_holds(def, (file, section), tested)? {
                let condition = file.index.condition(section).unwrap_or("");
                return Ok(Applicability::Guarded(condition.to_owned()));
            }
        }
        let frame = &self.frames[self.frames.len() - 1];
        unless_replaced(self.cx, def, &frame.name, (self.reach, frame.rest.scoped))
    }

    /// Whether `def` counts for `name`, outside any lookup.
    pub(crate) fn applicability_of(&mut self, def: &Def, name: &str) -> Result<Applicability> {
        if !def.is_guarded() {
            return match refused(self.cx, def, name)? {
                Some(refused) => Ok(refused),
                None => unless_replaced(self.cx, def, name, (self.reach, true)),
            };
        }
        // A condition may refer to the option itself, and then needs the definitions after this one.
        self.at(def, |fresh| fresh.applicability(def, &mut Vec::new()))
    }

    /// Every definition that bears on `name`, strongest first, until `visit` returns false.
    pub(crate) fn walk(
        &mut self,
        name: &Name,
        mut visit: impl FnMut(Def, Result<Applicability>) -> Result<bool>,
    ) -> Result<()> {
        self.start()?;
        // This also tests weaker definitions than a lookup would reach, so it can't share the memo.
        let mut fresh = Self::within(self.cx, self.reach.min(Reach::for_name(name)));
        fresh.enter(name, Cursor::default());
        while let Some(def) = fresh.next_definition()? {
            let applicability = fresh.applicability(&def, &mut Vec::new());
            if !visit(def, applicability)? {
                break;
            }
        }
        Ok(())
    }
}

/// For a definition that is admitted, and whose conditions hold.
#[inline(never)]
fn unless_replaced(
    cx: &Context<'_>,
    def: &Def,
    name: &str,
    (reach, scoped): (Reach, bool),
) -> Result<Applicability> {
    let Some(node) = NodeRef::of(def) else { return Ok(Applicability::Applies) };
    Ok(node
        .replacement(cx, name, reach, scoped)?
        .map_or(Applicability::Applies, Applicability::Replaced))
}

fn refused(cx: &Context<'_>, def: &Def, name: &str) -> Result<Option<Applicability>> {
    Ok(refusal(cx, def, name)?.or_else(|| mistyped_variable(def)).map(Applicability::Refused))
}

/// A variable takes the type of the YAML, JSON or TOML value beneath it, and loses to that if it doesn't fit.
fn mistyped_variable(def: &Def) -> Option<Error> {
    let (given, kind) = def.given().and_then(|given| Some((given, Kind::from(given.shape?))))?;
    let value = crate::option::Value { secret: given.is_secret, ..def.value(given.text.clone()) };
    let reason = kind.canonical(&value).err()?;
    Some(
        value
            .invalid(&reason)
            .with_cure(format!("the file's value is of the type {kind}, and is used instead")),
    )
}
