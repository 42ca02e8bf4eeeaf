//! What the words after `config` ask for. That depends on their form, so `clap` can't tell.

use super::Config;
use crate::cli::run::usage;
use crate::name::{assignment_sign, is_name};
use crate::resolve::{Context, Reach, files, layers, names};
use crate::util::text::shell_word;
use crate::{Change, Error, Result, Stack};

pub(super) enum Verb<'a> {
    /// With a regular expression for the names.
    List(&'a str),
    Get(&'a str),
    GetAll(&'a str),
    Set(Vec<Change>),
    Remove(&'a [String]),
    /// Removes a section, or gives it a new name.
    Section(&'a str, Option<&'a str>),
}

impl<'a> Verb<'a> {
    pub(super) fn of(config: &'a Config, stack: &Stack) -> Result<Self> {
        if let Some(section) = &config.remove_section {
            return Ok(Self::Section(section, None));
        } else if let Some([old, new]) = config.rename_section.as_deref() {
            return Ok(Self::Section(old, Some(new)));
        }
        let cx = stack.state.context();
        let words: Vec<&str> = config.arguments.iter().map(String::as_str).collect();
        let is_assignment = |word: &&str| assignment_sign(word).is_some();
        let is_new_assignment = |word: &&str| is_assignment(word) && !is_listed(&cx, word);
        let reads = !config.add && !config.remove;
        let writes = !config.all && !config.get_all && !config.remove;
        let removal = |names: &'a [String]| {
            if names.iter().any(|name| is_new_assignment(&name.as_str())) {
                return Err(usage(
                    "--remove takes names, not assignments",
                    "leave out the `=VALUE`",
                ));
            }
            Ok(Self::Remove(names))
        };
        let assignments = |words: &[&str]| {
            let changes = words.iter().map(|word| assignment(&cx, word));
            changes.collect::<Result<_>>().map(Self::Set)
        };
        match words[..] {
            [] => Ok(Self::List("")),
            _ if config.remove => removal(&config.arguments),
            ["get", name] if reads && (config.all || config.get_all) => Ok(Self::GetAll(name)),
            ["get", name] if reads => Ok(Self::Get(name)),
            ["unset", _, ..] if reads && !config.get_all => removal(&config.arguments[1..]),
            _ if config.all && words.iter().any(is_assignment) => {
                Err(usage("--all only lists, and takes no assignment", "leave it out"))
            }
            [pattern] if config.all => Ok(Self::List(pattern)),
            _ if config.all => {
                Err(usage("--all takes one regular expression", "join several with `|`"))
            }
            ["set", name, value] if writes && !is_new_assignment(&name) => {
                Ok(Self::Set(vec![Change::set(name, value)]))
            }
            ["set", _, ..] if writes && words[1..].iter().all(is_assignment) => {
                assignments(&words[1..])
            }
            ["list"]
                if reads
                    && !config.asks_for_a_value()
                    && stack.lookup("list").is_ok_and(|value| value.is_none()) =>
            {
                Ok(Self::List(""))
            }
            [name] if reads && !is_new_assignment(&name) => {
                warn_if_like_assignment(&cx, name);
                Ok(if config.get_all { Self::GetAll(name) } else { Self::Get(name) })
            }
            _ if writes && words.iter().all(is_assignment) => assignments(&words),
            _ => Err(in_other_words(config, &words, &cx.app().command)),
        }
    }

    /// What messages call it, and the flags that go with it.
    pub(super) fn terms(&self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::List(_) => ("a listing", &["--raw", "--section", "--show-origin"]),
            Self::Get(_) => (
                "printing a value",
                &["--raw", "--type", "--default", "--section", "--where", "--show-origin"],
            ),
            Self::GetAll(_) => {
                ("printing a value", &["--default", "--section", "--where", "--show-origin"])
            }
            Self::Set(_) => {
                ("setting a value", &["--type", "--section", "--where", "--literal", "--dry-run"])
            }
            Self::Remove(_) => ("--remove", &["--section", "--where", "--dry-run"]),
            Self::Section(..) => ("changing a section", &["--where", "--dry-run"]),
        }
    }
}

/// Whether what stands before the first `=` is an everyday name, with or without an operator.
fn starts_like_assignment(word: &str) -> bool {
    word.split_once('=')
        .is_some_and(|(name, _)| is_name(name.trim_end_matches(['+', '-', '?']).trim()))
}

/// Whether `word`, `=` and all, is the name of an option that a listing shows, or of a table of them.
fn is_listed(cx: &Context<'_>, word: &str) -> bool {
    let is_everyday = starts_like_assignment(word);
    // An everyday write must not wait for other layers' servers.
    let is_local = |layer: &usize| {
        files::of_layer(cx, *layer).is_ok_and(|all| all.iter().all(|opened| !opened.is_remote()))
    };
    let layers = || cx.plan().visible_layers().filter(|layer| !is_everyday || is_local(layer));
    let holds_options = |layer: usize| {
        let below = format!("{word}.");
        layers::view(&cx.quiet(), layer, Reach::All)
            .is_ok_and(|view| view.names().any(|name| name.starts_with(&below)))
    };
    names::is_in_a_file(cx, layers(), word) || (!is_everyday && layers().any(holds_options))
}

fn warn_if_like_assignment(cx: &Context<'_>, name: &str) {
    if let Some((start, value)) = name.split_once('=')
        && starts_like_assignment(name)
    {
        let cure = format!(
            "to set `{start}`, run `{0} config set {1} {2}`; `{0} config get` only reads",
            cx.app().command,
            shell_word(start),
            shell_word(value)
        );
        cx.warn(Error::refused("this is the name of an option, so nothing is written", cure));
    }
}

/// `NAME=VALUE` splits at its first `=`, unless a listed name holds that one.
fn assignment(cx: &Context<'_>, word: &str) -> Result<Change> {
    if !starts_like_assignment(word) {
        let later_signs = word.match_indices('=').skip(1).take(crate::util::limits::NESTING);
        let mut changes = later_signs.filter_map(|(sign, _)| Change::parse_at(word, sign));
        let is_in_listed_table = |name: &str| {
            name.rsplit_once('.')
                .is_some_and(|(table, _)| table.contains('=') && is_listed(cx, table))
        };
        if let Some(change) =
            changes.find(|change| is_listed(cx, &change.name) || is_in_listed_table(&change.name))
        {
            return Ok(change);
        }
    }
    word.parse()
}

/// The error for the forms that other tools have, with the command that does the same here.
fn in_other_words(config: &Config, words: &[&str], command: &str) -> Error {
    let add = if config.add { "--add " } else { "" };
    let cure = match words {
        ["set", _] => "give a value too, as in `config set NAME VALUE`".to_owned(),
        ["set", name, "=", value] | [name, "=", value] | [name, value]
            if !name.contains('=') && !config.get_all =>
        {
            format!("run `{command} config {add}{}`", quoted(&format!("{name}={value}")))
        }
        _ => "to set an option, write NAME=VALUE with no spaces around the `=`".to_owned(),
    };
    usage("expected one NAME, or only assignments", &cure)
}

/// `NAME=VALUE` as one word for a shell.
fn quoted(assignment: &str) -> String {
    let is_plain = assignment.split('=').all(|part| shell_word(part) == part);
    if is_plain { assignment.to_owned() } else { shell_word(assignment).into_owned() }
}
