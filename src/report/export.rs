//! The resolved configuration in other formats. Every value is text in each of them.

use std::collections::BTreeMap;
use std::fmt::Write;

use ::ini::{EscapePolicy, Ini, LineSeparator, WriteOption};
use foldhash::{HashMap, HashMapExt, HashSet};

use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::standalone;
use crate::matcher::Header;
use crate::option::{Kind, Value, built_in};
use crate::resolve::{Context, read};
use crate::scan::trim;
use crate::source::Conventions;
use crate::template::{self, References};
use crate::text::shell_word;
use crate::trust::{EXEC_PREFIX, is_obeyed};

/// Below this depth the rest of a name stays dotted, so that every reader can take the result.
const DEEPEST_NESTING: usize = 32;

/// A format for [`Stack::export`](crate::Stack::export).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum ExportFormat {
    /// A file that reads back as the same values
    Ini,
    /// Objects nested by the dots
    Json,
    /// Mappings nested by the dots
    Yaml,
    /// Tables nested by the dots
    Toml,
    /// `export APP_NAME='value'` lines for a POSIX shell
    Sh,
}

pub(crate) fn export(cx: &Context<'_>, format: ExportFormat) -> Result<String> {
    let (values, mut text) =
        (read::values(cx, |name| !built_in::is_reserved(name))?, String::new());
    match format {
        ExportFormat::Ini => return write_ini(&values),
        ExportFormat::Sh => return write_shell(&cx.app().conventions, &values),
        ExportFormat::Json => {
            nest(&values).write_json(0, &mut text);
            text.push('\n');
        }
        ExportFormat::Yaml if values.is_empty() => text.push_str("{}\n"),
        ExportFormat::Yaml => nest(&values).write_yaml(0, &mut text),
        ExportFormat::Toml => nest(&values).write_toml("", &mut text),
    }
    Ok(text)
}

pub(crate) fn to_ini(values: &[Value]) -> Result<Ini> {
    build_ini(values, |_, value| Ok(value.text.clone()))
}

pub(crate) fn variables(cx: &Context<'_>) -> Result<Vec<(String, String)>> {
    let variable = |(name, value): (String, Value)| {
        let is_sound =
            !name.is_empty() && !name.contains(['=', '\0']) && !value.text.contains('\0');
        if is_sound {
            Ok((name, value.text))
        } else {
            Err(unwritable(&value, "an environment variable"))
        }
    };
    read::map(cx, EXEC_PREFIX)?.members.into_iter().map(variable).collect()
}

fn write_shell(conventions: &Conventions, values: &[Value]) -> Result<String> {
    let (mut text, mut owners) = (String::new(), HashMap::new());
    for value in values {
        let variable = conventions.variable_for(&value.name);
        if is_obeyed(&variable, &conventions.variable_prefix) {
            continue;
        } else if value.text.contains('\0') {
            return Err(unwritable(value, "a shell variable"));
        } else if let Some(first) = owners.insert(variable.clone(), &value.name) {
            let cause =
                format!("`{first}` and `{}` would both be exported as {variable}", value.name);
            return Err(Error::refused(cause, "rename one of them, or use another format")
                .at(&value.origin));
        }
        let _ = writeln!(text, "export {variable}={}", shell_word(&value.text));
    }
    Ok(text)
}

fn unwritable(value: &Value, target: &str) -> Error {
    let error = Error::new(
        ErrorKind::Refused,
        format!("the name or the value of `{}` can't be written as {target}", value.name),
    );
    error.at(&value.origin).with_cure("change it, or export as JSON")
}

fn build_ini(values: &[Value], spell: impl Fn(&str, &Value) -> Result<String>) -> Result<Ini> {
    let is_header = |header: &str| {
        Header::of(header) == Header::Prefix
            && trim(header) == header
            && !header.contains(['[', ']', '"', '\n', '\r'])
    };
    let is_key = |key: &str| key.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    let mut ini = Ini::new();
    for value in values {
        let split =
            value.name.split_once('.').filter(|(header, key)| is_header(header) && is_key(key));
        let (section, key) = split
            .map_or((None, value.name.as_str()), |(header, key)| (Some(header.to_owned()), key));
        ini.entry(section).or_insert_with(Default::default).insert(key, spell(key, value)?);
    }
    Ok(ini)
}

