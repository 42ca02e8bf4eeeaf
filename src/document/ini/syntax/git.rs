//! Git's configuration files.

use std::borrow::Cow;

use crate::document::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Meaning, Rules};
use crate::document::ini::{IniDocument, place};
use crate::document::{Include, Quoting, Slot, Traits};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, Naming};
use crate::transport::lock::{LockFileBeside, OwnersLock};
use crate::util::scan::{find_unescaped, next_line};

pub(crate) const NAMING: Naming =
    Naming { subsection: Case::Exact, exact_variables: false, ..Naming::CASELESS };

/// Options of which git uses the last line alone. Of others, some add up.
const SINGLE_VALUED: [&str; 7] =
    ["user.", "author.", "committer.", "init.", "pull.", "commit.", "alias."];

/// Options of which git uses every line, each as its section and its key.
const MULTI_VALUED: &str = "remote.fetch remote.push remote.url remote.pushurl safe.directory include.path includeif.path \
    credential.helper url.insteadof url.pushinsteadof http.extraheader branch.merge push.pushoption notes.displayref \
    notes.rewriteref log.excludedecoration maintenance.repo transfer.hiderefs receive.hiderefs uploadpack.hiderefs \
    blame.ignorerevsfile submodule.active versionsort.suffix format.to format.cc format.headers core.gitproxy";

pub(super) struct Git;

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-'
}

impl Rules for Git {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "git",
            traits: Traits { naming: NAMING, ..Traits::VERBATIM },
            is_space,
            indent: "\t",
            ..Grammar::PLAINEST
        }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let malformed = |at| {
            Fault::new(
                at,
                "git can't read this header",
                "write [section] or [section \"subsection\"]",
            )
        };
        let mut end =
            line[1..].find(|c| !is_name_char(c) && c != '.').ok_or_else(Fault::unclosed_header)?
                + 1;
        if line[end..].starts_with(is_space) {
            let quoted = line[end..]
                .trim_start_matches(is_space)
                .strip_prefix('"')
                .ok_or_else(|| malformed(end))?;

            end = line.len() - quoted.len()
                + find_unescaped(quoted, |c| c == '"').ok_or_else(|| malformed(end))?
                + 1;
        }
        if line[end..].starts_with(']') {
            Ok(HeaderLine { rest: Some(end + 1), ..HeaderLine::named(1..end) })
        } else {
            Err(malformed(end))
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let (key, rest) = line.split_at(line.find(|c| !is_name_char(c)).unwrap_or(line.len()));
        let rest = rest.trim_start_matches([' ', '\t']);
        if key.starts_with(|c: char| c.is_ascii_alphabetic())
            && (rest.is_empty() || rest.starts_with('='))
        {
            return KeyLine::assigning(key, is_space);
        }
        let cure = "a key has letters, digits and `-`, starts with a letter, and is followed by `=` or nothing";
        Err(Fault::new(key.len(), "git can't read this line", cure))
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        scan(rest, |_| {})
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let mut text = String::new();
        let is_read =
            written.contains(['"', '\\']) && scan(written, |piece| text.push_str(piece)).is_ok();
        (if is_read { text.into() } else { written.into() }, Quoting::Bare)
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let escapes =
            [("\\", r"\\"), ("\"", r#"\""#), ("\n", r"\n"), ("\t", r"\t"), ("\x08", r"\b")];
        let escaped = escapes
            .iter()
            .fold(value.to_owned(), |text, (plain, escape)| text.replace(plain, escape));
        let quoted = format!("\"{escaped}\"");
        if old.starts_with('"') && old.ends_with('"') {
            vec![quoted]
        } else {
            vec![escaped, quoted]
        }
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        Meaning::prefix(match split_header(header) {
            Some((section, subsection)) => Cow::Owned(format!("{section}.{subsection}")),
            // The old form, `[a.B]`, is blind to case, and git takes it for `[a "b"]`.
            None if header.contains('.') => Case::Ignored.fold(header),
            None => Cow::Borrowed(header),
        })
    }

    fn header_for(&self, section: &str) -> String {
        match section.split_once('.').filter(|(name, _)| !name.contains(is_space)) {
            Some((name, subsection)) => {
                format!("{name} \"{}\"", subsection.replace('\\', r"\\").replace('"', r#"\""#))
            }
            None => section.to_owned(),
        }
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        let (section, key) = name.rsplit_once('.').ok_or_else(|| place::needs_section(name))?;
        let is_sound = |part: &str| !part.is_empty() && part.chars().all(is_name_char);
        if !is_sound(key)
            || !key.starts_with(char::is_alphabetic)
            || !is_sound(section.split('.').next().unwrap_or(""))
        {
            let cure = "sections and keys have only letters, digits and `-`, and a key starts with a letter";
            return Err(Error::refused(format!("`{name}` is not a name that git takes"), cure));
        }
        Ok(place::in_section(document, section, key))
    }

    fn repeats(&self, _key: &str) -> bool {
        true
    }

    fn adds_up(&self, name: &str) -> bool {
        let ends = name.split('.').next().zip(name.rsplit('.').next());
        ends.is_some_and(|(section, key)| {
            MULTI_VALUED.split(' ').any(|known| {
                Case::Ignored.below(section, known).is_some_and(|own| own.eq_ignore_ascii_case(key))
            })
        })
    }

    fn has_one_value(&self, name: &str) -> bool {
        SINGLE_VALUED.iter().any(|section| name.to_ascii_lowercase().starts_with(section))
    }

    fn as_type(&self, type_name: &str, text: &str) -> Option<Result<String, &'static str>> {
        Some(match type_name {
            "bool" => boolean(text)
                .map(|truth| truth.to_string())
                .ok_or("expected true or false (or yes, no, on, off, a number)"),
            "int" | "size" => number(text)
                .map(|number| number.to_string())
                .ok_or("expected a whole number, perhaps with k, m or g"),
            "path" if !text.starts_with('~') => Ok(text.to_owned()),
            _ => return None,
        })
    }

    fn include_condition(&self, header: &str) -> Option<String> {
        let prefix = self.meaning(header).prefix;
        Case::Ignored.below("includeif", &prefix).map(str::to_owned)
    }

    fn includes(&self, document: &IniDocument) -> Vec<Include> {
        let mut includes = Vec::new();
        for section in 1..document.section_count() {
            let header = document.header(section);
            if !header.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("include")) {
                continue;
            }
            let condition = self.include_condition(header);
            if condition.is_none() && !header.eq_ignore_ascii_case("include") {
                continue;
            }
            let paths = document.entries_keyed(section, "path");
            includes.extend(paths.map(|entry| Include {
                condition: condition.clone(),
                ..document.include_at(entry)
            }));
        }
        includes
    }

    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        let idle = |entry| {
            let error =
                Error::new(ErrorKind::Syntax, "git can't look up an option that is in no section");
            error.on_line(document.line(entry)).with_cure("put a `[section]` above it")
        };
        document.entries(0).map(idle).collect()
    }

    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        Some(&LockFileBeside)
    }
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" | "" => Some(false),
        _ => number(text).filter(|&number| i32::try_from(number).is_ok()).map(|number| number != 0),
    }
}

