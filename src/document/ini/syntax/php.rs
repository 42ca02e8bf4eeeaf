//! PHP's `php.ini`. Sections mean nothing there, and bare words may be keywords or constants.

use std::borrow::Cow;

use crate::document::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Meaning, Rules, Severity};
use crate::document::ini::{IniDocument, place};
use crate::document::{NewLine, Quoting, Slot, TextStyle};
use crate::error::{Error, Result};
use crate::name::Case;

const KEYWORDS: [&str; 8] = ["true", "on", "yes", "false", "off", "no", "none", "null"];
const OPERATORS: [char; 7] = ['&', '|', '^', '~', '!', '(', ')'];

#[derive(PartialEq)]
pub(super) enum Php {
    Ini,
    /// The files of the FastCGI process manager, where each section is a pool.
    Fpm,
}

const GRAMMAR: Grammar =
    Grammar { name: "php", comments: &[';'], is_space, between_items: ",", ..Grammar::PLAINEST };

fn is_space(c: char) -> bool {
    c == ' ' || c == '\t'
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Whether it is made of constants, as `E_ALL & ~E_NOTICE` is.
fn is_expression(value: &str) -> bool {
    let is_constant = |word: &str| {
        word.contains('_')
            && word.starts_with(|c: char| c.is_ascii_uppercase())
            && word.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
    };
    let mut words =
        value.split(|c| is_space(c) || OPERATORS.contains(&c)).filter(|word| !word.is_empty());
    words.clone().any(is_constant)
        && words.all(|word| is_constant(word) || word.parse::<i64>().is_ok())
}

/// `[PATH=...]` and `[HOST=...]` apply to some requests only.
fn is_special(header: &str) -> bool {
    header.get(..5).is_some_and(|start| {
        start.eq_ignore_ascii_case("PATH=") || start.eq_ignore_ascii_case("HOST=")
    })
}

impl Rules for Php {
    fn grammar(&self) -> &'static Grammar {
        if *self == Self::Fpm { &Grammar { name: "php-fpm", ..GRAMMAR } } else { &GRAMMAR }
    }

    fn is_text(&self, written: &str) -> bool {
        written.starts_with(['"', '\'']) || !(is_keyword(written) || is_expression(written))
    }

    fn doubt_about_value(
        &self,
        document: &IniDocument,
        new: &NewLine,
        old: Option<usize>,
    ) -> Option<Error> {
        let value = &new.text;
        let had_keyword = old.is_some_and(|old| is_keyword(&document.verbatim(old)));
        (value.eq_ignore_ascii_case("none")
            && !had_keyword
            && !matches!(new.style, TextStyle::Literal | TextStyle::Copied(_)))
        .then(|| {
            Error::refused(
                format!("PHP reads `{value}` without quotes as an empty value"),
                "add --type text for the word itself, or give an empty value",
            )
        })
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let close = line.find(']').ok_or_else(Fault::unclosed_header)?;
        Ok(HeaderLine { rest: Some(close + 1), ..HeaderLine::named(1..close) })
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let (key, rest) = line.split_at(line.find(['=', ';']).unwrap_or(line.len()));
        let plain = key.trim_end_matches(is_space);
        let plain = plain
            .strip_suffix(']')
            .and_then(|indexed| indexed.split_once('['))
            .map_or(plain, |(name, _)| name);
        match plain.find(|c| OPERATORS.contains(&c) || "${}\"[".contains(c)) {
            Some(at) => Err(Fault::new(
                at,
                "PHP takes no such character in a name",
                "remove it, or start the line with `;`",
            )),
            None if is_keyword(plain) => {
                Err(Fault::new(0, "this word is reserved in PHP", "choose another name"))
            }
            None if !rest.starts_with('=') || plain.contains('\t') => {
                let fault = Fault::new(
                    0,
                    "PHP ignores this line",
                    "write `name = value`, or start it with `;`",
                );
                Err(fault.only(Severity::Idle))
            }
            None => KeyLine::assigning(key, is_space),
        }
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let (pieces, length) = pieces(rest)?;
        let words = || {
            pieces
                .iter()
                .flat_map(|piece| piece.bare().split(|c| is_space(c) || OPERATORS.contains(&c)))
        };
        let cure = "put the value in double quotes";
        if pieces.iter().any(|piece| piece.bare().contains('=')) || !is_well_formed(&pieces) {
            Err(Fault::new(0, "PHP can't read this value: `=` and its operators need quotes", cure))
        } else if words().any(is_keyword) && !is_keyword(&rest[..length]) {
            Err(Fault::new(
                0,
                "PHP takes a keyword such as `on` or `no` only as the whole value",
                cure,
            ))
        } else {
            Ok(length)
        }
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let Some((pieces, _)) =
            written.contains(['"', '\'']).then(|| pieces(written).ok()).flatten()
        else {
            return (written.into(), Quoting::Bare);
        };
        let is_double =
            |at: Option<usize>| matches!(at.and_then(|at| pieces.get(at)), Some(Piece::Double(_)));
        let text = pieces.iter().enumerate().map(|(at, piece)| match piece {
            Piece::Single(text) => Cow::Borrowed(*text),
            Piece::Double(text) => unescape(text).into(),
            // Double quotes swallow the spaces beside them.
            Piece::Bare(text) => {
                let text = if is_double(at.checked_sub(1)) {
                    text.trim_start_matches(is_space)
                } else {
                    text
                };
                if is_double(Some(at + 1)) { text.trim_end_matches(is_space) } else { text }.into()
            }
        });
        (text.collect::<String>().into(), Quoting::Bare)
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let escaped = value.replace('\\', r"\\").replace('"', r#"\""#).replace("${", r"\${");
        let quoted = vec![format!("\"{escaped}\""), format!("'{value}'")];

        let is_plain = value.chars().all(|c| c.is_ascii_alphanumeric() || "_./-,:@+*%".contains(c));
        let stays_bare = is_keyword(value)
            || is_expression(value)
            || (is_plain && !old.starts_with(['"', '\'']));
        stays_bare.then(|| value.to_owned()).into_iter().chain(quoted).collect()
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        Meaning::prefix(if is_special(header) || *self == Self::Fpm { header } else { "" })
    }

    /// PHP's own names are in lower case, and `[opcache]` is no reason to take `opcache.enable` for `enable`.
    fn has_aliases(&self, _document: &IniDocument) -> bool {
        *self == Self::Ini
    }

    fn unaliased<'a>(&self, document: &IniDocument, name: &'a str) -> Option<&'a str> {
        name.match_indices('.').take(crate::util::limits::NESTING).find_map(|(dot, _)| {
            let header = &name[..dot];
            let key = &name[dot + 1..];
            let is_no_name =
                header == "php" || header.contains(|c: char| c == ' ' || c.is_ascii_uppercase());
            let is_alias = is_no_name || Case::Ignored.below(header, key).is_some();
            (is_alias && !is_special(header) && document.has_header_in_any_case(header))
                .then_some(key)
        })
    }

    /// Beside its template, else among its kin, else in the general section.
    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        if *self == Self::Fpm {
            return match place::longest_existing(document, name) {
                Some((pool, key)) => Ok(Slot::new(&[document.header(pool)], key)),
                None => place::at_first_dot(document, name),
            };
        }
        let key = self.unaliased(document, name).or(Case::Exact.below("PHP", name)).unwrap_or(name);
        let special =
            (1..document.section_count()).find(|&section| is_special(document.header(section)));
        if let Some((section, key)) = special.and_then(|_| place::longest_existing(document, name))
        {
            return Ok(Slot::new(&[document.header(section)], key));
        }
        // PHP takes all that follows a special section for special.
        let usual = || (0..special.unwrap_or(document.section_count())).rev();
        let family = key.split_once('.').map_or("PHP", |(family, _)| family);
        let has_kin = |&section: &usize| {
            document
                .entries(section)
                .any(|entry| Case::Exact.below(family, document.key(entry)).is_some())
        };
        let is_named =
            |name: &str, section: usize| document.header(section).eq_ignore_ascii_case(name);
        let section = (usual().find(|&section| document.template_in(section, key).is_some()))
            .or_else(|| {
                usual().find(|&section| {
                    is_named(&name[..(name.len() - key.len()).saturating_sub(1)], section)
                        && section > 0
                })
            })
            .or_else(|| usual().find(has_kin))
            .or_else(|| usual().find(|&section| is_named(family, section)))
            .or_else(|| usual().find(|&section| is_named("PHP", section)))
            .or(usual().next());
        Ok(Slot::new(&document.headers(section.unwrap_or(0)), key))
    }

    fn repeats(&self, key: &str) -> bool {
        matches!(key, "extension" | "zend_extension") || key.ends_with("[]")
    }

    fn between_items(&self, key: &str) -> Option<&'static str> {
        matches!(key, "include_path" | "open_basedir").then_some(if cfg!(windows) {
            ";"
        } else {
            ":"
        })
    }
}

