//! The values of flags that several commands have.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::run::Run;
use crate::document::{FormatRef, Input, InputHints, Shape, WrittenType};
use crate::matcher::Anchors;
use crate::option::Registry;
use crate::resolve::{Context, Reach, layers};
use crate::source::scope;
use crate::template::{self, References};
use crate::{Change, Document, Environment, Kind, Origin, Result, Value};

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
            .operation()
            .and_then(|operation| template::mentions(&operation.input.text(), style).constant);
        if let Some((kind, text)) = self.kind().zip(constant) {
            let value = Value {
                secret: registry.is_secret(&change.name),
                ..given_value(run, &change.name, text)
            };
            kind.canonical(&value).map_err(|reason| value.refused(&reason))?;
        }
        match self {
            Self::Json => change.of_json(),
            _ => Ok(change.with_hints(|hints| self.state_in(hints))),
        }
    }

    /// `text` as a value of this type for the option `name` of `file`, which it must be.
    pub(super) fn input(self, file: &Document, name: &str, text: &str) -> Result<Input> {
        if self == Self::Json {
            return Input::json(text);
        } else if let Some(kind) = self.kind() {
            file.ensure_of_kind(name, text, kind)?;
        }
        let mut input = Input::plain(text);
        input.change_hints(|hints| self.state_in(hints));
        Ok(input)
    }

    fn state_in(self, hints: &mut InputHints) {
        match self {
            Self::Option(kind) => kind.state_in(hints),
            Self::Written(shape) => hints.stated = Some(WrittenType::Of(shape)),
            Self::Json => {}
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
    canonical_in(format, &cx.app().environment, kind, value)
}

/// The one way to write `value` as this type in a file of this format.
pub(super) fn canonical_in(
    format: &FormatRef,
    environment: &Environment,
    kind: Kind,
    value: &Value,
) -> Result<String> {
    match format.as_type(kind.name(), value.text()) {
        Some(typed) => typed.map_err(str::to_owned),
        None if kind == Kind::Path => {
            environment.with_users_home(value.text()).map_or_else(|| kind.canonical(value), Ok)
        }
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
