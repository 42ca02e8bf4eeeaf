//! Definitions that the program holds.

use std::sync::{Arc, OnceLock};

use super::{Found, LayerKind, LayerSource, SourceContext};
use crate::document::{Contents, Formats};
use crate::error::Result;
use crate::util::sync::once;

/// `None` keeps the place of a layer that each stack fills in.
pub(crate) struct FixedTable(pub(crate) Option<Arc<Contents>>);

impl LayerSource for FixedTable {
    fn is_placeholder(&self) -> bool {
        self.0.is_none()
    }
    fn kind(&self) -> LayerKind {
        LayerKind::Table
    }

    fn find(&self, _context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        Ok(self.0.iter().cloned().map(Found::table).collect())
    }
}

type Make = dyn Fn(&Formats) -> Result<Contents> + Send + Sync;

/// A text or a value that the host gave, and that is parsed when it is first needed.
pub(crate) struct Embedded {
    make: Box<Make>,
    made: OnceLock<Arc<Contents>>,
}

impl Embedded {
    pub(crate) fn new(make: impl Fn(&Formats) -> Result<Contents> + Send + Sync + 'static) -> Self {
        Self { make: Box::new(make), made: OnceLock::new() }
    }
}

impl LayerSource for Embedded {
    fn kind(&self) -> LayerKind {
        LayerKind::Table
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let contents = once(&self.made, || (self.make)(&context.stores().formats).map(Arc::new))?;
        Ok(vec![Found::table(contents.clone())])
    }
}
