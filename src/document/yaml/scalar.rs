//! What a YAML scalar without quotes is.

use super::Yaml;
use crate::document::Shape;
use crate::document::tree::Node;

fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_digit(radix))
}

/// What version 1.1 takes a text without quotes for, where 1.2 has only text.
pub(super) fn implied_shape(written: &str) -> Option<Shape> {
    let (date, time) = written.split_at_checked(10).unwrap_or((written, ""));
    let is_date = date.split('-').map(|field| (field.len(), is_digits(field, 10))).eq([
        (4, true),
        (2, true),
        (2, true),
    ]);
    let is_time = |time: &str| {
        time.matches(':').count() >= 2
            && time.chars().all(|c| c.is_ascii_digit() || ":.+-Z ".contains(c))
    };
    match Yaml::V1_1.plain_scalar(written) {
        Node::Scalar(_, Some(Shape::Bool)) => Some(Shape::Bool),
        _ if is_date
            && (time.is_empty() || time.strip_prefix(['T', 't', ' ']).is_some_and(is_time)) =>
        {
            Some(Shape::Date)
        }
        _ => None,
    }
}

impl Yaml {
    pub(super) fn plain_scalar(self, text: &str) -> Node {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let shape = match text {
            "" | "~" | "null" | "Null" | "NULL" => return Node::Null,
            "true" | "True" | "TRUE" | "false" | "False" | "FALSE" => Some(Shape::Bool),
            ".nan" | ".NaN" | ".NAN" => Some(Shape::Float),
            _ if [".inf", ".Inf", ".INF"].contains(&unsigned) => Some(Shape::Float),
            _ if self == Self::V1_1 => {
                return older_scalar(text, unsigned).unwrap_or_else(|| Node::string(text));
            }
            _ if is_digits(unsigned, 10) => Some(Shape::Int),
            _ if [("0x", 16), ("0o", 8)].iter().any(|(mark, radix)| {
                text.strip_prefix(mark).is_some_and(|digits| is_digits(digits, *radix))
            }) =>
            {
                Some(Shape::Int)
            }
            _ => text.parse::<f64>().is_ok_and(f64::is_finite).then_some(Shape::Float),
        };
        Node::Scalar(text.into(), shape)
    }

    pub(super) fn tagged_scalar(self, text: &str, tag: &str) -> Node {
        match (tag, self.plain_scalar(text)) {
            ("null", _) => Node::Null,
            ("float", Node::Scalar(text, Some(Shape::Int))) => {
                Node::Scalar(text, Some(Shape::Float))
            }
            ("int" | "float" | "bool", typed @ Node::Scalar(..)) => typed,
            _ => Node::string(text),
        }
    }
}

/// The booleans and numbers of YAML 1.1, each in the form that the rest of the library reads.
fn older_scalar(text: &str, unsigned: &str) -> Option<Node> {
    let typed = |text: &str, shape| Some(Node::Scalar(text.into(), Some(shape)));
    match text {
        "yes" | "Yes" | "YES" | "on" | "On" | "ON" => return typed("true", Shape::Bool),
        "no" | "No" | "NO" | "off" | "Off" | "OFF" => return typed("false", Shape::Bool),
        _ if !unsigned.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with('.') => {
            return None;
        }
        _ => {}
    }
    let digits = unsigned.replace('_', "");
    let sign = if text.starts_with('-') { -1 } else { 1 };
    if digits.contains('.') {
        let has_signed_exponent = digits
            .split_once(['e', 'E'])
            .is_none_or(|(_, exponent)| exponent.starts_with(['+', '-']));
        let is_float = has_signed_exponent && digits.parse::<f64>().is_ok();
        return if is_float { typed(text, Shape::Float) } else { None };
    }
    let read = |digits: &str, radix| {
        if is_digits(digits, radix) { i128::from_str_radix(digits, radix).ok() } else { None }
    };
    let number = match [("0x", 16), ("0b", 2), ("0", 8)]
        .iter()
        .find_map(|(mark, radix)| Some((digits.strip_prefix(mark)?, *radix)))
    {
        Some(("", 8)) => 0,
        Some((digits, radix)) => read(digits, radix)?,
        None => {
            let mut places = digits.split(':');
            let first = read(places.next()?, 10)?;
            places.try_fold(first, |sum, place| {
                sum.checked_mul(60)?
                    .checked_add(read(place, 10).filter(|&n| n < 60 && place.len() < 3)?)
            })?
        }
    };
    typed(&(sign * number).to_string(), Shape::Int)
}
