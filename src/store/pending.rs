//! Unsaved changes, in a form that can be made again on a newer version of the file.

use std::sync::Arc;

use crate::document::{Contents, OptionEdit};
use crate::error::Result;

/// What one transaction does to a file.
pub(crate) enum Revision {
    Edits(Vec<OptionEdit>),
    /// A whole new text, which may only replace the bytes that it was made from.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Whole {
        old: Vec<u8>,
        new: Arc<Contents>,
        holds_secret: bool,
    },
}

impl Revision {
    pub(super) fn edits(&self) -> &[OptionEdit] {
        match self {
            Self::Edits(edits) => edits,
            Self::Whole { .. } => &[],
        }
    }

    pub(super) fn holds_secret(&self) -> bool {
        match self {
            Self::Edits(edits) => edits.iter().any(|edit| edit.is_secret),
            Self::Whole { holds_secret, .. } => *holds_secret,
        }
    }
}

#[derive(Clone)]
pub(super) struct Pending {
    /// The stack that made it, and that alone saves or drops it.
    pub(super) owner: u64,
    pub(super) revision: Arc<Revision>,
}

#[derive(Default)]
pub(super) struct StoreState {
    /// As read or last saved. A failure is kept too, until a reload.
    pub(super) base: Option<Result<Arc<Contents>>>,
    pub(super) pending: Vec<Pending>,
    /// `base` with what still applies of `pending`, if there is any.
    pub(super) edited: Option<Arc<Contents>>,
    /// Some of `pending` no longer applies. It stays, so that its owner's save reports it.
    pub(super) is_partial: bool,
}

impl StoreState {
    pub(super) fn current(&self) -> Option<Result<Arc<Contents>>> {
        self.edited.clone().map(Ok).or_else(|| self.base.clone())
    }

    /// Makes `pending` again, on `base` as it is now.
    pub(super) fn rebase(&mut self, apply: impl Fn(&Contents, &Revision) -> Result<Arc<Contents>>) {
        self.edited = None;
        self.is_partial = false;
        for Pending { revision, .. } in &self.pending {
            match self.current().map(|current| apply(&*current?, revision)) {
                Some(Ok(edited)) => self.edited = Some(edited),
                _ => self.is_partial = true,
            }
        }
    }
}