/// A value is a run of these.
enum Piece<'a> {
    Bare(&'a str),
    Single(&'a str),
    Double(&'a str),
}

impl Piece<'_> {
    fn bare(&self) -> &str {
        if let Self::Bare(text) = self { text } else { "" }
    }
}

/// The pieces of the value that `text` starts with, and its length. Quotes may span lines.
fn pieces(text: &str) -> Result<(Vec<Piece<'_>>, usize), Fault> {
    let mut pieces = Vec::new();
    let mut at = 0;
    loop {
        let rest = &text[at..];
        let unclosed = || {
            Fault::new(
                at,
                "the quote is never closed",
                "close it, or put the value in the other kind of quotes",
            )
        };
        let (piece, length) = match rest.as_bytes().first() {
            None | Some(b';' | b'\n' | b'\r') => {
                return Ok((pieces, text[..at].trim_end_matches(is_space).len()));
            }
            Some(b'\'') => rest[1..]
                .find('\'')
                .map(|close| (Piece::Single(&rest[1..=close]), close + 2))
                .ok_or_else(unclosed)?,
            Some(b'"') => closing_quote(rest)
                .map(|close| (Piece::Double(&rest[1..close]), close + 1))
                .ok_or_else(unclosed)?,
            Some(_) => {
                let length = rest.find([';', '\n', '\r', '"', '\'']).unwrap_or(rest.len());
                (Piece::Bare(&rest[..length]), length)
            }
        };
        pieces.push(piece);
        at += length;
    }
}

/// A `\"` at the end of a line closes the string, so that `"C:\dir\"` works.
fn closing_quote(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    loop {
        match bytes.get(at..)? {
            [b'"', ..] => return Some(at),
            [b'\\', b'"'] | [b'\\', b'"', b'\n' | b'\r', ..] => return Some(at + 1),
            [b'\\', ..] => at += 2,
            [] => return None,
            _ => at += 1,
        }
    }
}

fn unescape(inside: &str) -> String {
    let mut characters = inside.chars().peekable();
    let next = || {
        characters
            .next()
            .map(|c| characters.next_if(|next| c == '\\' && "\\\"$".contains(*next)).unwrap_or(c))
    };
    std::iter::from_fn(next).collect()
}

/// Whether operators and parentheses stand between operands as they must.
fn is_well_formed(pieces: &[Piece<'_>]) -> bool {
    let characters = pieces
        .iter()
        .flat_map(|piece| if let Piece::Bare(text) = piece { text.chars() } else { "x".chars() });
    let mut previous = None;
    let mut depth = 0_usize;
    for c in characters.filter(|&c| !is_space(c)) {
        let after_operand =
            previous.is_some_and(|previous| previous == ')' || !OPERATORS.contains(&previous));
        let fits = match c {
            '&' | '|' | '^' => after_operand,
            ')' => after_operand && depth > 0,
            '(' | '~' | '!' => !after_operand,
            _ => previous != Some(')'),
        };
        if !fits {
            return false;
        }
        previous = Some(c);
        depth = depth + usize::from(c == '(') - usize::from(c == ')');
    }
    depth == 0 && previous.is_none_or(|last| last == ')' || !OPERATORS.contains(&last))
}
