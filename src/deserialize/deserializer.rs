//! A subtree as each of `serde`'s types.

use std::borrow::Cow;
use std::time::Duration;

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};

use super::access::Parent;
use super::hints::Attempt;
use super::mismatch::Interpretation;
use super::problem::Problem;
use super::resume::{Queue, ResumePoint};
use crate::option::{Kind, OptionType, Value};
use crate::resolve::read::not_set;
use crate::structure::{Outline, Subtree, Wanted};
use crate::util::number::parse_number;

#[derive(Clone)]
pub(super) struct Reader<'a> {
    pub(super) subtree: Subtree<'a>,
    pub(super) attempt: &'a Attempt,
    pub(super) resume: &'a ResumePoint<'a>,
    pub(super) parent: Option<Parent<'a>>,
}

impl<'a> Reader<'a> {
    /// Tells the map around us what its values are.
    fn announce(&self, wanted: Wanted) {
        if let Some(Parent { wanted: Some(cell) }) = self.parent {
            cell.set(wanted);
        }
    }

    /// The value, if `parse` takes its text as it stands. Anything else goes the long way, with an origin.
    fn literal<T>(&self, parse: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        parse(self.subtree.literal()?).inspect(|_| self.announce(Wanted::Scalar))
    }

    /// Announces what is `wanted`. It looks into a variable that holds such a value, and past nulls.
    fn wanting(&self, wanted: Wanted) -> Result<Cow<'_, Self>, Problem> {
        self.announce(wanted);
        if wanted != Wanted::Scalar
            && let Some(subtree) = self.subtree.opened(wanted == Wanted::List)?
        {
            return Ok(Cow::Owned(Self { subtree, ..*self }));
        }
        if self.subtree.outline() != Outline::Null {
            return Ok(Cow::Borrowed(self));
        }
        let beneath = Self { subtree: self.subtree.clone().without_nulls(), ..*self };
        if beneath.subtree.exists() {
            Ok(Cow::Owned(beneath))
        } else if self.subtree.is_item() {
            Err(self.subtree.misshapen("a value").into())
        } else {
            Err(beneath.nothing())
        }
    }

    /// The error for a subtree that turns out to be empty. The next reading leaves its key out, so that the
    /// field can take its default.
    pub(super) fn nothing(&self) -> Problem {
        let name = &self.subtree.name;
        if self.parent.is_some() && self.attempt.learn(|hints| hints.absent.insert(name.clone())) {
            Problem::Again
        } else {
            not_set(self.subtree.stack_tree.cx, name).into()
        }
    }

    fn scalar(&self) -> Result<Value, Problem> {
        let own = self.wanting(Wanted::Scalar)?;
        match (own.subtree.outline(), own.subtree.value()?) {
            (Outline::List, _) | (Outline::Table, None) => {
                Err(own.subtree.misshapen("a single value").into())
            }
            (_, Some(value)) => Ok(value),
            (_, None) => Err(own.nothing()),
        }
    }

    fn table<V: Visitor<'a>>(
        &self,
        fields: Option<&'static [&'static str]>,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        if let Some(rest) = self.resumed() {
            return self
                .visit_members((rest, fields.is_some()), |members| visitor.visit_map(members));
        }
        let own = self.wanting(fields.map_or(Wanted::Map, Wanted::Struct))?;
        let members = own.members(fields)?;
        let is_beside_members =
            || members.iter().any(|(_, member)| member.rank() <= own.subtree.rank());
        match own.subtree.outline() {
            Outline::Nothing if members.is_empty() && own.parent.is_some() => {
                return Err(own.nothing());
            }
            Outline::Text
                if is_beside_members()
                    || own.subtree.value()?.is_none_or(|value| value.text.is_empty()) => {}
            Outline::Text => return Err(own.subtree.misshapen("a table").into()),
            Outline::List if !own.subtree.has_table() => {
                return Err(own.subtree.misshapen("a table").into());
            }
            _ => {}
        }
        let outcome = own.visit_members((Queue::of(members), fields.is_some()), |members| {
            visitor.visit_map(members)
        });
        outcome.map_err(|problem| match problem {
            Problem::Missing(field, _) => Problem::Missing(field, fields.unwrap_or_default()),
            other => other,
        })
    }

    fn list<V: Visitor<'a>>(&self, visitor: V) -> Result<V::Value, Problem> {
        let own = self.wanting(Wanted::List)?;
        if own.parent.is_none() && !own.subtree.exists() {
            return visitor.visit_seq(SeqDeserializer::new(std::iter::empty::<u8>()));
        }
        own.visit_items(visitor)
    }

    /// A single value for a reader that names no type.
    fn untold<V: Visitor<'a>>(&self, value: Value, visitor: V) -> Result<V::Value, Problem> {
        let own = match value.kind {
            _ if self.subtree.can_be_opened() && self.subtree.has_table() => Interpretation::Nested,
            Some(Kind::Bool) => Interpretation::Bool,
            Some(Kind::Int | Kind::Float) => Interpretation::Number,
            Some(Kind::List) => Interpretation::List,
            _ => Interpretation::Text,
        };
        let reading = self.attempt.hints().readings.get(&self.subtree.name).copied().unwrap_or(own);
        let shown = Value { text: text_of(value.clone())?, ..value };
        let text =
            self.attempt.hand_over(&self.subtree.name, &shown, (reading, shown.kind.is_none()));
        match reading {
            Interpretation::Bool => visitor.visit_bool(shown.parse()?),
            Interpretation::Number | Interpretation::Plain => {
                match (u64::parse(&shown), i64::parse(&shown), parse_number(text)) {
                    (.., Some(number)) if shown.kind == Some(Kind::Float) => {
                        visitor.visit_f64(number)
                    }
                    (Ok(number), ..) => visitor.visit_u64(number),
                    (_, Ok(number), _) => visitor.visit_i64(number),
                    (.., Some(number)) => visitor.visit_f64(number),
                    _ => visitor.visit_borrowed_str(text),
                }
            }
            Interpretation::List => match self.subtree.opened(true)? {
                Some(subtree) => Self { subtree, ..*self }.visit_items(visitor),
                None => self.visit_items(visitor),
            },
            Interpretation::Nested => match self.subtree.opened(false)? {
                Some(subtree) => Self { subtree, ..*self }.deserialize_any(visitor),
                None => visitor.visit_borrowed_str(text),
            },
            Interpretation::Duration => visit_duration(&shown, visitor),
            Interpretation::Variant(variant) => visitor.visit_borrowed_str(variant),
            Interpretation::Text => visitor.visit_borrowed_str(text),
        }
    }
}

