//! Errors on their way from `serde` to the option that caused them.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};
use smol_str::SmolStr;

use super::deserializer::Reader;
use super::hints::{Attempt, lies_in};
use super::mismatch::{FoundValue, Interpretation, TypeMismatch};
use crate::error::{Error, ErrorKind};
use crate::name::join_prefix;
use crate::option::Value;
use crate::resolve::judge::StructFault;
use crate::structure::{Keys, Outline, Wanted};

/// `serde` makes errors without knowing the option. The nearest subtree adds that on the way out.
#[derive(Debug)]
pub(super) enum Problem {
    /// An error of our own, which has its file and line.
    Placed(Error),
    /// It is known which option it is about.
    Located(Box<FailedReading>),
    /// A hint was learnt, and the reading starts over.
    Again,
    Custom(String),
    Mismatch(TypeMismatch),
    /// A field, and all the fields of its struct if they are known.
    Missing(&'static str, &'static [&'static str]),
    Unknown(String, &'static [&'static str]),
    Repeated(&'static str),
}

/// Why a reading failed.
#[derive(Debug)]
pub(super) struct FailedReading {
    pub(super) fault: StructFault,
    /// The subtree without which another reading would get further.
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    pub(super) subtree: SmolStr,
}

impl FailedReading {
    fn at(name: &str, error: Error) -> Self {
        Self { fault: StructFault { name: name.to_owned(), error }, subtree: name.into() }
    }
}

impl Problem {
    /// `name` is that of the outermost subtree.
    pub(super) fn into_failure(self, name: &str) -> FailedReading {
        match self {
            Self::Located(failure) => *failure,
            Self::Placed(error) => FailedReading::at(name, error),
            other => FailedReading::at(name, misfit(name, &other)),
        }
    }
}

fn misfit(name: &str, reason: impl Display) -> Error {
    let options = if name.is_empty() {
        "the options".to_owned()
    } else {
        format!("the options under `{name}`")
    };
    Error::new(ErrorKind::Invalid, format!("{options} don't fit: {reason}"))
        .with_cure("correct them")
}

impl Reader<'_> {
    /// Finds the option that `problem` is about, unless it teaches us something.
    pub(super) fn locate(&self, problem: Problem) -> Problem {
        let name = &self.subtree.name;
        if let Problem::Mismatch(_) | Problem::Custom(_) = problem {
            let is_mismatch = matches!(problem, Problem::Mismatch(_));
            *self.attempt.failed_at.borrow_mut() = Some((name.clone(), is_mismatch));
        }
        let failure = match problem {
            Problem::Located(_) | Problem::Again => return problem,
            Problem::Placed(error) => FailedReading::at(name, error),
            _ if self.learns_from(&problem) => return Problem::Again,
            Problem::Missing(field, fields) => {
                let fault = StructFault {
                    name: join_prefix(name, field),
                    error: self.missing(field, fields),
                };
                FailedReading { fault, subtree: name.clone() }
            }
            Problem::Unknown(key, fields) => {
                FailedReading::at(&join_prefix(name, &key), self.unknown(&key, fields))
            }
            Problem::Mismatch(mismatch) => self.mismatch(&mismatch),
            Problem::Custom(_) | Problem::Repeated(_) => self.rejection(&problem.to_string()),
        };
        Problem::Located(Box::new(failure))
    }

    fn own_value(&self) -> Option<Value> {
        if self.subtree.outline() == Outline::Text {
            self.subtree.value().ok().flatten()
        } else {
            None
        }
    }

    /// `error`, at the place where our subtree starts.
    pub(super) fn here(&self, error: Error) -> Error {
        match self.subtree.origin() {
            Some(origin) if self.subtree.depth > 0 => error.at(&origin),
            _ => error,
        }
    }

    fn mismatch(&self, mismatch: &TypeMismatch) -> FailedReading {
        let name = &self.subtree.name;
        let handed = self.attempt.handed.borrow();
        let hints = self.attempt.hints();
        let suspect = Attempt::suspects(&handed, &mismatch.found, name).next();
        let went_back =
            suspect.is_some_and(|one| hints.readings.get(&one.name) == Some(&Interpretation::Text));
        let reason = format!("expected {}", mismatch.expected);
        match (&hints.doubt, self.own_value(), suspect) {
            (Some(doubt), ..) if went_back => FailedReading::at(name, doubt.clone()),
            (_, Some(own), _) => FailedReading::at(name, own.invalid(&reason)),
            (_, None, Some(one)) => FailedReading::at(&one.name, one.value.invalid(&reason)),
            (_, None, None) => FailedReading::at(name, self.here(misfit(name, reason))),
        }
    }

    /// For a message of the host's own, which may quote a secret.
    fn rejection(&self, reason: &str) -> FailedReading {
        let name = &self.subtree.name;
        if let Some(own) = self.own_value() {
            return FailedReading::at(
                name,
                own.invalid(if own.secret { "its type rejects it" } else { reason }),
            );
        }
        let handed = self.attempt.handed.borrow();
        let mut within = handed.iter().filter(|one| lies_in(&one.name, name));
        if within.clone().any(|one| one.value.secret) {
            return FailedReading::at(name, self.here(misfit(name, "their type rejects them")));
        }
        match within.find(|one| reason.contains(&format!("`{}`", one.value.text))) {
            Some(one) => FailedReading::at(&one.name, one.value.invalid(reason)),
            None => FailedReading::at(name, self.here(misfit(name, reason))),
        }
    }

    fn learns_from(&self, problem: &Problem) -> bool {
        let subtree = &self.subtree;
        let attempt = self.attempt;
        match problem {
            _ if subtree.is_guessed()
                && subtree.outline() == Outline::Nothing
                && !matches!(problem, Problem::Missing(..))
                && self.parent.is_some() =>
            {
                attempt.learn(|hints| hints.absent.insert(subtree.name.clone()))
            }
            Problem::Missing(field, _) => attempt.learn(|hints| {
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
        error.at_if_known(origin).suggesting(key, fields.iter().copied(), "remove it")
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Placed(error) => error.fmt(f),
            Self::Located(failure) => failure.fault.error.fmt(f),
            Self::Again => f.write_str("their type can't be made out"),
            Self::Custom(reason) => f.write_str(reason),
            Self::Mismatch(mismatch) => write!(f, "expected {}", mismatch.expected),
            Self::Missing(field, _) => write!(f, "`{field}` is missing"),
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
        Self::Missing(field, &[])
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
