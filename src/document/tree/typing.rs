//! The type that a text is written as: from evidence, or else from its look, with a doubt where that is a guess.

use super::{Node, TreeSyntax};
use crate::document::{Shape, WrittenType};
use crate::error::Error;
use crate::util::text::parse_bool;

/// What is known about the type of a new value.
#[derive(Clone, Copy)]
pub(super) enum Evidence {
    /// The user or a declaration says so.
    Stated(WrittenType),
    /// The value that is there has it, or a weaker one.
    Had(WrittenType),
    /// The value that is there is a boolean in a word such as `no`, which some readers take for text.
    HadWord,
    AmongStrings,
    None,
}

/// The value to write, and why it may not be what was meant.
pub(super) fn typed(
    syntax: &dyn TreeSyntax,
    text: &str,
    evidence: Evidence,
    name: &str,
) -> (Node, Option<Error>) {
    let evidence = match evidence {
        Evidence::HadWord if syntax.implied_shape(text) == Some(Shape::Bool) => {
            return (Node::Scalar(text.into(), Some(Shape::Bool)), None);
        }
        Evidence::HadWord => Evidence::Had(WrittenType::Of(Shape::Bool)),
        other => other,
    };
    let as_type = |wanted: WrittenType| as_written_type(syntax, text, wanted);
    let by_look = shape_of(text).and_then(|shape| as_type(WrittenType::Of(shape)));
    let doubt = |cause: String, other: Shape| {
        let cure = format!("say which you mean, with --type text or --type {}", other.name());
        Some(Error::refused(cause, cure))
    };
    if let Evidence::Stated(wanted) | Evidence::Had(wanted) = evidence
        && let Some(node) = as_type(wanted)
    {
        return (node, None);
    }
    let lossy = number_that_loses_its_spelling(text);
    let doubt = match (evidence, shape_of(text)) {
        (Evidence::Stated(WrittenType::Of(wanted)), _) => {
            let cause = format!(
                "{} has no way to write this as the type {}",
                syntax.name().to_uppercase(),
                wanted.name()
            );
            Some(Error::refused(cause, "spell the value plainly, or use --type text"))
        }
        (Evidence::Had(WrittenType::Of(Shape::Int)), Some(Shape::Float))
            if syntax.has_one_number_type() =>
        {
            None
        }
        (Evidence::Had(WrittenType::Of(old)), new) => {
            let new = new.map_or("text", Shape::name);
            let cause = format!(
                "`{name}` was of the type {}, and the new value is of the type {new}",
                old.name()
            );
            Some(Error::refused(
                cause,
                format!("if its program takes that, say so with --type {new}"),
            ))
        }
        _ if lossy.is_some() => lossy.and_then(|shape| {
            doubt(
                format!(
                    "the value of `{name}` would lose its spelling as a number, so it may be text"
                ),
                shape,
            )
        }),
        _ if looks_tagged(text) && syntax.takes_bare(text, Shape::Tagged) => {
            doubt(format!("the value of `{name}` starts as a tag does"), Shape::Tagged)
        }
        (Evidence::AmongStrings, Some(shape)) => doubt(
            format!(
                "the value of `{name}` looks like the type {}, but every value beside it is text",
                shape.name()
            ),
            shape,
        ),
        _ => None,
    };
    (by_look.unwrap_or_else(|| Node::string(text)), doubt)
}

fn as_written_type(syntax: &dyn TreeSyntax, text: &str, wanted: WrittenType) -> Option<Node> {
    let WrittenType::Of(shape) = wanted else { return Some(Node::string(text)) };
    let bare =
        |text: &str| syntax.takes_bare(text, shape).then(|| Node::Scalar(text.into(), Some(shape)));
    match (shape, shape_of(text)) {
        (Shape::Bool, _) => bare(&parse_bool(text)?.to_string()),
        (Shape::Float, Some(Shape::Int)) => bare(&format!("{text}.0")),
        (Shape::Int, None) => bare(text).or_else(|| bare(&text.parse::<i128>().ok()?.to_string())),
        (Shape::Float, _) => bare(text)
            .or_else(|| float_spellings(text.parse().ok()?).iter().find_map(|own| bare(own))),
        _ => bare(text),
    }
}

/// YAML 1.1 needs a point and a signed exponent, and each format has its own word for what is no finite number.
fn float_spellings(number: f64) -> [String; 2] {
    let plain = format!("{number:?}").to_lowercase();
    let other = match plain.split_once('e') {
        Some((mantissa, exponent)) => {
            format!(
                "{mantissa}{}e{}{exponent}",
                if mantissa.contains('.') { "" } else { ".0" },
                if exponent.starts_with('-') { "" } else { "+" }
            )
        }
        None => plain.replace("inf", ".inf").replace("nan", ".nan"),
    };
    [plain, other]
}

/// A value from elsewhere, as this format spells it. A date is text where there are none.
pub(in crate::document) fn fitted(syntax: &dyn TreeSyntax, node: &Node) -> Result<Node, Error> {
    node.with_scalars(&|text, shape| match as_written_type(syntax, text, shape.into()) {
        _ if shape.is_some_and(|shape| syntax.takes_bare(text, shape)) => {
            Ok(Node::Scalar(text.into(), shape))
        }
        Some(own) => Ok(own),
        None if shape == Some(Shape::Date) => Ok(Node::string(text)),
        None => Err(Error::refused(
            format!(
                "{} has no way to write this {}",
                syntax.name().to_uppercase(),
                shape.map_or("text", Shape::name)
            ),
            "give the value as text",
        )),
    })
}

fn looks_tagged(text: &str) -> bool {
    let tag = text.strip_prefix('!').and_then(|rest| rest.split_once(' '));
    tag.is_some_and(|(tag, _)| {
        !tag.is_empty() && tag.chars().all(|c| c.is_ascii_alphabetic() || c == '_')
    })
}

/// For `1.10` and `010`, which a program would print as `1.1` and `10` or `8`.
fn number_that_loses_its_spelling(text: &str) -> Option<Shape> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let survives = text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
        return (!survives).then_some(Shape::Int);
    }
    let number: f64 = text.parse().ok()?;
    let survives = number.to_string() == text || format!("{number:?}") == text;
    (shape_of(text).is_some() && !survives).then_some(Shape::Float)
}

/// The shape of a number or boolean that is spelt as JSON has it. `007` and `yes` are text.
pub(crate) fn shape_of(text: &str) -> Option<Shape> {
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let is_number = [whole, fraction, exponent.strip_prefix(['+', '-']).unwrap_or(exponent)]
        .into_iter()
        .all(is_digits)
        && (whole == "0" || !whole.starts_with('0'));
    match text {
        "true" | "false" => Some(Shape::Bool),
        _ if is_number && whole == unsigned => Some(Shape::Int),
        _ => (is_number && text.parse::<f64>().is_ok_and(f64::is_finite)).then_some(Shape::Float),
    }
}
