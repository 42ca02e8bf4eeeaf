//! A stack, or a prefix of it, as a source for `serde`.

mod deserializer;
mod node;
mod problem;

use serde::de::DeserializeOwned;

use self::node::Node;
use crate::error::Result;
use crate::option::built_in;
use crate::resolve::{Context, layers};

pub(crate) fn deserialize<T: DeserializeOwned>(context: &Context<'_>, prefix: &str) -> Result<T> {
    let dialect = context.app().case();
    let names = layers::names(context)?;
    let below = names
        .iter()
        .filter(|name| !prefix.is_empty() || !built_in::is_reserved(name))
        .filter_map(|name| dialect.below(prefix, name));
    let root =
        Node { context, name: prefix.to_owned(), below: below.collect(), item: None, depth: 0 };
    T::deserialize(root.clone()).map_err(|problem| root.locate(problem).into_error(prefix))
}
