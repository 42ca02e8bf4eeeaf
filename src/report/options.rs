//! The declared options, for help and documentation.

use crate::option::{Declaration, DefaultValue, Kind, built_in, masked};
use crate::resolve::Stack;

/// A declared option. See [`Stack::options`].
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

impl Stack {
    /// The declared options, sorted by name, with the library's own `inistack.*` last.
    pub fn options(&self) -> Vec<OptionInfo> {
        let mut options: Vec<OptionInfo> = self
            .plan
            .registry
            .declarations()
            .map(|declaration| self.describe(declaration))
            .collect();
        options.sort_by(|a, b| {
            (built_in::is_reserved(&a.name), &a.name)
                .cmp(&(built_in::is_reserved(&b.name), &b.name))
        });
        options
    }

    fn describe(&self, declaration: &Declaration) -> OptionInfo {
        let (
            app,
            Declaration {
                name, help, choices, default_from_env, override_from_env, scopes, ..
            },
        ) = (&self.plan.app, declaration.clone());
        let default =
            self.plan.registry.defaults(&app.dialect.fold(&name)).into_iter().find_map(|preset| {
                match &preset.value {
                    DefaultValue::Text(text) => Some(text.clone()),
                    DefaultValue::Function(compute) => compute(&app.environment),
                }
            });
        OptionInfo {
            default: default
                .map(|text| masked(&text, declaration.secret, self.plan.show_secrets).into_owned()),
            kind: declaration.kind,
            secret: declaration.secret,
            owner: declaration.owner.to_string(),
            name,
            help,
            choices,
            default_from_env,
            override_from_env,
            scopes,
        }
    }
}
