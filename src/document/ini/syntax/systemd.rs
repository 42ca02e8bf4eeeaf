//! systemd's units and their drop-ins, and the Quadlet files that become units.

use std::borrow::Cow;

use crate::document::ini::rules::{
    Fault, Grammar, HeaderLine, KeyLine, Rules, Severity, bracketed, up_to_equals,
};
use crate::document::ini::{IniDocument, place};
use crate::document::{Quoting, Slot};
use crate::error::{Error, ErrorKind, Result};
use crate::util::scan::{ends_in_backslash, lines};

/// The options that are lists, to which each line adds. So does each of those that start with `LIST_STARTS`.
const LISTS: &str = "After Before Wants Requires Requisite BindsTo PartOf Upholds Conflicts OnFailure OnSuccess Documentation \
    RequiresMountsFor WantedBy RequiredBy Alias Also Environment EnvironmentFile PassEnvironment UnsetEnvironment ReadWritePaths \
    ReadOnlyPaths InaccessiblePaths BindPaths BindReadOnlyPaths SupplementaryGroups CapabilityBoundingSet AmbientCapabilities \
    SystemCallFilter RestrictAddressFamilies DeviceAllow IPAddressAllow IPAddressDeny LoadCredential OnCalendar Address DNS NTP \
    Domains Volume PublishPort Label";
const LIST_STARTS: [&str; 7] =
    ["ExecStart", "ExecStop", "ExecReload", "ExecCondition", "Condition", "Assert", "Listen"];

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

impl Rules for Systemd {
    fn grammar(&self) -> &'static Grammar {
        &Grammar { name: "systemd", is_space, separator: "=", ..Grammar::PLAINEST }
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
            let kept = Some(text.trim_end_matches(is_space))
                .filter(|kept| !ends_in_backslash(kept))
                .unwrap_or(text);
            length = if kept.is_empty() { length } else { line.start + kept.len() };
            if !ends_in_backslash(text) {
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
            .flat_map(|line| {
                if ends_in_backslash(line) { [&line[..line.len() - 1], " "] } else { [line, ""] }
            })
            .collect();
        (joined.trim_matches(is_space).to_owned().into(), Quoting::Bare)
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        place::at_first_dot(document, name)
    }

    fn repeats(&self, _key: &str) -> bool {
        true
    }

    fn adds_up(&self, name: &str) -> bool {
        let key = name.rsplit('.').next().unwrap_or(name);
        LISTS.split(' ').any(|list| list == key)
            || LIST_STARTS.iter().any(|start| key.starts_with(start))
    }

    fn has_one_value(&self, name: &str) -> bool {
        ["Unit.Description", "Service.Type", "Service.User", "Service.Group", "Service.Restart"]
            .contains(&name)
    }

    fn may_be_record(&self, header: &str) -> bool {
        RECORDS.contains(&header)
    }

    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        let idle = |entry| {
            let error =
                Error::new(ErrorKind::Syntax, "systemd ignores an option that is in no section");
            error.on_line(document.line(entry)).with_cure("put a `[Section]` above it")
        };
        document.entries(0).map(idle).collect()
    }
}
