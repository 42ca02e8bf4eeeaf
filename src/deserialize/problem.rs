//! Errors on their way from `serde` to the option that caused them.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use super::complaint::{Complaint, FoundValue, Interpretation};
use super::deserializer::Reader;
use super::lessons::{Attempt, lies_in};
use crate::error::{Error, ErrorKind};
use crate::name::join_prefix;
use crate::option::Value;
use crate::resolve::read;
use crate::structure::{Keys, Outline, Wanted};

/// `serde` makes errors without knowing the option. The nearest place adds that on the way out.
#[derive(Debug)]
pub(super) enum Problem {
    Placed(Error),
    /// A lesson was learnt, and the reading starts over.
    Again,
    Custom(String),
    Mismatch(Complaint),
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
        let (place, attempt) = (&self.place, self.attempt);
        if matches!(problem, Problem::Placed(_) | Problem::Again) || self.learns_from(&problem) {
            return if let Problem::Placed(_) = problem { problem } else { Problem::Again };
        }
        if let Problem::Mismatch(_) | Problem::Custom(_) = problem {
            *attempt.failed_at.borrow_mut() =
                Some((place.name.clone(), matches!(problem, Problem::Mismatch(_))));
        }
        let served = attempt.served.borrow();
        let own = place.value().ok().flatten().filter(|_| place.outline() == Outline::Text);
        let here = |error: Error| {
            place
                .origin()
                .filter(|_| place.depth > 0)
                .map_or(error.clone(), |origin| error.at(&origin))
        };
        let error = match (&problem, own) {
            (Problem::Missing(field), _) => {
                here(read::not_set(place.scene.cx, &join_prefix(&place.name, field)))
            }
            (Problem::Unknown(key, fields), _) => self.unknown(key, fields),
            (Problem::Mismatch(complaint), own) => {
                let suspect = Attempt::suspects(&served, &complaint.found, &place.name).next();
                let went_back = suspect.is_some_and(|one| {
                    attempt.lessons().readings.get(&one.name) == Some(&Interpretation::Text)
                });
                if let Some(doubt) = attempt.lessons().doubt.clone().filter(|_| went_back) {
                    return doubt.into();
                }
                let suspect = suspect.map(|one| one.value.clone());
                let invalid =
                    |value: Value| value.invalid(&format!("expected {}", complaint.expected));
                own.or(suspect).map_or_else(|| here(problem.to_error(&place.name)), invalid)
            }
            (_, own) => {
                let reason = problem.to_string();
                let within: Vec<&Value> = served
                    .iter()
                    .filter(|one| lies_in(&one.name, &place.name))
                    .map(|one| &one.value)
                    .collect();
                // A host's own message may quote the value.
                match (own, within.iter().find(|value| value.secret)) {
                    (Some(value), _) => {
                        value.invalid(if value.secret { "its type rejects it" } else { &reason })
                    }
                    (None, Some(_)) => here(
                        Problem::Custom("their type rejects them".to_owned())
                            .into_error(&place.name),
                    ),
                    (None, None) => match within
                        .iter()
                        .find(|value| reason.contains(&format!("`{}`", value.text)))
                    {
                        Some(value) => value.invalid(&reason),
                        None => here(problem.to_error(&place.name)),
                    },
                }
            }
        };
        error.into()
    }

    fn learns_from(&self, problem: &Problem) -> bool {
        let (place, attempt) = (&self.place, self.attempt);
        match problem {
            _ if place.is_guessed()
                && place.outline() == Outline::Nothing
                && !matches!(problem, Problem::Missing(_))
                && self.parent.is_some() =>
            {
                attempt.learn(|lessons| lessons.absent.insert(place.name.clone()))
            }
            Problem::Missing(field) => attempt.learn(|lessons| {
                let lesson = (place.name.clone(), *field);
                !lessons.fields.contains(&lesson) && {
                    lessons.fields.push(lesson);
                    true
                }
            }),
            Problem::Unknown(key, _) => self
                .member(key)
                .filter(|member| member.is_from_variables())
                .is_some_and(|member| attempt.learn(|lessons| lessons.absent.insert(member.name))),
            _ => false,
        }
    }

    fn member(&self, key: &str) -> Option<crate::structure::Subtree<'_>> {
        let members = self.place.members(Keys::Open(Wanted::Unknown, &[])).ok()?;
        Some(members.into_iter().find(|(own, _)| own == key)?.1)
    }

    fn unknown(&self, key: &str, fields: &[&str]) -> Error {
        let name = join_prefix(&self.place.name, key);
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
            Self::Mismatch(complaint) => write!(f, "expected {}", complaint.expected),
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
        Self::Mismatch(Complaint::of_type(FoundValue::of(found), expected.to_string()).noted())
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Mismatch(
            Complaint { found: FoundValue::of(found), expected: expected.to_string(), wish: None }
                .noted(),
        )
    }

    fn unknown_variant(found: &str, variants: &'static [&'static str]) -> Self {
        let wish = variants
            .iter()
            .find(|variant| variant.eq_ignore_ascii_case(found))
            .map(|variant| Interpretation::Variant(variant));
        let expected = format!("one of: {}", variants.join(", "));
        Self::Mismatch(Complaint { found: FoundValue::of_text(found), expected, wish }.noted())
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
