//! A whole new text for the write target, as an editor gives it.
#![cfg(feature = "cli")]

use std::sync::Arc;

use super::{loadability, target};
use crate::error::Result;
use crate::resolve::{Context, StackState, layers, settings};
use crate::store::{Revision, Store};

/// The write target as it was when the user began. Unlike other writes, this needs no file that parses.
pub(crate) struct Draft<'a> {
    state: &'a StackState,
    layer: usize,
    pub(crate) store: Arc<Store>,
    pub(crate) original: Vec<u8>,
}

impl<'a> Draft<'a> {
    pub(crate) fn begin(state: &'a StackState) -> Result<Self> {
        let cx = state.context();
        let mut warnings = Vec::new();
        let layer = target::layer_for(&cx, None)?;
        let store = target::file_of(&cx, layer)?.1.clone();
        let original = store
            .read_bytes(&settings::for_writing(&cx, &store)?, &mut warnings)?
            .unwrap_or_default();
        for warning in warnings {
            state.warn(warning);
        }
        Ok(Self { state, layer, store, original })
    }

    /// Makes `bytes` the file's text, in memory until the stack is saved. They must parse, and suit the host's struct.
    pub(crate) fn finish(&self, bytes: Vec<u8>) -> Result<()> {
        let store = &self.store;
        let new = Arc::new(self.store.parse(Some(bytes))?);
        new.ensure_sound(store.path())?;
        let before = Context::detached(self.state, true);
        let after = before.supposing(store, new.clone());
        for warning in
            loadability::ensure_draft_loadable((&before, &after), self.layer, store.path())?
        {
            self.state.warn(warning);
        }

        let view = layers::full_view(&after, self.layer)?;
        let holds_secret = view.all_lines().any(|def| def.needs_privacy(&after));
        let revision =
            Revision::Whole { old: self.original.clone(), new: new.clone(), holds_secret };
        super::commit(self.state, store, || store.commit(self.state.id, revision, (None, new)));
        Ok(())
    }
}