/// A declared path starts at its file's directory.
fn text_of(value: Value) -> Result<String, Problem> {
    match value.kind {
        Some(Kind::Path) => {
            Ok(Kind::Path.canonical(&value).map_err(|reason| value.invalid(&reason))?)
        }
        _ => Ok(value.text),
    }
}

fn visit_duration<'a, V: Visitor<'a>>(value: &Value, visitor: V) -> Result<V::Value, Problem> {
    let duration: Duration = value.parse()?;
    visitor.visit_seq(SeqDeserializer::new(
        [duration.as_secs(), duration.subsec_nanos().into()].into_iter(),
    ))
}

macro_rules! forward {
    ($($method:ident($($ignored:ty),*) => $target:ident),* $(,)?) => {$(
        fn $method<V: Visitor<'a>>(self, $(_: $ignored,)* visitor: V) -> Result<V::Value, Problem> {
            self.$target(visitor)
        }
    )*};
}

macro_rules! parsed {
    ($($method:ident => $visit:ident),* $(,)?) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
            match self.literal(|text| text.parse().ok()) {
                Some(parsed) => visitor.$visit(parsed),
                None => visitor.$visit(self.scalar()?.parse()?),
            }
        }
    )*};
}

impl<'a> Deserializer<'a> for &Reader<'a> {
    type Error = Problem;

    parsed! {
        deserialize_bool => visit_bool,
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32,
        deserialize_i64 => visit_i64, deserialize_i128 => visit_i128,
        deserialize_u8 => visit_u8, deserialize_u16 => visit_u16, deserialize_u32 => visit_u32,
        deserialize_u64 => visit_u64, deserialize_u128 => visit_u128,
    }

    forward! {
        deserialize_char() => deserialize_string,
        deserialize_str() => deserialize_string,
        deserialize_bytes() => deserialize_byte_buf,
        deserialize_identifier() => deserialize_any,
        deserialize_tuple(usize) => list,
        deserialize_tuple_struct(&'static str, usize) => list,
        deserialize_unit_struct(&'static str) => deserialize_unit,
        deserialize_ignored_any() => deserialize_unit,
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        if let Some(number) = self.literal(parse_number) {
            return visitor.visit_f64(number);
        }
        let value = self.scalar()?;
        visitor.visit_f64(parse_number(&value.text).map_or_else(|| value.parse(), Ok)?)
    }

    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        let value = self.scalar()?;
        match parse_number(&value.text).filter(|number| !number.is_finite()) {
            Some(endless) => visitor.visit_f32(endless as f32),
            None => visitor.visit_f32(value.parse()?),
        }
    }

    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.literal(Some) {
            Some(text) => visitor.visit_string(text.to_owned()),
            None => visitor.visit_string(text_of(self.scalar()?)?),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        if self.subtree.outline() == Outline::List {
            self.deserialize_seq(visitor)
        } else {
            self.deserialize_string(visitor)
        }
    }

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.subtree.outline() {
            Outline::Null => visitor.visit_unit(),
            Outline::List => self.visit_items(visitor),
            Outline::Text => match self.subtree.value()? {
                Some(value) => self.untold(value, visitor),
                None => Err(self.nothing()),
            },
            Outline::Table | Outline::Nothing => {
                let members = self.members(None)?;
                // What only variables hint at is a table if the reader goes on to want a field of it.
                let asks_to_exist = self.subtree.is_guessed() && self.parent.is_some();
                let outcome = self.visit_members((Queue::of(members), false), |members| {
                    visitor.visit_map(members)
                });
                outcome.map_err(|problem| {
                    if asks_to_exist && matches!(problem, Problem::Mismatch(_)) {
                        self.nothing()
                    } else {
                        problem
                    }
                })
            }
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        if self.subtree.outline() == Outline::Null
            || (self.parent.is_none() && !self.subtree.exists())
        {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.resumed() {
            Some(rest) => self.visit_queue(rest, visitor),
            None => self.list(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.table(None, visitor)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        if name == "Duration"
            && fields == ["secs", "nanos"]
            && self.subtree.outline() != Outline::Table
        {
            visit_duration(&self.scalar()?, visitor)
        } else {
            self.table(Some(fields), visitor)
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let mut own = self.wanting(Wanted::Scalar)?;
        if own.subtree.can_be_opened() {
            own = self.wanting(Wanted::Struct(variants))?;
        }
        let mut members = own.members(Some(variants))?;
        // Layers don't merge two variants: the stronger one stands.
        let strongest = members.iter().map(|(_, member)| member.rank()).min();
        members.retain(|(_, member)| Some(member.rank()) == strongest);
        let has_text = own.subtree.outline() == Outline::Text
            && strongest.is_none_or(|rank| rank >= own.subtree.own_rank());
        if let Some(value) = has_text.then(|| own.subtree.value()).transpose()?.flatten() {
            let exact = variants.iter().find(|variant| **variant == value.text);
            let variant = exact.or_else(|| {
                variants.iter().find(|variant| variant.eq_ignore_ascii_case(&value.text))
            });
            return visitor.visit_enum(
                variant.map_or(value.text.as_str(), |variant| variant).into_deserializer(),
            );
        }
        match (members.len(), own.subtree.outline()) {
            (0, Outline::Nothing | Outline::Text) => Err(own.nothing()),
            (1, outline) if outline != Outline::List => {
                own.announce(Wanted::Struct(variants));
                own.visit_members((Queue::of(members), true), |members| {
                    visitor.visit_enum(MapAccessDeserializer::new(members))
                })
            }
            _ => {
                Err(own.subtree.misshapen(&format!("just one of: {}", variants.join(", "))).into())
            }
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_unit()
    }
}
