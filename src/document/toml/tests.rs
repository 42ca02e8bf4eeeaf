//! Our rules for tables, against those of the `toml` crate.

use toml::de::{DeTable, DeValue};

use super::parse;
use crate::document::tree::{Member, Node};

/// Every value with its place, in an order that both readers have.
fn ours(node: &Node, path: &str, found: &mut Vec<String>) {
    for (position, Member { key, node: inner, span, .. }) in node.members().iter().enumerate() {
        let path = if let Node::List(_) = node {
            format!("{path}/{position}")
        } else {
            format!("{path}/{key}")
        };
        found.push(format!("{path} {} {:?}", span.start(), span.value()));
        ours(inner, &path, found);
    }
}

fn theirs(value: &DeValue<'_>, path: &str, found: &mut Vec<String>) {
    let members: Vec<_> = match value {
        DeValue::Table(table) => table
            .iter()
            .map(|(key, inner)| (key.get_ref().to_string(), key.span().start, inner))
            .collect(),
        DeValue::Array(items) => items
            .iter()
            .enumerate()
            .map(|(position, item)| (position.to_string(), item.span().start, item))
            .collect(),
        _ => Vec::new(),
    };
    for (key, start, inner) in members {
        found.push(format!("{path}/{key} {start} {:?}", inner.span()));
        theirs(inner.get_ref(), &format!("{path}/{key}"), found);
    }
}

/// Returns whether both take `text`.
fn assert_read_alike(text: &str) -> bool {
    let (own, other) = (parse(text), DeTable::parse(text));
    // The crate departs from the specification where a dotted key meets a header's table. There tomllib is the judge.
    let dots_under_a_header = text
        .lines()
        .skip_while(|line| !line.starts_with('['))
        .any(|line| !line.starts_with('[') && line.contains('.'));
    assert!(
        own.is_ok() == other.is_ok() || dots_under_a_header,
        "{text}\n{:?} {:?}",
        own.err(),
        other.err()
    );
    let (Ok(own), Ok(other)) = (own, other) else { return false };
    let (mut a, mut b) = (Vec::new(), Vec::new());
    ours(&own, "", &mut a);
    theirs(&DeValue::Table(other.into_inner()), "", &mut b);
    a.sort();
    b.sort();
    assert_eq!(a, b, "{text}");
    true
}

#[test]
fn generated_documents_are_read_as_the_toml_crate_reads_them() {
    let values = [
        "1",
        "'x'",
        "[]",
        "[1,\n[2], # c\n{a=1}]",
        "{a.b=1,a.c=2}",
        "{a=1,a=2}",
        "{a={},a.b=1}",
        "1979-05-27",
        "1979-13-01",
        "[",
        "\"\\q\"",
        "",
    ];
    let mut valid = 0;
    for seed in 0..20_000 {
        let mut random = fastrand::Rng::with_seed(seed);
        // Some documents are long enough to be read in pieces.
        let mut text: String = (0..if seed % 50 == 0 { random.usize(150..180) } else { 0 })
            .map(|n| format!("k{n} = 1\n"))
            .collect();
        for _ in 0..random.usize(1..6) {
            let key = (0..random.usize(1..4))
                .filter_map(|_| random.choice(["a", "b", "'a'"]))
                .collect::<Vec<_>>()
                .join(".");
            let count = if random.u8(..4) == 0 { values.len() } else { 5 };
            text += &match random.u8(..4) {
                0 => format!("[{key}]\n"),
                1 => format!("[[{key}]]\n"),
                _ => format!("{key} = {}\n", values[random.usize(..count)]),
            };
        }
        valid += usize::from(assert_read_alike(&text));
    }
    assert!((5000..15_000).contains(&valid), "{valid}");
}
