//! A node as each of `serde`'s types.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, IntoDeserializer, Visitor};

use super::node::Node;
use super::problem::Problem;
use crate::error::Result;
use crate::option::Kind;

impl<'a> Node<'a> {
    fn visit_children<'de, V: Visitor<'de>>(
        &self,
        fields: &[&'a str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_map(Members {
            parent: self,
            rest: self.children(fields)?.into_iter(),
            current: None,
        })
    }
}

/// Unlike `MapDeserializer`, this knows the option when a host's type rejects a value it has read.
struct Members<'p, 'a> {
    parent: &'p Node<'a>,
    rest: std::vec::IntoIter<(&'a str, Node<'a>)>,
    current: Option<Node<'a>>,
}

impl<'de> de::MapAccess<'de> for Members<'_, '_> {
    type Error = Problem;

    fn next_key_seed<K: de::DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Problem> {
        let Some((key, child)) = self.rest.next() else { return Ok(None) };
        self.current = Some(child);
        seed.deserialize(self.parent.key_node(key)).map(Some)
    }

    fn next_value_seed<S: de::DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<S::Value, Problem> {
        let child = self
            .current
            .take()
            .ok_or_else(|| Problem::Unplaced("a value was asked for before its key".to_owned()))?;
        seed.deserialize(child.clone()).map_err(|problem| child.locate(problem))
    }
}

impl<'de> IntoDeserializer<'de, Problem> for Node<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! scalars {
    ($($method:ident => $visit:ident),* $(,)?) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
            visitor.$visit(self.parsed()?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Node<'_> {
    type Error = Problem;

    scalars! {
        deserialize_bool => visit_bool, deserialize_f32 => visit_f32, deserialize_f64 => visit_f64,
        deserialize_i8 => visit_i8, deserialize_i16 => visit_i16, deserialize_i32 => visit_i32, deserialize_i64 => visit_i64,
        deserialize_u8 => visit_u8, deserialize_u16 => visit_u16, deserialize_u32 => visit_u32, deserialize_u64 => visit_u64,
        deserialize_char => visit_string, deserialize_str => visit_string, deserialize_bytes => visit_string, deserialize_byte_buf => visit_string,
        deserialize_identifier => visit_string,
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let value = self.required()?;
        let text = if value.kind == Some(Kind::Path) {
            Kind::Path.canonical(&value).map_err(|reason| value.invalid(&reason))?
        } else {
            value.text
        };
        visitor.visit_string(text)
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let Some(value) = self.value()? else {
            let is_array = !self.below.is_empty()
                && self.children(&[])?.iter().all(|(key, _)| key.parse::<usize>().is_ok());
            return if is_array {
                self.deserialize_seq(visitor)
            } else {
                self.deserialize_map(visitor)
            };
        };
        match value.kind {
            Some(Kind::Bool) => self.deserialize_bool(visitor),
            Some(Kind::Int) if value.text.starts_with('-') => self.deserialize_i64(visitor),
            Some(Kind::Int) => self.deserialize_u64(visitor),
            Some(Kind::Float) => self.deserialize_f64(visitor),
            Some(Kind::List) => self.deserialize_seq(visitor),
            _ => self.deserialize_string(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        if self.depth == 0 && !self.exists() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        let (elements, taken) = (self.elements()?, std::cell::Cell::new(0_usize));
        let counted = elements.iter().inspect(|_| taken.set(taken.get() + 1)).cloned();
        SeqDeserializer::new(counted).deserialize_seq(visitor).map_err(|problem| {
            match taken.get().checked_sub(1).map(|last| &elements[last]) {
                Some(table) if table.item.is_none() => table.locate(problem),
                _ => problem,
            }
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        _length: usize,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        _length: usize,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        self.visit_children(&[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        if name == "Duration" && fields == ["secs", "nanos"] {
            let duration: std::time::Duration = self.parsed()?;
            visitor.visit_seq(SeqDeserializer::new(
                [duration.as_secs(), duration.subsec_nanos().into()].into_iter(),
            ))
        } else {
            self.visit_children(fields, visitor)
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Problem> {
        match self.value()? {
            Some(value) => {
                let variant =
                    variants.iter().find(|variant| **variant == value.text).or_else(|| {
                        variants.iter().find(|variant| variant.eq_ignore_ascii_case(&value.text))
                    });
                visitor.visit_enum(
                    variant.map_or(value.text.as_str(), |variant| variant).into_deserializer(),
                )
            }
            None => visitor.visit_enum(de::value::MapAccessDeserializer::new(
                MapDeserializer::new(self.children(variants)?.into_iter()),
            )),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        visitor.visit_unit()
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_unit()
    }
}
