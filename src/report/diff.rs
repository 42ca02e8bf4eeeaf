//! What differs between two contexts.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::option::{Value, masked};
use crate::origin::Origin;
use crate::resolve::Stack;

/// An option whose value differs between two stacks. See [`Stack::diff`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Difference {
    /// The option.
    pub name: String,
    /// Its value in this stack, if it has one.
    pub from: Option<String>,
    /// Its value in the other.
    pub to: Option<String>,
    /// What provides `from`.
    pub from_origin: Option<Origin>,
    /// What provides `to`.
    pub to_origin: Option<Origin>,
}

impl Stack {
    /// The options whose values differ in `other`, sorted by name. A changed secret is listed, masked.
    pub fn diff(&self, other: &Self) -> Result<Vec<Difference>> {
        let mut pairs: BTreeMap<String, [Option<Value>; 2]> = BTreeMap::new();
        for (side, stack) in [self, other].into_iter().enumerate() {
            for value in stack.values()? {
                let key = self.plan.app.dialect.fold(&value.name).into_owned();
                pairs.entry(key).or_default()[side] = Some(value);
            }
        }
        let differs = |[from, to]: &[Option<Value>; 2]| {
            from.as_ref().map(Value::text) != to.as_ref().map(Value::text)
        };
        let describe = |sides: [Option<Value>; 2]| {
            let secret = sides.iter().flatten().any(Value::is_secret);
            let name =
                sides.iter().flatten().next().map_or_else(String::new, |value| value.name.clone());
            let [(from, from_origin), (to, to_origin)] = sides.map(|side| {
                side.map(|value| {
                    (masked(&value.text, secret, self.plan.show_secrets).into_owned(), value.origin)
                })
                .unzip()
            });
            Difference { name, from, to, from_origin, to_origin }
        };
        Ok(pairs.into_values().filter(differs).map(describe).collect())
    }
}
