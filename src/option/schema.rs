//! Descriptions of the fields of a host's struct, from its JSON Schema: help, defaults and the types to write.

use serde_json::Value as Json;

use super::registry::ANY_KEY;
use super::{Declaration, DefaultValue, Kind, Owner, Preset};
use crate::name::{is_name, join_prefix};
use crate::util::list;

pub(crate) fn declarations(schema: &Json, owner: &Owner) -> Vec<Declaration> {
    let mut walk = SchemaWalk { root: schema, owner, open: Vec::new(), found: Vec::new() };
    walk.field("", schema, None, false);
    walk.found
}

struct SchemaWalk<'a> {
    root: &'a Json,
    owner: &'a Owner,
    /// The structs on the way here. A type that holds itself has no end of fields.
    open: Vec<&'a Json>,
    found: Vec<Declaration>,
}

fn variants(schema: &Json) -> impl Iterator<Item = &Json> + Clone {
    ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten()
}

fn has_type(schema: &Json, name: &str) -> bool {
    schema["type"] == name
        || schema["type"].as_array().is_some_and(|types| types.iter().any(|own| own == name))
}

/// The names of an enum whose variants hold nothing.
fn choices(schema: &Json) -> Option<Vec<String>> {
    let own = match (&schema["const"], &schema["enum"]) {
        (Json::String(only), _) => vec![only.clone()],
        (_, Json::Array(all)) => all
            .iter()
            .filter(|one| !one.is_null())
            .map(|one| one.as_str().map(str::to_owned))
            .collect::<Option<_>>()?,
        _ => variants(schema).map(choices).collect::<Option<Vec<_>>>()?.concat(),
    };
    Some(own).filter(|own| !own.is_empty())
}

fn scalar_kind(schema: &Json) -> Option<Kind> {
    let by_type = [
        ("boolean", Kind::Bool),
        ("integer", Kind::Int),
        ("number", Kind::Float),
        ("string", Kind::Text),
    ];
    match schema["format"].as_str() {
        _ if choices(schema).is_some() => Some(Kind::Choice),
        Some("size") => Some(Kind::Size),
        Some("uri") => Some(Kind::Url),
        _ if schema["required"] == serde_json::json!(["secs", "nanos"]) => Some(Kind::Duration),
        _ => by_type.into_iter().find(|(name, _)| has_type(schema, name)).map(|(_, kind)| kind),
    }
}

/// A default as a file would have it.
fn text_of(default: &Json) -> Option<String> {
    match default {
        Json::Null => None,
        Json::String(text) => Some(text.clone()),
        Json::Array(items) => {
            Some(list::join(items.iter().map(text_of).collect::<Option<Vec<_>>>()?))
        }
        Json::Object(_) => {
            let time = std::time::Duration::new(
                default["secs"].as_u64()?,
                default["nanos"].as_u64()?.try_into().ok()?,
            );
            Some(humantime::format_duration(time).to_string())
        }
        _ => Some(default.to_string()),
    }
}

impl<'a> SchemaWalk<'a> {
    /// The schema behind references and `Option`s, and whether it may be null.
    fn inner(&self, mut schema: &'a Json) -> (&'a Json, bool) {
        let mut is_optional = false;
        for _ in 0..crate::util::limits::NESTING {
            let mut others = variants(schema)
                .filter(|one| one["type"] != "null" && one.get("const") != Some(&Json::Null));
            let referred =
                schema["$ref"].as_str().and_then(|path| self.root.pointer(path.strip_prefix('#')?));
            schema = match (referred, others.next(), others.next()) {
                (Some(referred), ..) if schema.get("properties").is_none() => referred,
                (_, Some(only), None) if variants(schema).count() == 2 => {
                    is_optional = true;
                    only
                }
                _ => break,
            };
        }
        (schema, is_optional || has_type(schema, "null"))
    }

    /// `inherited` is what the default of the struct around it has for this field.
    fn field(
        &mut self,
        name: &str,
        field: &'a Json,
        inherited: Option<&'a Json>,
        needs_table: bool,
    ) {
        let (schema, is_optional) = self.inner(field);
        let default = inherited.or(field.get("default"));
        let is_new_table = scalar_kind(schema).is_none()
            && !self.open.iter().any(|open| std::ptr::eq(*open, schema));
        let properties = if is_new_table { schema["properties"].as_object() } else { None };
        if let Some(properties) = properties {
            self.open.push(schema);
            for (key, inner) in properties {
                self.field(
                    &join_prefix(name, key),
                    inner,
                    default.and_then(|all| all.get(key)),
                    needs_table || is_optional,
                );
            }
            self.open.pop();
            return;
        } else if !is_name(&name.replace(ANY_KEY, "_")) {
            return;
        }
        if is_new_table
            && let Some(member) = [&schema["items"], &schema["additionalProperties"]]
                .into_iter()
                .find(|own| own.is_object())
        {
            self.open.push(schema);
            self.field(&join_prefix(name, ANY_KEY), member, None, true);
            self.open.pop();
        }
        let (kind, held) = match scalar_kind(schema) {
            Some(kind) => (kind, schema),
            None if has_type(schema, "array") => (Kind::List, self.inner(&schema["items"]).0),
            None if has_type(schema, "object") => {
                (Kind::Map, self.inner(&schema["additionalProperties"]).0)
            }
            None => (Kind::Text, &Json::Null),
        };
        // A list's nulls, and a map's dotted keys and letter case, don't survive a lookup by name.
        let has_null_items = kind == Kind::List && self.inner(&schema["items"]).1;
        let inner_kind = if has_null_items { None } else { scalar_kind(held) };
        let default = if kind != Kind::Map && inner_kind.is_some() {
            default.and_then(text_of)
        } else {
            None
        };
        self.found.push(Declaration {
            kind: if inner_kind.is_none()
                && kind == Kind::Text
                && variants(schema).any(|one| has_type(one, "object"))
            {
                Kind::Map
            } else {
                kind
            },
            inner_kind: inner_kind.unwrap_or_default(),
            default: default.map(|text| Preset {
                value: DefaultValue::OfField(text),
                owner: self.owner.clone(),
                base: None,
            }),
            help: field["description"]
                .as_str()
                .or(schema["description"].as_str())
                .unwrap_or("")
                .to_owned(),

            choices: choices(held).unwrap_or_default(),
            is_field: true,
            needs_table,
            is_opaque: inner_kind.is_none(),
            ..Declaration::new(name, self.owner.clone())
        });
    }
}