/// `rust-ini` writes the lines. Its own escapes would not read back, so values come ready quoted.
fn write_ini(values: &[Value]) -> Result<String> {
    let ini = build_ini(values, |key, value| {
        let is_list = value.kind == Some(Kind::List) && !value.one_item;
        template::escape(&value.text, References::Standard)
            .and_then(|text| standalone(key, &text, is_list))
            .ok_or_else(|| unwritable(value, "an INI line"))
    })?;
    let (mut bytes, options) = (
        Vec::new(),
        WriteOption {
            escape_policy: EscapePolicy::Nothing,
            line_separator: LineSeparator::CR,
            kv_separator: " = ",
        },
    );
    ini.write_to_opt(&mut bytes, options)
        .map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[derive(Default)]
struct Table<'a> {
    values: BTreeMap<&'a str, &'a str>,
    tables: BTreeMap<&'a str, Table<'a>>,
}

fn nest(values: &[Value]) -> Table<'_> {
    let names: HashSet<&str> = values.iter().map(Value::name).collect();
    let mut root = Table::default();
    for value in values {
        let (mut table, mut rest) = (&mut root, value.name());
        for _ in 0..DEEPEST_NESTING {
            let can_nest = |(key, below): &(&str, &str)| {
                !key.is_empty()
                    && !below.is_empty()
                    && !names.contains(&value.name[..value.name.len() - below.len() - 1])
            };
            let Some((key, below)) = rest.split_once('.').filter(can_nest) else { break };
            (table, rest) = (table.tables.entry(key).or_default(), below);
        }
        table.values.insert(rest, &value.text);
    }
    root
}

impl Table<'_> {
    fn write_json(&self, depth: usize, text: &mut String) {
        let (indent, mut separator) = ("  ".repeat(depth), "");
        let mut open_member = |key: &str, text: &mut String| {
            let _ = write!(
                text,
                "{}\n{indent}  {}: ",
                std::mem::replace(&mut separator, ","),
                quoted(key)
            );
        };
        text.push('{');
        for (key, value) in &self.values {
            open_member(key, text);
            text.push_str(&quoted(value));
        }
        for (key, table) in &self.tables {
            open_member(key, text);
            table.write_json(depth + 1, text);
        }
        text.extend([if separator.is_empty() { "" } else { "\n" }, &indent, "}"]);
    }

    fn write_yaml(&self, depth: usize, text: &mut String) {
        let indent = "  ".repeat(depth);
        for (key, value) in &self.values {
            let _ = writeln!(text, "{indent}{}: {}", bare_or_quoted(key), quoted(value));
        }
        for (key, table) in &self.tables {
            let _ = writeln!(text, "{indent}{}:", bare_or_quoted(key));
            table.write_yaml(depth + 1, text);
        }
    }

    fn write_toml(&self, path: &str, text: &mut String) {
        if !path.is_empty() && !self.values.is_empty() {
            let _ = writeln!(text, "{}[{path}]", if text.is_empty() { "" } else { "\n" });
        }
        for (key, value) in &self.values {
            let _ = writeln!(text, "{} = {}", bare_or_quoted(key), quoted(value));
        }
        for (key, table) in &self.tables {
            table.write_toml(&crate::name::join_prefix(path, &bare_or_quoted(key)), text);
        }
    }
}

/// A string that JSON, YAML and TOML all read the same way.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted.push_str("\\n"),
            '\t' => quoted.push_str("\\t"),
            _ if c.is_control()
                || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}') =>
            {
                let _ = write!(quoted, "\\u{:04x}", u32::from(c));
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// A key stays bare only where no YAML reader would take it for a boolean, a number or null.
fn bare_or_quoted(key: &str) -> String {
    let is_word = key.starts_with(|c: char| c.is_ascii_alphabetic())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let is_keyword = crate::text::parse_bool(key).is_some() || key.eq_ignore_ascii_case("null");
    if is_word && !is_keyword { key.to_owned() } else { quoted(key) }
}
