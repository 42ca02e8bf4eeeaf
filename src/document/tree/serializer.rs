//! A host's `Serialize` value as nested values.

use std::fmt::Display;

use serde::ser::{self, Serialize};

use super::Node;
use crate::document::Shape;
use crate::error::{Error, ErrorKind, Result};

pub(crate) fn to_node<T: Serialize + ?Sized>(value: &T) -> Result<Node> {
    value.serialize(Serializer).map_err(|SerializeError(error)| error)
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct SerializeError(Error);

impl ser::Error for SerializeError {
    fn custom<T: Display>(cause: T) -> Self {
        Self(Error::new(ErrorKind::Invalid, format!("the value can't be serialized: {cause}")))
    }
}

type Serialized<T = Node> = Result<T, SerializeError>;

struct Serializer;

/// A list, a map or a struct in the making.
#[derive(Default)]
struct Compound {
    members: Vec<(String, Node)>,
    variant: Option<&'static str>,
    is_duration: bool,
}

macro_rules! scalars {
    ($shape:expr => $($method:ident($own:ty))*) => {$(
        fn $method(self, value: $own) -> Serialized {
            Ok(Node::Scalar(value.to_string().into(), $shape))
        }
    )*};
}

macro_rules! compounds {
    ($($method:ident($($ignored:ty),*))* ; $($with_variant:ident)*) => {
        $(fn $method(self, $(_: $ignored),*) -> Serialized<Compound> {
            Ok(Compound::default())
        })*
        $(fn $with_variant(self, _: &'static str, _: u32, variant: &'static str, _: usize) -> Serialized<Compound> {
            Ok(Compound { variant: Some(variant), ..Compound::default() })
        })*
    };
}

impl ser::Serializer for Serializer {
    type Ok = Node;
    type Error = SerializeError;
    type SerializeSeq = Compound;
    type SerializeTuple = Compound;
    type SerializeTupleStruct = Compound;
    type SerializeTupleVariant = Compound;
    type SerializeMap = Compound;
    type SerializeStruct = Compound;
    type SerializeStructVariant = Compound;

    scalars!(Some(Shape::Bool) => serialize_bool(bool));
    scalars!(Some(Shape::Int) => serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128));
    scalars!(Some(Shape::Int) => serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128));
    scalars!(Some(Shape::Float) => serialize_f32(f32) serialize_f64(f64));
    scalars!(None => serialize_char(char) serialize_str(&str));
    compounds! {
        serialize_seq(Option<usize>) serialize_tuple(usize) serialize_tuple_struct(&'static str, usize) serialize_map(Option<usize>);
        serialize_tuple_variant serialize_struct_variant
    }

    fn serialize_struct(self, name: &'static str, length: usize) -> Serialized<Compound> {
        Ok(Compound { is_duration: (name, length) == ("Duration", 2), ..Compound::default() })
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Serialized {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Serialized {
        Ok(Node::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Serialized {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Serialized {
        Ok(Node::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Serialized {
        Ok(Node::Map([].into()))
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Serialized {
        Ok(Node::string(variant))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Serialized {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Serialized {
        Ok(Node::map([(variant, value.serialize(self)?)]))
    }
}

impl Compound {
    fn add<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Serialized<()> {
        self.members.push((key.to_owned(), value.serialize(Serializer)?));
        Ok(())
    }

    fn finish(self, is_list: bool) -> Serialized {
        let Self { mut members, variant, is_duration } = self;
        let number =
            |key: &str| members.iter().find(|(own, _)| own == key)?.1.text().parse::<u64>().ok();
        if let Some((seconds, nanos)) = number("secs").zip(number("nanos"))
            && is_duration
        {
            let time = std::time::Duration::from_secs(seconds)
                .saturating_add(std::time::Duration::from_nanos(nanos));
            return Ok(Node::string(&humantime::format_duration(time).to_string()));
        }
        members.retain(|(_, node)| is_list || !matches!(node, Node::Null));
        let node = if is_list {
            Node::list(members.into_iter().map(|(_, item)| item))
        } else {
            Node::map(members)
        };
        Ok(variant.into_iter().fold(node, |node, variant| Node::map([(variant, node)])))
    }
}

macro_rules! members {
    ($($kind:ident $method:ident($($key:ident)?) $is_list:literal;)*) => {$(
        impl ser::$kind for Compound {
            type Ok = Node;
            type Error = SerializeError;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Serialized<()> {
                self.add([$($key,)? ""][0], value)
            }

            fn end(self) -> Serialized {
                self.finish($is_list)
            }
        }
    )*};
}

members! {
    SerializeSeq serialize_element() true;
    SerializeTuple serialize_element() true;
    SerializeTupleStruct serialize_field() true;
    SerializeTupleVariant serialize_field() true;
    SerializeStruct serialize_field(key) false;
    SerializeStructVariant serialize_field(key) false;
}

impl ser::SerializeMap for Compound {
    type Ok = Node;
    type Error = SerializeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Serialized<()> {
        match key.serialize(Serializer)? {
            Node::Scalar(key, _) => self.add(&key, &()),
            _ => Err(ser::Error::custom("a key is neither text nor a number")),
        }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Serialized<()> {
        let key = self.members.pop().map(|(key, _)| key).unwrap_or_default();
        self.add(&key, value)
    }

    fn end(self) -> Serialized {
        self.finish(false)
    }
}
