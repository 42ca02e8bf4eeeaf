//! The declared options, for help and documentation.

use crate::option::{Declaration, DefaultValue, Kind, built_in};
use crate::resolve::StackPlan;
use crate::util::sort;
use crate::util::text::masked;

/// A declared option. See [`Stack::options`](crate::Stack::options).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct OptionInfo {
    /// Its name.
    pub name: String,
    /// Its type.
    #[cfg_attr(feature = "serde", serde(rename = "type"))]
    pub kind: Kind,
    /// Its strongest default, with references as written.
    pub default: Option<String>,
    /// Its help, which may be empty.
    pub help: String,
    /// The values that it is limited to, if any.
    pub choices: Vec<String>,
    /// The variables that give its default.
    pub default_from_env: Vec<String>,
    /// The variables that beat every layer.
    pub override_from_env: Vec<String>,
    /// The scopes whose files may set it; empty for all.
    pub scopes: Vec<String>,
    /// Whether it is masked.
    pub secret: bool,
    /// The host, plugin or manifest that declared it.
    pub owner: String,
}

pub(crate) fn options(plan: &StackPlan) -> Vec<OptionInfo> {
    let mut options: Vec<OptionInfo> = plan
        .registry
        .declarations()
        .filter(|declared| !built_in::is_idle(&declared.name))
        .map(|declaration| describe(plan, declaration))
        .collect();
    sort::by(&mut options, |a, b| {
        (built_in::is_reserved(&a.name), &a.name).cmp(&(built_in::is_reserved(&b.name), &b.name))
    });
    options
}

fn describe(plan: &StackPlan, declaration: &Declaration) -> OptionInfo {
    let Declaration {
        name, help, choices, default_from_env, override_from_env, scopes, kind, ..
    } = declaration.clone();
    let secret = plan.registry.is_secret(&name);
    let default =
        plan.registry.defaults(&name).into_iter().find_map(|preset| match &preset.value {
            DefaultValue::Text(text) | DefaultValue::OfField(text) => Some(text.clone()),
            DefaultValue::Function(compute) => compute(&plan.app.environment),
        });
    let default = default.map(|text| masked(&text, secret, plan.show_secrets).into_owned());
    let owner = declaration.owner.to_string();
    OptionInfo {
        name,
        kind,
        default,
        help,
        choices,
        default_from_env,
        override_from_env,
        scopes,
        secret,
        owner,
    }
}
