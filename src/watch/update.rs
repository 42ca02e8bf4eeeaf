//! What changed between two loads.

use std::collections::BTreeMap;
use std::fmt;

use crate::option::Value;
use crate::origin::Origin;
use crate::util::text::{masked, printable};

/// An option whose value changed. A secret is masked, unless the stack shows secrets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Update {
    /// The option.
    pub name: String,
    /// Its new value; `None` if it has none any more.
    pub value: Option<String>,
    /// Its old value; `None` if it had none.
    pub previous: Option<String>,
    /// Where the new value comes from.
    pub provided_by: Option<Origin>,
    /// Where the old value came from.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub previously_provided_by: Option<Origin>,
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{} = {}", printable(&self.name), printable(value))?,
            None => write!(f, "{} is not set", printable(&self.name))?,
        }
        self.previous.iter().try_for_each(|previous| write!(f, "  (was {})", printable(previous)))
    }
}

pub(super) fn between(old: &[Value], new: &[Value], show_secrets: bool) -> Vec<Update> {
    let mut pairs = BTreeMap::<&str, [Option<&Value>; 2]>::new();
    for (side, values) in [old, new].into_iter().enumerate() {
        values.iter().for_each(|value| pairs.entry(&value.name).or_default()[side] = Some(value));
    }
    pairs.retain(|_, [old, new]| old.map(Value::text) != new.map(Value::text));
    let update = |(name, pair): (&str, [Option<&Value>; 2])| {
        let is_secret = pair.iter().flatten().any(|value| value.secret);
        let [previous, value] =
            pair.map(|value| Some(masked(&value?.text, is_secret, show_secrets).into_owned()));
        let [previously_provided_by, provided_by] = pair.map(|value| Some(value?.origin.clone()));
        Update { name: name.to_owned(), value, previous, provided_by, previously_provided_by }
    };
    pairs.into_iter().map(update).collect()
}
