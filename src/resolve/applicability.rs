//! Whether a definition counts: its conditions, its scope and the trust in its file.

use std::sync::Arc;

use super::resolver::{Cursor, Resolver};
use super::{Def, Reach, Use};
use crate::error::{Error, Result};
use crate::option::{Kind, Value};

/// Whether a definition counts here.
pub(crate) enum Standing {
    Applies,
    /// This condition is false.
    Guarded(String),
    Refused(Error),
}

impl Resolver<'_> {
    pub(crate) fn standing(&mut self, def: &Def, tested: &mut Vec<Use>) -> Result<Standing> {
        for guard in &def.guards {
            if !self.guard_holds(def, guard, tested)? {
                return Ok(Standing::Guarded(guard.condition.clone()));
            }
        }
        self.admission(def, &self.frames[self.frames.len() - 1].key)
    }

    #[inline(never)]
    fn admission(&self, def: &Def, key: &str) -> Result<Standing> {
        let refusal = self.context.refusal(def, key)?.or_else(|| mistyped_variable(def));
        Ok(refusal.map_or(Standing::Applies, Standing::Refused))
    }

    /// Whether one definition counts.
    pub(crate) fn standing_of(&mut self, def: &Def) -> Result<Standing> {
        let key = self.context.app().dialect.fold(&def.name);
        if def.guards.is_empty() {
            return self.admission(def, &key);
        }
        // A condition may refer to the option itself, and then needs the definitions after this one.
        let mut pending =
            self.context.definitions(def.position.layer, &def.name, &key, self.reach)?;
        pending.drain(
            ..pending
                .iter()
                .position(|other| other.position == def.position)
                .map_or(0, |own| own + 1),
        );
        let rest = Cursor::in_layer(def.position.layer, pending);
        let mut apart = Self::within(self.context, self.reach);
        apart.enter(&def.name, &key, rest);
        apart.frame().current = Some(Arc::new(def.clone()));
        apart.standing(def, &mut Vec::new())
    }

    /// Every definition that bears on `name`, strongest first, until `visit` returns false.
    pub(crate) fn walk(
        &mut self,
        name: &str,
        mut visit: impl FnMut(Arc<Def>, Result<Standing>) -> Result<bool>,
    ) -> Result<()> {
        self.start()?;
        let key = self.context.app().dialect.fold(name);
        // Weaker definitions than a lookup would reach are tested too, so nothing carries over.
        let mut apart = Self::within(self.context, self.reach.min(Reach::for_name(&key)));
        apart.enter(name, &key, Cursor::default());
        while let Some(def) = apart.next_definition()? {
            let standing = apart.standing(&def, &mut Vec::new());
            if !visit(def, standing)? {
                break;
            }
        }
        Ok(())
    }
}

/// A variable takes the type of the YAML, JSON or TOML value beneath it, and loses to that if it doesn't fit.
fn mistyped_variable(def: &Def) -> Option<Error> {
    let kind = Kind::from(def.shape.filter(|_| !def.expands)?);
    let value = Value::new(&def.name, def.raw.clone(), def.origin.clone(), def.anchors.clone());
    let reason = kind.canonical(&value).err()?;
    Some(
        value
            .invalid(&reason)
            .with_cure(format!("the file's value is of the type {kind}, and is used instead")),
    )
}
