//! The kernel's parameters, as `sysctl` and `systemd-sysctl` read them.

use super::plain::PLAIN;
use crate::document::ini::IniDocument;
use crate::document::ini::rules::{Fault, Grammar, KeyLine, Rules};

pub(super) struct Sysctl;

impl Rules for Sysctl {
    fn grammar(&self) -> &'static Grammar {
        &Grammar { name: "sysctl", has_sections: false, between_items: " ", ..Grammar::PLAINEST }
    }

    fn key(&self, line: &str, before: &str) -> Result<KeyLine, Fault> {
        PLAIN.key(line, before)
    }

    /// A leading `-` only says to ignore a failure. A key whose first separator is `/` has `/` and `.` swapped.
    fn usual_key(&self, written: &str) -> Option<String> {
        let key = written.strip_prefix('-').unwrap_or(written);
        if key.find(['.', '/']).is_some_and(|first| key[first..].starts_with('/')) {
            let swapped = |c: char| match c {
                '/' => '.',
                '.' => '/',
                other => other,
            };
            return Some(key.trim_start_matches('/').chars().map(swapped).collect());
        }
        (key != written).then(|| key.to_owned())
    }

    fn has_aliases(&self, _document: &IniDocument) -> bool {
        true
    }
}
