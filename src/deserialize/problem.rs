//! Errors on their way from `serde` to the option that caused them.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use super::deserializer::Reader;
use super::hints::{Attempt, lies_in};
use super::mismatch::{FoundValue, Interpretation, TypeMismatch};
use crate::error::{Error, ErrorKind};
use crate::name::join_prefix;
use crate::option::Value;
use crate::resolve::read;
use crate::structure::{Keys, Outline, Wanted};

/// `serde` makes errors without knowing the option. The nearest subtree adds that on the way out.
#[derive(Debug)]
pub(super) enum Problem {
    Placed(Error),
    /// A hint was learnt, and the reading starts over.
    Again,
    Custom(String),
    Mismatch(TypeMismatch),
    Missing(&'static str),
    Unknown(String, &'static [&'static str]),
    Repeated(&'static str),
}

impl Problem {
    pub(super) fn into_error(self, name: &str) -> Error {
        match self {
            Self::Placed(error) => error,
            other => Error::new(
                ErrorKind::Invalid,
                format!("the options under `{name}` don't fit: {other}"),
            )
            .with_cure("correct them"),
        }
    }
}

impl Reader<'_> {
    /// Finds the option that `problem` is about, unless it teaches us something.
    pub(super) fn locate(&self, problem: Problem) -> Problem {
        let subtree = &self.subtree;
        let attempt = self.attempt;
        if matches!(problem, Problem::Placed(_) | Problem::Again) || self.learns_from(&problem) {
            return if let Problem::Placed(_) = problem { problem } else { Problem::Again };
        }
        if let Problem::Mismatch(_) | Problem::Custom(_) = problem {
            *attempt.failed_at.borrow_mut() =
                Some((subtree.name.clone(), matches!(problem, Problem::Mismatch(_))));
        }
        let handed = attempt.handed.borrow();
        let own =
            if subtree.outline() == Outline::Text { subtree.value().ok().flatten() } else { None };
        let here = |error: Error| match subtree.origin() {
            Some(origin) if subtree.depth > 0 => error.at(&origin),
            _ => error,
        };
        let error = match (&problem, own) {
            (Problem::Missing(field), _) => {
                here(read::not_set(subtree.stack_tree.cx, &join_prefix(&subtree.name, field)))
            }
            (Problem::Unknown(key, fields), _) => self.unknown(key, fields),
            (Problem::Mismatch(mismatch), own) => {
                let suspect = Attempt::suspects(&handed, &mismatch.found, &subtree.name).next();
                let went_back = suspect.is_some_and(|one| {
                    attempt.hints().readings.get(&one.name) == Some(&Interpretation::Text)
                });
                if let Some(doubt) = attempt.hints().doubt.clone()
                    && went_back
                {
                    return doubt.into();
                }
                let suspect = suspect.map(|one| one.value.clone());
                let invalid =
                    |value: Value| value.invalid(&format!("expected {}", mismatch.expected));
                own.or(suspect).map_or_else(|| here(problem.to_error(&subtree.name)), invalid)
            }
            (_, own) => {
                let reason = problem.to_string();
                let within: Vec<&Value> = handed
                    .iter()
                    .filter(|one| lies_in(&one.name, &subtree.name))
                    .map(|one| &one.value)
                    .collect();
                // A host's own message may quote the value.
                match (own, within.iter().find(|value| value.secret)) {
                    (Some(value), _) => {
                        value.invalid(if value.secret { "its type rejects it" } else { &reason })
                    }
                    (None, Some(_)) => here(
                        Problem::Custom("their type rejects them".to_owned())
                            .into_error(&subtree.name),
                    ),
                    (None, None) => match within
                        .iter()
                        .find(|value| reason.contains(&format!("`{}`", value.text)))
                    {
                        Some(value) => value.invalid(&reason),
                        None => here(problem.to_error(&subtree.name)),
                    },
                }
            }
        };
        error.into()
    }

    fn learns_from(&self, problem: &Problem) -> bool {
        let subtree = &self.subtree;
        let attempt = self.attempt;
        match problem {
            _ if subtree.is_guessed()
                && subtree.outline() == Outline::Nothing
                && !matches!(problem, Problem::Missing(_))
                && self.parent.is_some() =>
            {
                attempt.learn(|hints| hints.absent.insert(subtree.name.clone()))
            }
            Problem::Missing(field) => attempt.learn(|hints| {
                let hint = (subtree.name.clone(), *field);
                !hints.fields.contains(&hint) && {
                    hints.fields.push(hint);
                    true
                }
            }),
            Problem::Unknown(key, _) => self
                .member(key)
                .filter(|member| member.is_from_variables())
                .is_some_and(|member| attempt.learn(|hints| hints.absent.insert(member.name))),
            _ => false,
        }
    }

    fn member(&self, key: &str) -> Option<crate::structure::Subtree<'_>> {
        let members = self.subtree.members(Keys::Open(Wanted::Unknown, &[])).ok()?;
        Some(members.into_iter().find(|(own, _)| own == key)?.1)
    }

    fn unknown(&self, key: &str, fields: &[&str]) -> Error {
        let name = join_prefix(&self.subtree.name, key);
        let error =
            Error::new(ErrorKind::Invalid, format!("`{name}` is not an option of this program"));
        let origin = self.member(key).and_then(|member| member.origin());
        origin.map_or(error.clone(), |origin| error.at(&origin)).suggesting(
            key,
            fields.iter().copied(),
            "remove it",
        )
    }
}

impl Problem {
    fn to_error(&self, name: &str) -> Error {
        Self::Custom(self.to_string()).into_error(name)
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Placed(error) => error.fmt(f),
            Self::Again => f.write_str("their type can't be made out"),
            Self::Custom(reason) => f.write_str(reason),
            Self::Mismatch(mismatch) => write!(f, "expected {}", mismatch.expected),
            Self::Missing(field) => write!(f, "`{field}` is missing"),
            Self::Unknown(field, _) => write!(f, "`{field}` is unknown"),
            Self::Repeated(field) => write!(f, "`{field}` is given twice, under two of its names"),
        }
    }
}

impl std::error::Error for Problem {}

impl de::Error for Problem {
    fn custom<T: Display>(reason: T) -> Self {
        Self::Custom(reason.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Mismatch(TypeMismatch::of_type(FoundValue::of(found), expected.to_string()).noted())
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Mismatch(
            TypeMismatch {
                found: FoundValue::of(found),
                expected: expected.to_string(),
                wanted_as: None,
            }
            .noted(),
        )
    }

    fn unknown_variant(found: &str, variants: &'static [&'static str]) -> Self {
        let wanted_as = variants
            .iter()
            .find(|variant| variant.eq_ignore_ascii_case(found))
            .map(|variant| Interpretation::Variant(variant));
        let expected = format!("one of: {}", variants.join(", "));
        Self::Mismatch(
            TypeMismatch { found: FoundValue::of_text(found), expected, wanted_as }.noted(),
        )
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::Unknown(field.to_owned(), expected)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Repeated(field)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::Placed(error)
    }
}
