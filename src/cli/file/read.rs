//! `file get` and `file list`.

use std::path::PathBuf;

use super::FileFlags;
use super::listing::{FileLister, ListedValue};
use super::open::Opener;
use crate::cli::Status;
use crate::cli::run::{Run, usage};
use crate::cli::values::{TypeFlag, canonical, given_value, pair};
use crate::document::Shape;
use crate::document::compare::in_plain_spelling;
use crate::document::tree::Node;
use crate::document::tree::print::{self, Flavor};
use crate::util::text::{excerpt, masked, shell_word};
use crate::{Error, ErrorKind, Result};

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
    pick: Option<(String, String)>,
    /// End each value with a NUL, and not with a line break
    #[arg(short = 'z', long = "null", conflicts_with = "json")]
    ends_in_nul: bool,
}

impl ReadingFlags {
    fn end(&self) -> &'static str {
        if self.ends_in_nul { "\0" } else { "\n" }
    }

    /// A null and an empty table or list have no value to print.
    fn lines(&self, values: &[ListedValue], show_secrets: bool) -> String {
        let mut text = String::new();
        for ListedValue { name, value, is_secret } in
            values.iter().filter(|own| matches!(own.value, Node::Scalar(..)))
        {
            text.extend([name, "=", &masked(value.text(), *is_secret, show_secrets), self.end()]);
        }
        text
    }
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
        let file = opener.open(&self.file)?;
        let lister = FileLister::new(&file, self.reading.pick.as_ref())?;
        let mut text = String::new();
        for name in &self.names {
            let own = lister.value(name)?.filter(|value| {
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
                Some(Some(kind)) => value.with_scalars(&|text, _| {
                    let mut own = given_value(run, name, text.to_owned());
                    own.origin.path = Some(file.store.path().clone());
                    own.secret = file.state.plan.registry.is_secret(name);
                    canonical(&file.state.context(), kind, &own).map(|text| Node::string(&text))
                })?,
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
                _ => text.push_str(
                    &self.reading.lines(&lister.values(Some(name))?, run.flags.show_secrets),
                ),
            }
        }
        run.print(text)?;
        Ok(Status::SUCCESS)
    }
}

impl ListArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let file = opener.open(&self.file)?;
        let lister = FileLister::new(&file, self.reading.pick.as_ref())?;
        let values = lister.values(self.name.as_deref())?;
        if let Some(name) = &self.name
            && values.is_empty()
            && lister.value(name)?.is_none()
        {
            return Err(not_set(run, file.store.path(), name));
        }
        let show_secrets = run.flags.show_secrets;
        let as_object = |ListedValue { name, value, is_secret }: ListedValue| {
            let shown = masked(value.text(), is_secret, show_secrets);
            let value = if shown == value.text() { value.clone() } else { Node::string(&shown) };
            Node::map([("name", Node::string(&name)), ("value", value)])
        };
        run.print(if run.flags.json {
            as_json(&Node::list(values.into_iter().map(as_object)))
        } else {
            self.reading.lines(&values, show_secrets)
        })?;
        Ok(Status::SUCCESS)
    }
}
