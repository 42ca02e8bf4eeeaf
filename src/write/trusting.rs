//! Adding to `inistack.trusted`.

use std::path::Path;
use std::sync::Arc;

use super::Change;
use super::target::WriteTarget;
use crate::document::{Operator, Operators};
use crate::error::{Error, Result};
use crate::matcher::escape_glob;
use crate::name::Name;
use crate::option::built_in;
use crate::origin::Publisher;
use crate::resolve::{Lookup, Reach, Resolver, StackState};
use crate::template::References;
use crate::transport::Address;
use crate::util::list;

/// Returns whether it was new there.
pub(crate) fn trust(state: &StackState, directory_or_url: &Path) -> Result<bool> {
    let cx = state.context();
    let name = built_in::TRUSTED.name();
    let address = Address::parse(directory_or_url, None, &cx.app().environment)?;
    if address.path().is_some_and(|path| path.to_str().is_none()) {
        let error = Error::refused(
            "a path that is not valid UTF-8 can't be listed as trusted",
            "rename the directory",
        );
        return Err(error.in_file(address.shown()));
    }
    let publisher = Arc::new(
        address.path().map_or_else(|| Publisher::of_url(address.shown()), Publisher::of_directory),
    );
    if cx.gate().trusts(Some(&publisher))? {
        return Ok(false);
    }
    let scope = cx.app().conventions.user_scope;
    let target = WriteTarget::open(&cx, Some(scope))?;
    let item = escape_glob(&publisher.identity).into_owned();
    let change = if target.contents().traits.operators == Operators::Written {
        Change::with_operator(name, Operator::Append, list::join([item])).literal()
    } else {
        let style = target.file().references;
        let lookup = Lookup { raw: style != References::Off, ..Lookup::from_layer(0) };
        let listed = Resolver::within(&cx, Reach::Own).lookup(&Name::dotted(name), lookup)?;
        let listed = listed.value.iter().flat_map(|value| value.item_texts());
        Change::set(name, list::join(listed.chain([super::change::escaped(&item, style)?])))
    };
    super::apply(state, &[change.scope(scope).for_all_selectors()]).map(|()| true)
}
