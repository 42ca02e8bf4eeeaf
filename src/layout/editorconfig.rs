//! EditorConfig: the properties of one file, from every `.editorconfig` above it.

use std::sync::Arc;

use super::{Arrangement, Layer, Layout};
use crate::error::Result;
use crate::matcher::{ByGlob, Location};
use crate::name::Naming;
use crate::option::{Declaration, Owner};
use crate::origin::Origin;
use crate::resolve::Shared;
use crate::source::{Found, Given, LayerKind, LayerSource, SourceContext, SourceQuery, ValueRules};
use crate::transport::Address;
use crate::trust::Reached;

const NAME: &str = "editorconfig";

/// A property of the specification. Its values are blind to case.
struct Property {
    name: &'static str,
    help: &'static str,
    words: &'static [&'static str],
    takes_a_number: bool,
}

const fn of_words(
    name: &'static str,
    words: &'static [&'static str],
    help: &'static str,
) -> Property {
    Property { name, help, words, takes_a_number: false }
}

const PROPERTIES: [Property; 7] = [
    of_words("indent_style", &["space", "tab", "unset"], "`tab` or `space`."),
    Property {
        takes_a_number: true,
        ..of_words(
            "indent_size",
            &["tab", "unset"],
            "The columns of one level of indentation, or `tab`.",
        )
    },
    Property { takes_a_number: true, ..of_words("tab_width", &["unset"], "The columns of a tab.") },
    of_words("end_of_line", &["lf", "cr", "crlf", "unset"], "`lf`, `cr` or `crlf`."),
    of_words(
        "charset",
        &["utf-8", "utf-8-bom", "utf-16be", "utf-16le", "latin1", "unset"],
        "`latin1`, `utf-8`, `utf-8-bom`, `utf-16be` or `utf-16le`.",
    ),
    of_words("trim_trailing_whitespace", &["true", "false", "unset"], "`true` or `false`."),
    of_words("insert_final_newline", &["true", "false", "unset"], "`true` or `false`."),
];

fn property(name: &str) -> Option<&'static Property> {
    PROPERTIES.iter().find(|property| property.name.eq_ignore_ascii_case(name))
}

pub(super) fn layout() -> Layout {
    let mut layout =
        Layout { usual_syntax: NAME, declarations, arrange, ..Layout::foreign(Naming::CASELESS) };
    layout.conventions.values = &SpecifiedValues;
    layout
        .layer(Layer::new("rules", IndentRules))
        .layer(Layer::new(NAME, FilesAbove).matched_by(Some(Arc::new(ByGlob))))
}

fn declarations() -> Vec<Declaration> {
    let declare = |Property { name, help, .. }| Declaration {
        help: help.to_owned(),
        ..Declaration::new(name, Owner::host(NAME))
    };
    PROPERTIES.map(declare).into()
}

struct SpecifiedValues;

impl ValueRules for SpecifiedValues {
    fn lowers_names(&self) -> bool {
        true
    }
    #[cfg(feature = "lsp")]
    fn usual_values(&self, name: &str) -> &'static [&'static str] {
        property(name).map_or(&[], |property| property.words)
    }

    fn objection(&self, name: &str, text: &str) -> Option<String> {
        let Property { words, takes_a_number, .. } = property(name)?;
        let is_known = words.iter().any(|word| word.eq_ignore_ascii_case(text))
            || (*takes_a_number && text.parse::<u32>().is_ok());
        (!is_known).then(|| {
            format!(
                "expected {}one of: {}",
                if *takes_a_number { "a whole number, or " } else { "" },
                words.join(", ")
            )
        })
    }

    fn normalize(&self, name: &str, text: &mut str) {
        if property(name).is_some() {
            text.make_ascii_lowercase();
        }
    }
}

fn arrange(app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    if let Some(directory) =
        stack.location.directory.as_ref().filter(|path| app.environment.files().is_directory(path))
    {
        stack.location = Location::of_directory(directory.join(ByGlob::ANY_FILE));
    }
    Ok(())
}

/// Every `.editorconfig` above the location, nearest first.
struct FilesAbove;

impl LayerSource for FilesAbove {
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let files = context.environment().files();
        let above = || {
            context
                .location()
                .directory
                .iter()
                .flat_map(|file| file.ancestors().skip(1))
                .map(|directory| (directory.join(".editorconfig"), directory))
        };
        let mut found = Vec::new();
        let mut cut_off = None::<String>;
        for (path, directory) in
            above().filter(|(path, _)| files.exists(path) && !files.is_directory(path))
        {
            let own = Found::published(path.clone(), directory);
            let address = Address::from_path(path.clone());
            let is_skipped =
                context.gate().file(&address, own.publisher.as_ref(), Reached::ByLayer)?.is_some();
            found.push(cut_off.iter().fold(own, |own, reason| own.idle(reason)));
            // A file that can't be read says so when a lookup reaches it.
            if cut_off.is_none()
                && !is_skipped
                && let Ok(contents) = context.read(&path, NAME)
            {
                let root = contents
                    .find(0, "root")
                    .filter(|&entry| contents.value(entry).text.eq_ignore_ascii_case("true"));
                cut_off = root.and_then(|entry| contents.line(entry)).map(|line| {
                    format!("the search ends at `root = true` in {}:{line}", path.display())
                });
            }
        }
        if found.is_empty()
            && let Some((path, directory)) = above().next()
        {
            found.push(Found::published(path, directory));
        }
        Ok(found)
    }
}

/// How `indent_size` and `tab_width` stand in for each other.
struct IndentRules;

impl LayerSource for IndentRules {
    fn kind(&self) -> LayerKind {
        LayerKind::ByName
    }

    fn define(&self, context: &dyn SourceContext, asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        let name = asked.name.to_ascii_lowercase();
        if !["indent_size", "tab_width"].contains(&name.as_str()) {
            return Ok(Vec::new());
        }
        let written = |name| -> Result<Option<String>> {
            Ok(context
                .beneath(&SourceQuery { name, ..*asked })?
                .map(|found| found.text.to_ascii_lowercase()))
        };
        let style = written("indent_style")?;
        let size = written("indent_size")?;
        let width = written("tab_width")?;
        let is_tab = size.as_ref().or(style.as_ref()).is_some_and(|text| text == "tab");
        let (text, rule) = match (name.as_str(), width, size) {
            ("indent_size", Some(width), _) if is_tab => {
                (width, "with tabs, indent_size is tab_width")
            }
            ("indent_size", None, None) if is_tab => ("tab".to_owned(), "indent_style is tab"),
            ("tab_width", None, Some(size)) if !is_tab => (size, "tab_width follows indent_size"),
            _ => return Ok(Vec::new()),
        };
        Ok(vec![Given {
            is_volatile: true,
            ..Given::new(&name, text, Origin::from_source(asked.scope, rule), context)
        }])
    }
}
