//! The one rule: an untrusted file learns nothing private, and changes nothing about how the
//! user's own definitions are read. Every file, definition, reference and declaration passes the [`Gate`].

mod declarations;
mod files;
mod list;
mod values;

use std::sync::Arc;

pub(crate) use declarations::{OWN_VARIABLES, is_obeyed};
pub(crate) use files::Reached;
pub(crate) use list::TrustList;
pub(crate) use values::Taint;

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::origin::Publisher;
use crate::util::text::shell_word;

/// What the gate needs of a stack.
pub(crate) trait TrustContext {
    /// Read only when a publisher's file tries something that takes trust.
    fn trust_list(&self) -> Result<&TrustList>;
    fn environment(&self) -> &Environment;
    /// What the user types to run the command `name`, if the host has it.
    fn command(&self, name: &str) -> Option<String>;
    fn app_name(&self) -> &str;
}

/// Who supplies something; `None` for the user, the system and the host.
pub(crate) type Supplier<'a> = Option<&'a Arc<Publisher>>;

#[derive(Clone, Copy)]
pub(crate) struct Gate<'a>(pub(crate) &'a dyn TrustContext);

impl Gate<'_> {
    /// Whether what `supplier` gives counts as the user's own.
    pub(crate) fn trusts(self, supplier: Supplier<'_>) -> Result<bool> {
        supplier.map_or(Ok(true), |publisher| Ok(self.0.trust_list()?.has(publisher)))
    }

    /// The error for doing what only a trusted file may, unless `supplier` is trusted.
    fn refusal(
        self,
        supplier: Supplier<'_>,
        cause: impl FnOnce(&Publisher) -> String,
    ) -> Result<Option<Error>> {
        let Some(publisher) = supplier else { return Ok(None) };
        if self.trusts(supplier)? {
            return Ok(None);
        }

        let identity = shell_word(&publisher.identity);
        let cure = match self.0.command("trust") {
            Some(trust) => format!(
                "if you trust it, run `{trust} -d {identity}`, which adds it to inistack.trusted"
            ),
            None => format!("if you trust it, add {identity} to inistack.trusted in your own file"),
        };
        Ok(Some(Error::new(ErrorKind::Untrusted, cause(publisher)).with_cure(cure)))
    }
}
