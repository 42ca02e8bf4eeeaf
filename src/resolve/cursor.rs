//! A place in the sequence of a name's definitions.

use std::sync::Arc;

use super::{Among, Context, Def, Reach, layers};
use crate::error::Result;
use crate::name::Name;

#[derive(Clone, Default)]
pub(crate) struct Cursor {
    pub(super) next_layer: usize,
    /// The definitions of the previous layer, and how many of them have been returned.
    pub(super) pending: Option<(Arc<[Def]>, usize)>,
    /// The hit in the next layer to start at, and whether to skip that one too.
    pub(super) start: Option<((usize, usize), bool)>,
    /// It passes over the layers that `--scope` leaves out.
    pub(super) scoped: bool,

    /// It ends with `pending`, which the caller chose, so their conditions aren't tested.
    pub(super) is_preselected: bool,
}

impl Cursor {
    pub(crate) fn at_layer(next_layer: usize) -> Self {
        Self { next_layer, ..Self::default() }
    }

    pub(super) fn over(among: Among) -> Self {
        match among {
            Among::Visible => Self { scoped: true, ..Self::default() },
            Among::LayersFrom(layer) => Self::at_layer(layer),
            Among::These(defs) => Self {
                next_layer: defs.first().map_or(0, |def| def.layer() + 1),
                pending: Some((defs.into(), 0)),
                is_preselected: true,
                ..Self::default()
            },
        }
    }

    /// At `def`, or just after it. Its layer is searched only if the cursor is moved.
    pub(crate) fn from(def: &Def, skips_it: bool) -> Self {
        Self { start: def.hit().map(|hit| (hit, skips_it)), ..Self::at_layer(def.layer()) }
    }

    /// The same place, from which a reference to the option itself sees every weaker layer.
    pub(super) fn unscoped(&self) -> Self {
        Self { scoped: false, is_preselected: false, ..self.clone() }
    }

    pub(super) fn next(
        &mut self,
        cx: &Context<'_>,
        name: &Name,
        reach: Reach,
    ) -> Result<Option<Def>> {
        loop {
            if let Some((defs, taken)) =
                self.pending.as_mut().filter(|(defs, taken)| *taken < defs.len())
            {
                *taken += 1;
                return Ok(Some(defs[*taken - 1].clone()));
            }
            let layer = self.next_layer;
            if layer == cx.plan().layers.len() || self.is_preselected {
                return Ok(None);
            }
            self.next_layer += 1;
            if self.scoped && !cx.plan().is_visible(layer) {
                continue;
            }
            let defs = layers::all_lines_for(cx, layer, name, reach)?;
            let start = self.start.take().and_then(|(hit, skips_it)| {
                Some(defs.iter().position(|def| def.hit() == Some(hit))? + usize::from(skips_it))
            });
            self.pending = (!defs.is_empty()).then(|| (defs.into(), start.unwrap_or(0)));
        }
    }
}
