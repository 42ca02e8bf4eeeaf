//! systemd's units and their drop-ins, and the Quadlet files that become units.

use std::borrow::Cow;

use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::rules::{
    Fault, Grammar, HeaderLine, KeyLine, Rules, Severity, bracketed, up_to_equals,
};
use crate::format::ini::{Document, place};
use crate::format::{FileName, Quoting, Slot};
use crate::util::scan::lines;

const UNITS: [&str; 22] = [
    "service",
    "socket",
    "device",
    "mount",
    "automount",
    "swap",
    "target",
    "path",
    "timer",
    "slice",
    "scope",
    "network",
    "netdev",
    "link",
    "nspawn",
    "container",
    "volume",
    "kube",
    "image",
    "build",
    "pod",
    "artifact",
];

/// Sections of network files of which each stands for one thing.
const RECORDS: [&str; 10] = [
    "Address",
    "Route",
    "RoutingPolicyRule",
    "Neighbor",
    "NextHop",
    "WireGuardPeer",
    "BridgeVLAN",
    "BridgeFDB",
    "DHCPServerStaticLease",
    "IPv6Prefix",
];

pub(super) struct Systemd;

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

fn is_comment(line: &str) -> bool {
    line.trim_start_matches(is_space).starts_with(['#', ';'])
}

/// Whether the line ends in a backslash that no other escapes.
fn goes_on(line: &str) -> bool {
    (line.len() - line.trim_end_matches('\\').len()) % 2 == 1
}

impl Rules for Systemd {
    fn grammar(&self) -> &'static Grammar {
        &Grammar { name: "systemd", is_space, separator: "=", ..Grammar::PLAINEST }
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        let is_drop_in = |unit: &str| UNITS.contains(&unit.rsplit('.').next().unwrap_or(unit));
        file.has_extension(&UNITS)
            || (file.has_extension(&["conf"])
                && file.parent().strip_suffix(".d").is_some_and(is_drop_in))
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let header = bracketed(line, is_space)?;
        match line[header.name.clone()].find(|c: char| c.is_ascii_control() || "\"'\\".contains(c))
        {
            Some(at) => {
                Err(Fault::new(at + 1, "systemd takes no such character in a header", "remove it"))
            }
            None => Ok(header),
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        up_to_equals(line, is_space).map_err(|fault| fault.only(Severity::Idle))
    }

    /// Comments between continued lines are skipped, and any other line ends the value unless it goes on too.
    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let mut length = 0;
        for line in lines(rest).filter(|line| line.start == 0 || !is_comment(&rest[line.clone()])) {
            let text = &rest[line.clone()];
            // A space after the last backslash is all that keeps it from continuing the line.
            let kept =
                Some(text.trim_end_matches(is_space)).filter(|kept| !goes_on(kept)).unwrap_or(text);
            length = if kept.is_empty() { length } else { line.start + kept.len() };
            if !goes_on(text) {
                break;
            }
        }
        Ok(length)
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        if !written.contains('\\') {
            return (written.into(), Quoting::Bare);
        }
        let kept = lines(written)
            .filter(|line| line.start == 0 || !is_comment(&written[line.clone()]))
            .map(|line| &written[line]);
        let joined: String = kept
            .flat_map(
                |line| if goes_on(line) { [&line[..line.len() - 1], " "] } else { [line, ""] },
            )
            .collect();
        (joined.trim_matches(is_space).to_owned().into(), Quoting::Bare)
    }

    fn place(&self, document: &Document, name: &str) -> Result<Slot> {
        place::at_first_dot(document, name)
    }

    fn repeats(&self, _key: &str) -> bool {
        true
    }

    fn has_one_value(&self, name: &str) -> bool {
        ["Unit.Description", "Service.Type", "Service.User", "Service.Group", "Service.Restart"]
            .contains(&name)
    }

    fn may_be_record(&self, header: &str) -> bool {
        RECORDS.contains(&header)
    }

    fn objections(&self, document: &Document) -> Vec<Error> {
        let idle = |entry| {
            let error =
                Error::new(ErrorKind::Syntax, "systemd ignores an option that is in no section");
            error.on_line(document.line(entry)).with_cure("put a `[Section]` above it")
        };
        document.entries(0).map(idle).collect()
    }
}
