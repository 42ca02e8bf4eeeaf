//! Definitions that the program holds.

use std::sync::Arc;

use super::{Found, LayerSource, Site, Supply};
use crate::error::Result;
use crate::format::Contents;

/// `None` keeps the place of a layer that each stack fills in.
pub(crate) struct Held(pub(crate) Option<Arc<Contents>>);

impl LayerSource for Held {
    fn supply(&self) -> Supply {
        Supply::Table
    }

    fn find(&self, _site: &dyn Site, _scope: &str) -> Result<Vec<Found>> {
        Ok(self.0.iter().cloned().map(Found::table).collect())
    }
}
