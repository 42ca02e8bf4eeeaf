//! The resolved configuration in other formats.

use std::fmt::Write;

use ::ini::{EscapePolicy, Ini, LineSeparator, WriteOption};
use foldhash::{HashMap, HashMapExt};

use crate::document::print::{self, Flavor};
use crate::document::standalone;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Header;
use crate::name::{EXEC_PREFIX, Naming};
use crate::option::{Kind, Value, built_in};
use crate::resolve::{Context, read};
use crate::source::Conventions;
use crate::template::{self, References};
use crate::trust::is_obeyed;
use crate::util::scan::trim;
use crate::util::text::shell_word;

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

impl ExportFormat {
    fn flavor(self) -> Option<Flavor> {
        match self {
            Self::Json => Some(Flavor::Json),
            Self::Yaml => Some(Flavor::Yaml),
            Self::Toml => Some(Flavor::Toml),
            Self::Ini | Self::Sh => None,
        }
    }
}

pub(crate) fn export(cx: &Context<'_>, format: ExportFormat) -> Result<String> {
    let is_exported = |name: &str| !built_in::is_reserved(name);
    match format.flavor() {
        Some(flavor) => Ok(super::nested::document(&read::pairs(cx, is_exported)?, flavor)),
        None if format == ExportFormat::Sh => {
            write_shell(&cx.app().conventions, &read::values(cx, is_exported)?)
        }
        None => write_ini(&read::values(cx, is_exported)?),
    }
}

pub(crate) fn export_typed(cx: &Context<'_>, format: ExportFormat) -> Result<String> {
    let flavor = format.flavor().ok_or_else(|| {
        Error::new(ErrorKind::Usage, "this format has no types")
            .with_cure("export as JSON, YAML or TOML")
    })?;
    Ok(print::document(&super::typed::tree(cx, flavor)?, flavor))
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
    let mut text = String::new();
    let mut owners = HashMap::new();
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
    let mut names = HashMap::new();
    for value in values {
        if let Some(twin) = names.insert(Naming::CASELESS.canonical(&value.name), &value.name) {
            let cause = format!("`{twin}` and `{}` would be one option in an INI file", value.name);
            return Err(
                Error::refused(cause, "rename one of them, or export as JSON").at(&value.origin)
            );
        }
    }
    let ini = build_ini(values, |key, value| {
        let is_list = value.kind == Some(Kind::List) && !value.one_item;
        template::escape(&value.text, References::Standard)
            .and_then(|text| standalone(key, &text, is_list))
            .ok_or_else(|| unwritable(value, "an INI line"))
    })?;
    let mut bytes = Vec::new();
    let options = WriteOption {
        escape_policy: EscapePolicy::Nothing,
        line_separator: LineSeparator::CR,
        kv_separator: " = ",
    };
    ini.write_to_opt(&mut bytes, options)
        .map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
