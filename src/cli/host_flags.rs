//! A host's own `clap` flags as a layer.

use std::sync::Arc;

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches};

use crate::document::{Contents, Row, Shape, Table, Traits};
use crate::name::{Naming, as_variable};
use crate::source::{Found, LayerKind, LayerSource, SourceContext, scope};
use crate::util::list;
use crate::{Error, ErrorKind, Layer, Result};

impl Layer {
    /// The scope `flags`: those of the host's own arguments that set `options`, and that the user gave.
    ///
    /// An argument sets the option that its id spells, so `db_host` sets `db.host`. Subcommands' arguments
    /// count too. The layer is stronger than variables and files, and weaker than `-O`.
    ///
    /// ```
    /// use clap::{CommandFactory, Parser};
    /// use inistack::{App, Layer, Sandbox};
    ///
    /// #[derive(Parser)]
    /// struct Arguments {
    ///     #[arg(long, default_value = "1")]
    ///     jobs: u8,
    /// }
    ///
    /// let matches = Arguments::command().get_matches_from(["tool", "--jobs", "8"]);
    /// let flags = Layer::flags(&Arguments::command(), &matches, ["jobs"]);
    /// let sandbox = Sandbox::new().with_var("TOOL_JOBS", "2");
    /// let stack = App::builder("tool").layer(flags).sandbox(&sandbox).build()?.stack(".")?;
    /// let jobs = stack.lookup("jobs")?.unwrap();
    /// assert_eq!((jobs.text(), jobs.origin().source()), ("8", Some("--jobs")));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn flags<S: AsRef<str>>(
        parser: &clap::Command,
        matches: &ArgMatches,
        options: impl IntoIterator<Item = S>,
    ) -> Self {
        let mut parser = parser.clone();
        // This gives each subcommand the global arguments, and each argument its number of values.
        parser.build();
        let given = options
            .into_iter()
            .filter_map(|option| flag_for(&parser, matches, option.as_ref()).transpose());
        Self::new("flags", HostFlags(given.collect())).above(scope::RUNTIME)
    }
}

/// Each flag as the user would type it, and the one definition that it gives.
struct HostFlags(Result<Vec<(Arc<str>, Arc<Contents>)>>);

impl LayerSource for HostFlags {
    fn kind(&self) -> LayerKind {
        LayerKind::Table
    }

    fn ensure_usable(&self) -> Result<()> {
        self.0.as_ref().map(drop).map_err(Error::clone)
    }

    fn find(&self, _context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let found = |(flag, contents): (Arc<str>, Arc<Contents>)| Found {
            label: Some(flag),
            ..Found::table(contents)
        };
        Ok(self.0.clone()?.into_iter().map(found).collect())
    }
}

fn argument_for<'a>(parser: &'a clap::Command, option: &str) -> Option<&'a Arg> {
    parser
        .get_arguments()
        .find(|argument| as_variable(argument.get_id().as_str()) == as_variable(option))
}

fn has_argument_for(parser: &clap::Command, option: &str) -> bool {
    argument_for(parser, option).is_some()
        || parser.get_subcommands().any(|inner| has_argument_for(inner, option))
}

fn flag_for(
    parser: &clap::Command,
    matches: &ArgMatches,
    option: &str,
) -> Result<Option<(Arc<str>, Arc<Contents>)>> {
    if !has_argument_for(parser, option) {
        let cause =
            format!("`{option}` is to be set by a flag, but no argument has an id that spells it");
        let cure = format!(
            "name the field `{}`, or give it `id = \"{option}\"`",
            as_variable(option).to_lowercase()
        );
        return Err(Error::new(ErrorKind::Declaration, cause).with_cure(cure));
    }
    let inwards = std::iter::successors(Some((parser, matches)), |(parser, matches)| {
        let (name, inner) = matches.subcommand()?;
        Some((parser.find_subcommand(name)?, inner))
    });
    let given = inwards.filter_map(|(parser, matches)| {
        let argument = argument_for(parser, option)?;
        let id = argument.get_id().as_str();
        let is_given = matches.try_contains_id(id).unwrap_or(false)
            && matches.value_source(id) == Some(ValueSource::CommandLine);
        is_given.then_some((argument, matches))
    });
    let Some((argument, matches)) = given.last() else { return Ok(None) };
    let flag = spelling(argument);
    let values = matches.get_raw(argument.get_id().as_str()).into_iter().flatten();
    let texts: Vec<&str> =
        values.map(|value| value.to_str()).collect::<Option<_>>().ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("the value of {flag} is not valid UTF-8"))
                .with_cure("give it as text")
        })?;
    let takes_many = matches!(argument.get_action(), ArgAction::Append)
        || argument.get_num_args().is_some_and(|count| count.max_values() > 1);
    let row = match texts[..] {
        [text] if !takes_many => Row::new(option, text),
        _ => Row { shape: Some(Shape::List), ..Row::new(option, list::join(texts)) },
    };
    let contents =
        Table::new(vec![row]).with_traits(Traits { naming: Naming::CASELESS, ..Traits::VERBATIM });
    Ok(Some((flag.into(), contents)))
}

fn spelling(argument: &Arg) -> String {
    match (argument.get_long(), argument.get_short()) {
        (Some(long), _) => format!("--{long}"),
        (None, Some(short)) => format!("-{short}"),
        (None, None) => argument.to_string(),
    }
}