/// As in C, `0x` starts a hexadecimal number and `0` an octal one. The units are powers of 1024.
fn number(text: &str) -> Option<i64> {
    let text = text.trim_start().to_ascii_lowercase();
    let unit =
        ["k", "m", "g"].iter().position(|unit| text.ends_with(unit)).map_or(0, |rank| rank + 1);
    let signed = &text[..text.len() - unit.min(1)];
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let (digits, radix) = match unsigned.strip_prefix("0x") {
        Some(digits) => (digits, 16),
        None => (unsigned, if unsigned.starts_with('0') { 8 } else { 10 }),
    };
    if digits.starts_with(['+', '-']) {
        return None;
    }
    let size = i64::from_str_radix(digits, radix).ok()?.checked_mul(1 << (10 * unit))?;
    Some(if signed.starts_with('-') { -size } else { size })
}

/// The section and the subsection of `section "subsection"`.
fn split_header(header: &str) -> Option<(&str, Cow<'_, str>)> {
    let (section, rest) = header.split_once(is_space)?;
    let inside = rest.trim_start_matches(is_space).strip_prefix('"')?.strip_suffix('"')?;
    if !inside.contains('\\') {
        return Some((section, inside.into()));
    }
    let mut characters = inside.chars();
    let unescaped = std::iter::from_fn(|| {
        characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) })
    });
    Some((section, unescaped.collect::<String>().into()))
}

/// Hands each piece of the value that `text` starts with to `emit`, and returns its length as written.
fn scan(text: &str, mut emit: impl FnMut(&str)) -> Result<usize, Fault> {
    // Spaces count only between two pieces, so they wait for what follows them.
    let mut at = 0;
    let mut end = 0;
    let mut open_quote = None;
    let mut has_begun = false;
    while let Some(c) = text[at..].chars().next().filter(|c| !matches!(c, '\n' | '\r')) {
        let mut next = at + c.len_utf8();
        let mut piece = &text[at..at + c.len_utf8()];
        match c {
            '#' | ';' if open_quote.is_none() => break,
            ' ' | '\t' if open_quote.is_none() => {
                at = next;
                continue;
            }
            '"' => (open_quote, piece) = (open_quote.xor(Some(at)), ""),
            '\\' => {
                (piece, next) = match text.as_bytes().get(next) {
                    None | Some(b'\n' | b'\r') => ("", next_line(text, next)),
                    Some(b'n') => ("\n", next + 1),
                    Some(b't') => ("\t", next + 1),
                    Some(b'b') => ("\x08", next + 1),
                    Some(b'"' | b'\\') => (&text[next..=next], next + 1),
                    _ => {
                        return Err(Fault::new(
                            at,
                            "git knows no such escape",
                            r"write `\\` for a backslash",
                        ));
                    }
                }
            }
            _ => {}
        }
        emit(if has_begun { &text[end..at] } else { "" });
        emit(piece);
        has_begun |= !piece.is_empty();
        at = next;
        end = next;
    }
    open_quote.map_or(Ok(end), |at| {
        Err(Fault::new(at, "the quote is never closed", r#"close it, or write `\"`"#))
    })
}
