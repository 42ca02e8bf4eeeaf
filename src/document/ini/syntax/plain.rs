//! The plainest INI, where the first `=` splits a line and the rest is text, and its variations.

use crate::document::ini::rules::{
    Fault, Grammar, HeaderLine, InlineComments, KeyLine, Rules, Severity, up_to_equals,
};
use crate::document::ini::{IniDocument, place};
use crate::document::{Slot, Traits};
use crate::error::Result;
use crate::name::Naming;
use crate::util::scan::{is_ascii_space, is_blank_or_comment};

pub(crate) struct Plain {
    grammar: Grammar,
    /// A word alone on its line is a key.
    has_bare_keys: bool,
    repeats: fn(&str) -> bool,
    is_record: fn(&str) -> bool,
}

const BASE: Plain = Plain {
    grammar: Grammar::PLAINEST,
    has_bare_keys: false,
    repeats: |_| false,
    is_record: |_| false,
};

pub(crate) const PLAIN: Plain = Plain {
    grammar: Grammar {
        name: "plain",
        has_plain_lines: true,
        guesses_lists: true,
        secret_keys: &["password", "token", "secret"],
        ..Grammar::PLAINEST
    },
    has_bare_keys: true,
    repeats: |key| key.ends_with("[]") || is_hook(key),
    is_record: |header| !header.is_empty(),
};

pub(crate) const WIREGUARD: Plain = Plain {
    grammar: Grammar {
        name: "wireguard",
        traits: Traits { naming: Naming::CASELESS, ..Traits::VERBATIM },
        comments: &['#'],
        inline_comments: InlineComments::Anywhere(&['#']),
        needs_section: true,
        secret_keys: &["privatekey", "presharedkey"],
        ..Grammar::PLAINEST
    },
    repeats: is_hook,
    is_record: |header| header.eq_ignore_ascii_case("Peer"),
    ..BASE
};

pub(crate) const UWSGI: Plain = Plain {
    grammar: Grammar { name: "uwsgi", needs_section: true, ..Grammar::PLAINEST },
    has_bare_keys: true,
    repeats: |_| true,
    ..BASE
};

pub(crate) const PACMAN: Plain = Plain {
    grammar: Grammar {
        name: "pacman",
        comments: &['#'],
        needs_section: true,
        between_items: " ",
        ..Grammar::PLAINEST
    },
    has_bare_keys: true,
    repeats: |key| ["Server", "CacheServer", "Include", "CacheDir", "HookDir"].contains(&key),
    ..BASE
};

pub(crate) const KDE: Plain = Plain {
    grammar: Grammar {
        name: "kde",
        comments: &['#'],
        separator: "=",
        between_items: ",",
        ..Grammar::PLAINEST
    },
    ..BASE
};

/// WireGuard's commands, which run in turn.
fn is_hook(key: &str) -> bool {
    ["PreUp", "PostUp", "PreDown", "PostDown"].iter().any(|hook| hook.eq_ignore_ascii_case(key))
}

pub(super) fn unread(_: Fault) -> Fault {
    let fault = Fault::new(
        0,
        "this line can't be read, and is kept as it is",
        "start it with `#` if it is a comment",
    );
    fault.only(Severity::Announced)
}

impl Rules for Plain {
    fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// A line that looks like a header and isn't one would put its options in the section above.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let close = line
            .match_indices(']')
            .map(|(at, _)| at)
            .find(|&at| is_blank_or_comment(&line[at + 1..]));
        Ok(HeaderLine::named(
            1..close.or(line.find(']')).ok_or_else(|| unread(Fault::unclosed_header()))?,
        ))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let statement = &line[..self.continued_length(line)];
        if self.has_bare_keys && statement.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c))
        {
            return KeyLine::assigning(statement, is_ascii_space);
        }
        up_to_equals(statement, is_ascii_space).map_err(unread)
    }

    /// A name that starts as npm's `//host/:_authToken` and `@scope:registry` do is a key, whatever dots it has.
    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        if name.starts_with("//") || name.starts_with('@') {
            Ok(Slot::new(&[], name))
        } else {
            place::without_a_rule(document, name)
        }
    }

    fn repeats(&self, key: &str) -> bool {
        (self.repeats)(key)
    }

    fn may_be_record(&self, header: &str) -> bool {
        (self.is_record)(header)
    }
}
