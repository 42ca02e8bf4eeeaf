//! Properties of the document that the public interface can't show.

use super::IniDocument;
use super::syntax::{ALL, STANDARD};
use crate::document::encoding::decode;

const PIECES: [&[u8]; 30] = [
    b"a",
    b"key",
    b" ",
    b"  ",
    b"\t",
    b"=",
    b" = ",
    b":",
    b": ",
    b"+",
    b"-",
    b"\n",
    b"\n",
    b"\n",
    b"\r\n",
    b"\r",
    b"[",
    b"]",
    b"[s]\n",
    b"#",
    b";",
    b"\"",
    b"'",
    b"\"\"\"",
    b",",
    b"\xc2\xa0",
    b"\xc3\xa9",
    b"\xe9",
    b"\xef\xbb\xbf",
    b"k = v\n",
];

fn noise(random: &mut fastrand::Rng, pieces: usize) -> Vec<u8> {
    (0..pieces).flat_map(|_| PIECES[random.usize(..PIECES.len())]).copied().collect()
}

fn entries(document: &IniDocument) -> Vec<(usize, String, String)> {
    let describe = |entry| {
        (
            document.line(entry),
            document.key(entry).to_owned(),
            format!("{:?}", document.value(entry)),
        )
    };
    (0..document.entries.len()).map(describe).collect()
}

#[test]
fn parsing_then_printing_is_the_identity() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut utf16 = 0;
    let is_full = std::env::var_os("FULL_TESTS").is_some_and(|value| value == "1");
    let rounds = if is_full { 20_000 } else { 2_000 };
    for round in 0..rounds {
        let mut bytes = noise(&mut random, round % 40);
        if round % 4 == 0 {
            let text = format!("\u{feff}{}", String::from_utf8_lossy(&bytes));
            bytes = text
                .encode_utf16()
                .flat_map(if round % 8 == 0 { u16::to_le_bytes } else { u16::to_be_bytes })
                .collect();
            utf16 += 1;
        } else if round % 4 == 1 {
            // Any bytes but NUL, which is refused, and the marks of UTF-16, which promise more.
            bytes = (0..round % 40).map(|_| random.u8(1..0xfe)).collect();
        }
        for rules in ALL.iter().copied() {
            let document = IniDocument::from_text(decode(bytes.clone(), None).unwrap(), rules);
            assert_eq!(document.text.to_bytes(), bytes);
            assert!(entries(&document).is_sorted_by_key(|(line, ..)| *line));
        }
    }
    assert_eq!(utf16, rounds / 4);
}

#[test]
fn an_entry_reads_the_same_in_any_block() {
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..300 {
        let text = format!("first = 1\n{}", String::from_utf8_lossy(&noise(&mut random, 60)));
        let alone = entries(&IniDocument::from_text(text.clone(), STANDARD));
        let before = 250 + round % 8;
        let padded =
            format!("{}{text}\n[end]\n{}", "p = 1\n".repeat(before), "p = 1\n".repeat(600));
        let within = entries(&IniDocument::from_text(padded, STANDARD));
        let shifted: Vec<_> =
            alone.into_iter().map(|(line, key, value)| (line + before, key, value)).collect();
        assert_eq!(within[before..][..shifted.len()], shifted, "{text:?}");
    }
}

#[test]
fn the_shortcut_for_plain_lines_changes_no_result() {
    let mut random = fastrand::Rng::with_seed(3);
    for round in 0..5000 {
        let text = String::from_utf8_lossy(&noise(&mut random, round % 40)).into_owned();
        for rules in ALL.iter().copied().filter(|rules| rules.grammar().has_plain_lines) {
            // A letter outside ASCII keeps a line off the shortcut.
            let slow = text.replace('a', "ä").replace('k', "κ");
            let [fast, slow] = [text.clone(), slow]
                .map(|text| format!("{:?}", entries(&IniDocument::from_text(text, rules))));
            let plain = |text: String| text.replace('ä', "a").replace('κ', "k");
            assert_eq!(plain(slow), fast, "{text:?}");
        }
    }
}

#[test]
fn the_shortcut_to_a_plain_value_changes_nothing() {
    let pieces = [
        "a", "a", "b c", " ", "=", " = ", ":", ",", "#", ";", "\"", "'", "\\", "+", "{", "[", "\t",
        "\n ",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut taken = 0;
    for &rules in super::syntax::ALL {
        for _ in 0..5000 {
            let rest: String =
                (0..random.usize(..5)).filter_map(|_| random.choice(pieces)).collect();
            let separator = if random.bool() { " = " } else { "=" };
            let document = IniDocument::from_text(format!("[s]\nk{separator}{rest}\n"), rules);
            for entry in document.entries(document.section_count() - 1) {
                assert_eq!(document.value(entry), document.parts(entry).written(), "{rest:?}");
                taken += usize::from(document.plain_value(entry).is_some());
            }
        }
    }
    assert!(taken > 1000, "{taken}");
}
