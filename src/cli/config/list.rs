//! `config`, `config --list` and `config --all REGEX`.

use std::fmt::Write;

use super::Config;
use crate::Result;
use crate::cli::run::{BOLD, CYAN, Paint, Run, usage};
use crate::name::Case;
use crate::origin::NESTED;
use crate::report::Definition;
use crate::source::scope;
use crate::text::printable;

pub(super) fn run(config: &Config, run: &mut Run<'_>, pattern: &str) -> Result<()> {
    let (stack, ignores_case) = (run.stack()?, run.app.shared.case() == Case::Ignored);
    let regex = regex_lite::RegexBuilder::new(pattern)
        .case_insensitive(ignores_case)
        .build()
        .map_err(|error| {
            usage(
                &format!("`{pattern}` is not a regular expression: {error}"),
                "write `.*` for any text, and `\\.` for a dot",
            )
        })?;
    let mut definitions = stack.definitions(|name| pattern.is_empty() || regex.is_match(name))?;
    if let Some(section) = config.section.as_deref() {
        definitions.retain(|definition| match definition.origin.section() {
            Some(own) => {
                own == section
                    || definition.name.strip_suffix(definition.key())
                        == Some(&format!("{section}."))
            }
            None => {
                section.is_empty() || (section == "DEFAULT" && definition.origin.path().is_some())
            }
        });
    }
    if run.flags.json {
        run.print_json(&definitions)
    } else if config.show_origin {
        run.print(definitions.iter().map(with_origin).collect::<String>())
    } else {
        run.print(listing(&definitions, run.app.shared.conventions.names_the_top, run.paint()))
    }
}

fn with_origin(definition: &Definition) -> String {
    let Definition { name, operator, value, origin, .. } = definition;
    format!("{origin}\t{}{}{}\n", printable(name), operator.symbol(), printable(value))
}

fn listing(definitions: &[Definition], names_the_top: bool, paint: Paint) -> String {
    let mut text = String::new();
    let is_same_block = |a: &Definition, b: &Definition| {
        a.origin.scope == b.origin.scope
            && (a.origin.path == b.origin.path || a.origin.scope() == scope::DEFAULT)
    };
    for file in definitions.chunk_by(is_same_block) {
        let _ = writeln!(text, "{}", paint.on(BOLD, format_args!("{}:", file[0].origin.scope)));
        for (index, section) in
            file.chunk_by(|a, b| a.origin.section == b.origin.section).enumerate()
        {
            // The top of a file is its weakest part, and would seem to belong to the section before it.
            let unnamed = (index > 0 && names_the_top).then_some("DEFAULT");
            for (depth, header) in (1..).zip(
                section[0]
                    .origin
                    .section()
                    .or(unnamed)
                    .into_iter()
                    .flat_map(|headers| headers.split(NESTED)),
            ) {
                let _ = writeln!(
                    text,
                    "  {}",
                    paint.on(
                        CYAN,
                        format_args!(
                            "{}{}{}",
                            "[".repeat(depth),
                            printable(header),
                            "]".repeat(depth)
                        )
                    )
                );
            }
            for definition in section {
                let written = definition.written();
                let lines: Vec<_> = written.split('\n').map(printable).collect();
                let between = if written == definition.value { "\n      " } else { "\n" };
                let _ = writeln!(
                    text,
                    "  {} {} {}",
                    printable(definition.key()),
                    definition.operator.symbol(),
                    lines.join(between)
                );
            }
        }
    }
    text
}
