//! Remembering whether a section's condition holds, so that it isn't worked out for each of its lines.

use std::sync::Arc;

use super::{Def, File, Referent, Resolver, Use};
use crate::error::Result;

/// A file's contents, a section of it, and what the location offers to its references, by address.
pub(super) type GuardId = (usize, usize, usize);

pub(super) struct Verdict {
    holds: bool,
    /// What the condition read.
    uses: Vec<Use>,
    is_volatile: bool,
}

impl Resolver<'_> {
    /// Whether the condition of `section` holds for `def`. What it reads is added to `uses`.
    pub(super) fn guard_holds(
        &mut self,
        def: &Def,
        (file, section): (&File, usize),
        uses: &mut Vec<Use>,
    ) -> Result<bool> {
        let below = def.below().map_or(0, |below| Arc::as_ptr(below).addr());
        let id = (std::ptr::from_ref(file).addr(), section, below);
        if let Some(verdict) = self.verdicts.remove(&id) {
            let is_valid = self.is_independent(&verdict.uses);
            let holds = verdict.holds;
            if is_valid {
                self.frame().volatile |= verdict.is_volatile;
                for used in verdict.uses.iter().filter(|used| used.resolved().is_some()) {
                    self.note_dependency(&used.name, used.secret_name);
                }
                uses.extend_from_slice(&verdict.uses);
            }
            self.verdicts.insert(id, verdict);
            if is_valid {
                return Ok(holds);
            }
        }
        let first = uses.len();
        let holds = self.test_condition(def, (file, section), uses)?;
        if self.is_independent(&uses[first..]) {
            let is_volatile = self.frame().volatile;
            self.verdicts.insert(id, Verdict { holds, uses: uses[first..].to_vec(), is_volatile });
        }
        Ok(holds)
    }

    /// Whether none of `uses` leads back to an option that is being worked out.
    fn is_independent(&self, uses: &[Use]) -> bool {
        uses.iter().all(|used| match &used.target {
            Referent::Text(_) => true,
            Referent::SoFar => false,
            Referent::Option(resolved) => {
                self.can_reuse(resolved)
                    && self.frames.iter().all(|frame| !self.is_working_on(frame, &used.name))
            }
        })
    }
}
