//! The plainest INI: the first `=` splits a line, and the rest is text.

use crate::error::Result;
use crate::format::ini::rules::{
    Fault, Grammar, HeaderLine, KeyLine, Rules, Severity, up_to_equals,
};
use crate::format::ini::{Document, place};
use crate::format::{FileName, Slot};
use crate::util::scan::{is_ascii_space, is_blank_or_comment};

pub(super) struct Plain;

fn unread(_: Fault) -> Fault {
    let fault = Fault::new(
        0,
        "this line can't be read, and is kept as it is",
        "start it with `#` if it is a comment",
    );
    fault.only(Severity::Announced)
}

impl Rules for Plain {
    fn grammar(&self) -> &'static Grammar {
        &Grammar { name: "plain", ..Grammar::PLAINEST }
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        matches!(file.name(), "smb.conf" | "odbc.ini" | ".odbc.ini" | ".npmrc")
            || (file.name().starts_with("wg") && file.has_extension(&["conf"]))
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
        up_to_equals(line, is_ascii_space).map_err(unread)
    }

    /// npm's `//host/:_authToken` and `@scope:registry` are keys, whatever dots they have.
    fn place(&self, document: &Document, name: &str) -> Result<Slot> {
        if name.starts_with("//") || name.starts_with('@') {
            Ok(Slot::new(&[], name))
        } else {
            place::without_a_rule(document, name)
        }
    }

    fn repeats(&self, key: &str) -> bool {
        key.ends_with("[]") || ["PreUp", "PostUp", "PreDown", "PostDown"].contains(&key)
    }

    fn may_be_record(&self, header: &str) -> bool {
        !header.is_empty()
    }
}
