//! A starter file: every option as a comment, in the syntax of the file that takes writes.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::options::details;
use crate::document::Node;
use crate::document::Shape;
use crate::document::print::{self, Flavor};
use crate::document::standalone;
use crate::option::built_in;
use crate::report::OptionInfo;
use crate::util::list;
use crate::{Kind, Result, Stack};

/// The library's own options are left out, unless they were asked for.
pub(super) fn starter(stack: &Stack, options: &[&OptionInfo], is_all: bool) -> Result<String> {
    let syntax =
        stack.files()?.into_iter().find(|file| file.write_target).and_then(|file| file.syntax);
    let flavor = [("toml", Flavor::Toml), ("yaml", Flavor::Yaml), ("json", Flavor::Json)]
        .into_iter()
        .find(|(name, _)| syntax.as_deref() == Some(name));
    let flavor = flavor.map(|(_, flavor)| flavor);
    let mut root = TemplateTable::default();
    for option in options.iter().filter(|option| !is_all || !built_in::is_reserved(&option.name)) {
        let mut path: Vec<&str> = option.name.split('.').collect();
        let key = path.pop().unwrap_or("");
        path.into_iter()
            .fold(&mut root, |table, key| table.tables.entry(key).or_default())
            .options
            .push((key, option));
    }
    let mut text = String::new();
    root.write(&TemplateWriter { stack, flavor }, &[], &mut text);
    Ok(if flavor == Some(Flavor::Json) {
        format!("{{\n{}}}\n", text.trim_start_matches('\n'))
    } else {
        text.trim_start().to_owned()
    })
}

#[derive(Default)]
struct TemplateTable<'a> {
    options: Vec<(&'a str, &'a OptionInfo)>,
    tables: BTreeMap<&'a str, TemplateTable<'a>>,
}

struct TemplateWriter<'a> {
    stack: &'a Stack,
    /// `None` for INI.
    flavor: Option<Flavor>,
}

impl TemplateTable<'_> {
    /// Headers are comments too: an empty table would count for something.
    fn write(&self, writer: &TemplateWriter<'_>, path: &[&str], text: &mut String) {
        let nested = |depth: usize| "  ".repeat(depth);
        let (mark, indent, end) = match writer.flavor {
            Some(Flavor::Json) => ("  // ", nested(path.len()), ","),
            Some(Flavor::Yaml) => ("# ", nested(path.len()), ""),
            _ => ("# ", String::new(), ""),
        };
        let outer = nested(path.len().saturating_sub(1));
        let help_mark = if end.is_empty() { "## " } else { "  /// " };
        let _ = match (path.last(), writer.flavor) {
            (Some(key), Some(Flavor::Json)) => writeln!(text, "\n{mark}{outer}\"{key}\": {{"),
            (Some(key), Some(Flavor::Yaml)) => {
                writeln!(text, "\n{mark}{outer}{}:", print::key(key))
            }
            (Some(_), _) if !self.options.is_empty() => {
                writeln!(text, "\n{mark}[{}]", path.join("."))
            }
            _ => Ok(()),
        };
        for (key, option) in &self.options {
            text.push('\n');
            text.extend(details(option).iter().map(|line| format!("{help_mark}{indent}{line}\n")));
            text.extend(
                writer.line(key, option).lines().map(|line| format!("{mark}{indent}{line}{end}\n")),
            );
        }
        self.tables
            .iter()
            .for_each(|(key, table)| table.write(writer, &[path, &[key]].concat(), text));
        if !path.is_empty() && !end.is_empty() {
            let _ = writeln!(text, "{mark}{outer}}},");
        }
    }
}

impl TemplateWriter<'_> {
    fn line(&self, key: &str, option: &OptionInfo) -> String {
        let default = if option.secret { "" } else { option.default.as_deref().unwrap_or("") };
        let Some(flavor) = self.flavor else {
            let value = if default.is_empty() {
                None
            } else {
                standalone(key, default, option.kind == Kind::List)
            };
            let key = if option.kind == Kind::Map { format!("{key}.KEY") } else { key.to_owned() };
            return format!("{key} = {}", value.unwrap_or_default()).trim_end().to_owned();
        };
        let shape =
            self.stack.state.plan.registry.get(&option.name).and_then(|declared| declared.shape());
        let scalar = |text: &str| match (shape, crate::document::shape_of(text)) {
            (Some(Shape::Bool), _) => Node::Scalar(
                crate::util::text::parse_bool(text).unwrap_or(false).to_string().into(),
                shape,
            ),
            (Some(_), found) => {
                Node::Scalar(if found.is_some() { text } else { "0" }.into(), shape)
            }
            (None, _) => Node::string(text),
        };
        let value = match option.kind {
            Kind::Map => Node::Map([].into()),
            Kind::List => Node::list(list::split(default).iter().map(|item| scalar(item))),
            _ => scalar(default),
        };
        let mut line = match flavor {
            Flavor::Json => format!("\"{key}\": "),
            Flavor::Yaml => print::key(key) + ": ",
            Flavor::Toml => print::key(key) + " = ",
        };
        print::inline(&value, flavor, &mut line);
        line
    }
}
