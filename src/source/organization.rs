//! The file that `inistack.organization` names.

use std::path::Path;

use super::{Found, LayerKind, LayerSource, SourceContext};
use crate::error::Result;
use crate::option::built_in;
use crate::transport::Address;

pub(crate) struct Organization;

impl LayerSource for Organization {
    fn kind(&self) -> LayerKind {
        LayerKind::FileFromSettings
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let named = context.setting(built_in::ORGANIZATION.name())?;
        let Some(value) = named.filter(|value| !value.text.is_empty()) else {
            return Ok(Vec::new());
        };
        let address = Address::parse(
            Path::new(&value.text),
            value.anchors.base.as_deref(),
            context.environment(),
        );
        Ok(vec![Found::file(address.map_err(|error| error.at(&value.origin))?)])
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        ("no file is named for it".to_owned(), "set inistack.organization".to_owned())
    }
}
