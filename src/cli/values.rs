//! The values of flags that several commands have.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::run::Run;
use crate::document::{Shape, WrittenType};
use crate::matcher::Anchors;
use crate::option::Registry;
use crate::resolve::{Context, Reach, layers};
use crate::source::scope;
use crate::template::{self, References};
use crate::{Change, Kind, Origin, Result, Value};

/// What `--type` takes: an option's type, or one that only files have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TypeFlag {
    Option(Kind),
    Json,
    Written(Shape),
}

const FILE_TYPES: [(&str, TypeFlag); 3] = [
    ("json", TypeFlag::Json),
    ("date", TypeFlag::Written(Shape::Date)),
    ("tag", TypeFlag::Written(Shape::Tagged)),
];

impl TypeFlag {
    pub(super) fn parser() -> impl TypedValueParser<Value = Self> {
        let kinds = Kind::names().map(|(name, aliases)| PossibleValue::new(name).aliases(aliases));
        PossibleValuesParser::new(kinds.chain(FILE_TYPES.map(|(name, _)| PossibleValue::new(name))))
            .map(|name| match FILE_TYPES.iter().find(|(own, _)| *own == name) {
                Some(&(_, flag)) => flag,
                None => Self::Option(Kind::from_name(&name).unwrap_or_default()),
            })
    }

    pub(super) fn kind(self) -> Option<Kind> {
        if let Self::Option(kind) = self { Some(kind) } else { None }
    }

    /// `change` with a value of this type, which it must have.
    pub(super) fn applied_to(
        self,
        change: Change,
        run: &Run<'_>,
        registry: &Registry,
    ) -> Result<Change> {
        let style =
            if change.literal { References::Off } else { run.app.shared.conventions.references };
        let constant = change
            .assignment()
            .and_then(|assignment| template::mentions(&assignment.value, style).constant);
        if let Some((kind, text)) = self.kind().zip(constant) {
            let value = Value {
                secret: registry.is_secret(&change.name),
                ..given_value(run, &change.name, text)
            };
            kind.canonical(&value).map_err(|reason| value.refused(&reason))?;
        }
        match self {
            Self::Option(kind) => Ok(change.of_kind(kind)),
            Self::Json => change.of_json(),
            Self::Written(shape) => Ok(change.of_written_type(WrittenType::Of(shape))),
        }
    }
}

/// The one way to write `value` as this type, by the rules of the program whose file has it.
pub(super) fn canonical(cx: &Context<'_>, kind: Kind, value: &Value) -> Result<String> {
    let views = cx
        .plan()
        .all_layers()
        .filter_map(|layer| layers::view(&cx.quiet(), layer, Reach::All).ok().cloned());
    let mut stores = views.flat_map(|view| {
        view.opened().filter_map(|opened| opened.store().cloned()).collect::<Vec<_>>()
    });
    let own = value.origin.path.as_ref().and_then(|path| stores.find(|store| store.path() == path));
    let format =
        own.as_ref().map_or(&cx.app().stores.formats.usual, |store| &store.detection.format);
    match format.as_type(kind.name(), value.text()) {
        Some(typed) => typed.map_err(str::to_owned),
        None if kind == Kind::Path => cx
            .app()
            .environment
            .with_users_home(value.text())
            .map_or_else(|| kind.canonical(value), Ok),
        None => kind.canonical(value),
    }
    .map_err(|reason| value.invalid(&reason))
}

/// A value from the command line.
pub(super) fn given_value(run: &Run<'_>, name: &str, text: String) -> Value {
    Value::new(
        name,
        text,
        Origin::new(&scope::CMDLINE.into()),
        Anchors::here(run.app.environment()),
    )
}

pub(super) fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
