//! Breezy's files, which it reads with ConfigObj.

use std::borrow::Cow;

use super::quotes;
use crate::document::ini::IniDocument;
use crate::document::ini::rules::{Fault, Grammar, HeaderLine, Rules};
use crate::document::{Operators, Quoting, Traits, unquote};
use crate::error::{Error, ErrorKind};
use crate::name::Naming;
use crate::template::References;
use crate::transport::lock::{BreezyLock, OwnersLock};
use crate::util::list::quoted_length;
use crate::util::scan::{is_space, line_end, lines};

pub(super) struct Breezy;

impl Rules for Breezy {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "breezy",
            traits: Traits {
                naming: Naming::EXACT,
                references: References::NamesOnly,
                operators: Operators::Refused("Breezy's files"),
                ..Traits::STANDARD
            },
            is_space,
            has_plain_lines: true,
            ..Grammar::PLAINEST
        }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let mut header = quotes::nested_header(line)?;
        if unquote(&line[header.name.clone()]).is_some() {
            header.name = header.name.start + 1..header.name.end - 1;
        }
        Ok(header)
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        let ends_value = |&length: &usize| {
            let after = line[length..].trim_start_matches(is_space);
            after.is_empty() || after.starts_with('#')
        };
        let whole = quotes::triple_quoted(rest)?.or_else(|| quoted_length(line).filter(ends_value));
        Ok(whole.unwrap_or_else(|| {
            if line.starts_with(['"', '\'']) {
                quotes::before_comment(line, |at| line.as_bytes()[at] == b'#')
            } else {
                line[..line.find('#').unwrap_or(line.len())].trim_end_matches(is_space).len()
            }
        }))
    }

    fn read_key<'a>(&self, written: &'a str) -> &'a str {
        unquote(written).unwrap_or(written)
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        match quotes::strip_triple_quotes(written) {
            // `brz` wraps a value of several lines twice.
            Some(inside) => {
                quotes::long_text(quotes::strip_triple_quotes(inside).unwrap_or(inside))
            }
            None => quotes::short_text(written),
        }
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        // To ConfigObj a bare comma makes a list, and an open quote breaks the whole file.
        let bare =
            (!value.starts_with(['"', '\'']) && !value.contains(',')).then(|| value.to_owned());
        bare.into_iter().chain(quotes::quoted(value)).collect()
    }

    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        let objection = |line: usize, cause: &str, cure: &str| {
            Error::new(ErrorKind::Syntax, format!("brz can't read this file: {cause}"))
                .on_line(line)
                .with_cure(cure)
        };
        let mut found = Vec::new();
        let mut sections = foldhash::HashSet::default();
        // The lines of a long value are no comments.
        let mut inside = 0..0;
        let mut values =
            (0..document.section_count()).flat_map(|section| document.entries(section)).peekable();
        for (number, line) in
            (1..).zip(lines(&document.text.string).map(|line| document.text.string[line].trim()))
        {
            if let Some(entry) = values.next_if(|&entry| document.line(entry) == number) {
                let written = document.verbatim(entry);
                inside = number..number + written.lines().count();
                let whole = line.split_once('=').map_or("", |(_, value)| value.trim());
                found.extend((!quotes::starts_triple(whole) && !is_list(whole)).then(|| {
                    objection(
                        number,
                        "its quotes or commas are out of place",
                        "put the whole value in quotes",
                    )
                }));
            } else if inside.contains(&number) {
            } else if line.starts_with(';') && line.contains('=') {
                found.push(
                    Error::new(ErrorKind::Invalid, "to brz this is an option, and no comment")
                        .on_line(number)
                        .with_cure("start it with `#`"),
                );
            } else if line.starts_with(';')
                || line.rsplit_once(']').is_some_and(|(_, after)| {
                    line.starts_with('[') && after.trim().starts_with(';')
                })
            {
                found.push(objection(number, "`;` starts no comment", "use `#`"));
            }
        }
        for section in 0..document.section_count() {
            if !sections.insert(document.headers(section)) {
                found.push(objection(
                    document.header_line(section),
                    "this section is there twice",
                    "join the two",
                ));
            }
            let mut keys = foldhash::HashSet::default();
            let repeats =
                document.entries(section).filter(|&entry| !keys.insert(document.key(entry)));
            found.extend(repeats.map(|entry| {
                objection(
                    document.line(entry),
                    "this option is there twice",
                    "remove one of the two",
                )
            }));
        }
        found
    }

    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        Some(&BreezyLock)
    }
}

/// Whether `text` is items between commas, each bare or in quotes, and perhaps a comment. One item will do.
fn is_list(text: &str) -> bool {
    let is_over = |rest: &str| rest.is_empty() || rest.starts_with('#');
    if text.strip_prefix(',').is_some_and(|rest| is_over(rest.trim_start())) {
        return true;
    }
    // ConfigObj tries each closing quote in turn, so several places may start the next item.
    let mut starts = std::collections::BTreeSet::from([0]);
    while let Some(start) = starts.pop_first() {
        let item = text[start..].trim_start();
        let lengths: Vec<usize> = match item.chars().next() {
            None | Some('#') => return true,
            Some(quote @ ('"' | '\'')) => {
                item.match_indices(quote).skip(1).take(64).map(|(at, _)| at + 1).collect()
            }
            // After a space, a comma passes for the start of an item.
            Some(',') if item.len() == text.len() - start => Vec::new(),
            Some(_) => vec![item.find([',', '#']).unwrap_or(item.len())],
        };
        let after_space =
            (item.len() < text.len() - start).then(|| item.find([',', '#']).unwrap_or(item.len()));
        for rest in lengths.into_iter().chain(after_space).map(|length| item[length..].trim_start())
        {
            match rest.strip_prefix(',') {
                Some(next) => drop(starts.insert(text.len() - next.len())),
                None if is_over(rest) => return true,
                None => {}
            }
        }
    }
    false
}
