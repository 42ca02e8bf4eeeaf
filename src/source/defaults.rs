//! The defaults that were registered.

use super::{Given, LayerKind, LayerSource, SourceContext, SourceQuery};
use crate::error::Result;
use crate::option::{DefaultValue, Preset};
use crate::origin::Origin;
use crate::template::References;

pub(crate) struct Defaults;

impl LayerSource for Defaults {
    fn kind(&self) -> LayerKind {
        LayerKind::Fallback
    }

    fn define(&self, context: &dyn SourceContext, asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        let registry = context.registry();
        let name = registry.get(asked.name).map_or(asked.name, |declaration| &declaration.name);
        let counts = |preset: &&Preset| preset.owner.publisher.is_none() || !asked.is_for_settings;
        Ok(registry
            .defaults(name)
            .into_iter()
            .filter(counts)
            .filter_map(|preset| given(context, asked, name, preset))
            .collect())
    }
}

fn given(
    context: &dyn SourceContext,
    asked: &SourceQuery<'_>,
    name: &str,
    preset: &Preset,
) -> Option<Given> {
    let (text, references) = match &preset.value {
        DefaultValue::Text(text) => (text.clone(), context.conventions().references),
        DefaultValue::OfField(text) => (text.clone(), References::Off),
        DefaultValue::Function(compute) => (compute(context.environment())?, References::Off),
    };
    let owner = &preset.owner;
    let origin = match owner.line {
        Some(line) => {
            Origin { path: Some(owner.name.clone()), line: Some(line), ..Origin::new(asked.scope) }
        }
        None => Origin::from_source(asked.scope, &owner.to_string()),
    };
    let mut given = Given {
        references,
        publisher: owner.publisher.clone(),
        is_field_default: matches!(preset.value, DefaultValue::OfField(_)),
        ..Given::new(name, text, origin, context)
    };
    given.anchors.base = preset.base.clone().or(given.anchors.base);
    Some(given)
}
