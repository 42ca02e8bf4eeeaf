//! `file get` and `file list`.

use std::path::{Path, PathBuf};

use super::FileFlags;
use super::open::{Mode, Opener};
use crate::cli::Status;
use crate::cli::run::{Run, usage};
use crate::cli::values::{TypeFlag, canonical_in, pair};
use crate::document::compare::in_plain_spelling;
use crate::document::print::{self, Flavor};
use crate::document::{Contents, EntryRef, Node, Pick, Shape};
use crate::matcher::Anchors;
use crate::util::text::{excerpt, masked, shell_word};
use crate::{Document, Error, ErrorKind, Result, Value};

#[derive(clap::Args)]
pub(super) struct GetArguments {
    file: PathBuf,
    #[arg(value_name = "NAME", required = true)]
    names: Vec<String>,
    /// Print this for an option that isn't set
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    default: Option<String>,
    /// Check each value as this type, and print its canonical form
    #[arg(long = "type", value_name = "TYPE", value_parser = TypeFlag::parser(), conflicts_with = "json")]
    kind: Option<TypeFlag>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

#[derive(clap::Args)]
pub(super) struct ListArguments {
    file: PathBuf,
    /// List only this section or table
    #[arg(id = "table", value_name = "NAME")]
    name: Option<String>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

#[derive(clap::Args)]
#[group(skip)]
struct ReadingFlags {
    /// Of repeated sections or a list of tables, use the one that has this key and value
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = pair)]
    pick: Option<Pick>,
    /// End each value with a NUL, and not with a line break
    #[arg(short = 'z', long = "null", conflicts_with = "json")]
    ends_in_nul: bool,
}

impl ReadingFlags {
    fn end(&self) -> &'static str {
        if self.ends_in_nul { "\0" } else { "\n" }
    }

    fn open(&self, opener: &Opener, file: &Path) -> Result<Document> {
        let mut file = opener.open(file, Mode::Read)?;
        file.pick.clone_from(&self.pick);
        Ok(file)
    }

    /// A null and an empty table or list have no value to print.
    fn lines(&self, listed: Vec<(String, Node)>) -> String {
        let mut text = String::new();
        for (name, value) in listed.iter().filter(|(_, value)| value.is_scalar()) {
            text.extend([name, "=", value.text(), self.end()]);
        }
        text
    }
}

/// The name and the value of each entry at and below `name`, or of all, as they may be shown.
fn listed(
    run: &Run<'_>,
    file: &Document,
    contents: &Contents,
    name: Option<&str>,
) -> Result<Vec<(String, Node)>> {
    let shown = |entry: EntryRef<'_>| {
        let value = entry.own_value();
        let text = masked(
            value.text(),
            value.is_scalar() && file.is_secret(entry),
            run.flags.show_secrets,
        );
        let name = masked(&entry.name(), false, run.flags.show_secrets).into_owned();
        (name, if text == value.text() { value.clone() } else { Node::string(&text) })
    };
    Ok(file.list(contents, name)?.into_iter().map(shown).collect())
}

fn as_json(value: &Node) -> String {
    let tag_as_text = |text: &str, shape: Option<Shape>| {
        Ok::<Node, Error>(Node::Scalar(text.into(), shape.filter(|&shape| shape != Shape::Tagged)))
    };
    print::document(
        &in_plain_spelling(value).with_scalars(&tag_as_text).unwrap_or(Node::Null),
        Flavor::Json,
    )
}

fn not_set(run: &Run<'_>, file: &str, name: &str) -> Error {
    let cure =
        format!("`{} file list {}` shows the names that it has", run.program(), shell_word(file));
    Error::new(ErrorKind::NotSet, format!("`{}` is not set", excerpt(name)))
        .in_file(file)
        .with_cure(cure)
}

impl GetArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let file = self.reading.open(opener, &self.file)?;
        let contents = file.contents()?;
        let mut text = String::new();
        for name in &self.names {
            let own = file.lookup(&contents, name)?.filter(|value| {
                !matches!(value, Node::Null) || (run.flags.json && self.default.is_none())
            });
            // Nothing is printed then, since a script couldn't tell which line is missing.
            let value = own
                .or(self.default.as_deref().map(Node::string))
                .ok_or_else(|| not_set(run, file.store.path(), name))?;
            let value = match self.kind.map(TypeFlag::kind) {
                None => value,
                Some(None) => {
                    return Err(usage(
                        "this --type is for writing a value",
                        "for values with their types, use --json",
                    ));
                }
                Some(Some(kind)) => {
                    let is_secret = file
                        .list(&contents, Some(name))?
                        .into_iter()
                        .any(|entry| file.is_secret(entry));
                    value.with_scalars(&|text, _| {
                        let own = file.value(name, &Node::string(text), None, is_secret);
                        let own = Value { anchors: Anchors::here(run.app.environment()), ..own };
                        canonical_in(
                            &file.store.detection.format,
                            run.app.environment(),
                            kind,
                            &own,
                        )
                        .map(|text| Node::string(&text))
                    })?
                }
            };
            let is_scalar = |node: &Node| matches!(node, Node::Scalar(..) | Node::Null);
            match &value {
                _ if run.flags.json => text.push_str(&as_json(&value)),
                Node::Scalar(own, _) => text.extend([own, self.reading.end()]),
                Node::List(items) if items.iter().all(|item| is_scalar(&item.node)) => {
                    text.extend(
                        items.iter().flat_map(|item| [item.node.text(), self.reading.end()]),
                    );
                }
                _ => text.push_str(&self.reading.lines(listed(run, &file, &contents, Some(name))?)),
            }
        }
        run.print(text)?;
        Ok(Status::SUCCESS)
    }
}

impl ListArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let file = self.reading.open(opener, &self.file)?;
        let contents = file.contents()?;
        let values = listed(run, &file, &contents, self.name.as_deref())?;
        if let Some(name) = &self.name
            && values.is_empty()
            && file.lookup(&contents, name)?.is_none()
        {
            return Err(not_set(run, file.store.path(), name));
        }
        let as_object = |(name, value): (String, Node)| {
            Node::map([("name", Node::string(&name)), ("value", value)])
        };
        run.print(if run.flags.json {
            as_json(&Node::list(values.into_iter().map(as_object)))
        } else {
            self.reading.lines(values)
        })?;
        Ok(Status::SUCCESS)
    }
}
