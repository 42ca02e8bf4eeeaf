//! What differs between two contexts.

use std::collections::BTreeMap;

use crate::option::Value;
use crate::origin::Origin;
use crate::resolve::StackPlan;
use crate::util::text::masked;

/// An option whose value differs between two stacks. See [`Stack::diff`](crate::Stack::diff).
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

pub(crate) fn diff(plan: &StackPlan, sides: [Vec<Value>; 2]) -> Vec<Difference> {
    let fold = |value: &Value| plan.app.naming().canonical(&value.name).into_owned();
    let mut counts = BTreeMap::<String, [usize; 2]>::new();
    for (side, values) in sides.iter().enumerate() {
        values.iter().for_each(|value| counts.entry(fold(value)).or_default()[side] += 1);
    }
    let mut pairs: BTreeMap<String, [Option<Value>; 2]> = BTreeMap::new();
    for (side, values) in sides.into_iter().enumerate() {
        for value in values {
            // Some files tell apart names that differ in case alone.
            let has_twin = counts[&fold(&value)].iter().any(|&count| count > 1);
            let key = if has_twin { value.name.clone() } else { fold(&value) };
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
                (masked(&value.text, secret, plan.show_secrets).into_owned(), value.origin)
            })
            .unzip()
        });
        Difference { name, from, to, from_origin, to_origin }
    };
    pairs.into_values().filter(differs).map(describe).collect()
}
