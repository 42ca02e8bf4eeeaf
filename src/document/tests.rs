//! The layer on its own: text to entries, and edits to text.

use super::{Contents, DecidedBy, FileEdit, Formats, Input, Intent, print};
use crate::name::Name;

fn parse(syntax: &str, text: &str) -> Contents {
    let formats = Formats::new("app", Vec::new(), "standard").unwrap();
    let detection = formats.detect("", Some((syntax, DecidedBy::Flag))).unwrap();
    Contents::parse(Some(text.into()), &detection, "file").unwrap()
}

fn listed(contents: &Contents) -> Vec<String> {
    let json = |node| print::inline_text(&node, print::Flavor::Json);
    let entries = contents.entries(None, None).unwrap().into_iter();
    entries.map(|entry| format!("{}={}", entry.name(), json(entry.own_value()))).collect()
}

fn get(contents: &Contents, name: &str) -> Option<String> {
    contents
        .get(&Name::parse(name), None, &|_| {})
        .unwrap()
        .map(|value| value.as_text().into_owned())
}

fn after(contents: &Contents, edits: &[FileEdit]) -> String {
    contents.edited(&edits.iter().collect::<Vec<_>>()).unwrap().0.source().to_owned()
}

#[test]
fn an_empty_section_is_an_entry_unless_another_part_of_it_has_a_line() {
    assert_eq!(listed(&parse("git", "[a]\n[b]\n[A]\nk = 1\n")), ["b={}", r#"A.k="1""#]);
}

#[test]
fn a_line_with_an_operator_is_one_entry_with_those_that_it_builds_on() {
    let contents = parse("standard", "s.l = a\nt.k = 1\nt -= *\n[s]\nl += b, c\nl -= a\n");
    assert_eq!(listed(&contents), ["t.k=null", "t=null", r#"s.l="b, c""#]);
    assert_eq!([get(&contents, "s.l"), get(&contents, "t.k")], [Some("b, c".into()), None]);
}

#[test]
fn the_syntax_decides_which_lines_of_a_key_count() {
    let unit = parse(
        "systemd",
        "[Unit]\nAfter=a\nAfter=\nAfter=b\nAfter=c\nDescription=x\nDescription=y\n",
    );
    assert_eq!(get(&unit, "Unit.After").unwrap(), "b, c");
    assert_eq!(get(&unit, "Unit.Description").unwrap(), "y");
}

#[test]
fn the_syntax_decides_which_spellings_are_one_key() {
    let sysctl = parse("sysctl", "a/eth0.1/b = 1\n-c.d = 2\n-e.f\n");
    let values = ["a.eth0/1.b", "a/eth0.1/b", "c/d", "e.f"].map(|name| get(&sysctl, name));
    assert_eq!(values, [Some("1".into()), Some("1".into()), Some("2".into()), None]);
    let edits = sysctl.edits_by_name(&Name::parse("c.d"), None, &Intent::Set(Input::plain("3")));
    assert_eq!(after(&sysctl, &edits.unwrap()), "a/eth0.1/b = 1\n-c.d = 3\n-e.f\n");
}

#[test]
#[cfg(all(feature = "cli", feature = "yaml"))]
fn an_entry_has_its_path_its_type_and_its_span() {
    use super::entry::{Outline, PathStep};

    let contents = parse("yaml", "l:\r\n- no\r\nm:\r\n  0: 'no'\r\ne: []\r\n");
    assert_eq!(listed(&contents), ["l.0=no", r#"m.0="no""#, "e=[]"]);
    let [item, member, empty] = contents.entries(None, None).unwrap()[..] else { panic!() };
    assert_eq!(
        [item.step(), member.step()],
        [PathStep::Position("0".into()), PathStep::Key("0".into())]
    );
    assert_eq!(&contents.source()[member.span().unwrap()], "'no'");
    assert_eq!((item.shape(), empty.outline()), (None, Outline::List));
}

#[test]
#[cfg(feature = "cli")]
fn applying_a_repeated_key_leaves_its_other_lines_among_their_comments() {
    let file = parse("systemd", "[Unit]\n# A.\nAfter=a\nAfter=b\n# C.\nAfter=c\n");
    let source = parse("systemd", "[Unit]\nAfter=a\nAfter=x\nAfter=y\nAfter=c\n[Install]\n");
    let edits = super::compare::edits_to_apply(&file, &source, &|_| false).unwrap();
    let text = after(&file, &edits.into_iter().map(|own| own.edit).collect::<Vec<_>>());
    assert_eq!(text, "[Unit]\n# A.\nAfter=a\nAfter=x\nAfter=y\n# C.\nAfter=c\n\n[Install]\n");
}
