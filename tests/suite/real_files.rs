//! Files in the styles of other programs, and as other editors save them.

use inistack::{ErrorKind, Sandbox};

use crate::world::{REPOSITORY, stack_on};

/// A fixture, and all of its options. The first is on one line, and its value stands only there.
const FILES: [(&str, &[(&str, &str)]); 9] = [
    (
        "php.ini",
        &[
            ("PHP.memory_limit", "128M"),
            ("error_reporting", "E_ALL & ~E_DEPRECATED"),
            ("PHP.variables_order", "GPCS"),
            ("PHP.doc_root", ""),
            ("mail function.smtp_port", "25"),
            ("session.save_path", "2;/var/lib/sessions"),
            ("Session.session.trans_sid_tags", "a=href,form="),
        ],
    ),
    (
        "my.cnf",
        &[
            ("mysqld.bind-address", "127.0.0.1"),
            ("mysqld.user", "mysql"),
            ("mysqld.skip-name-resolve", "true"),
            ("mysqld.sql_mode", "STRICT_ALL_TABLES,NO_ZERO_DATE"),
            ("mariadb-10.11.quick", "true"),
        ],
    ),
    (
        "smb.conf",
        &[
            ("global.workgroup", "OFFICE"),
            ("global.log file", "/var/log/samba/log.%m"),
            ("global.idmap config * : backend", "tdb"),
            ("global.passwd chat", r"*New* %n\n *Again* %n\n ."),
            ("print$.read only", "yes"),
        ],
    ),
    (
        "runner.service",
        &[
            ("Service.Environment", "PORT=80"),
            ("Unit.Description", "Job runner"),
            ("Service.ExecStart", "/bin/sh -c \"prepare;   MODE=fast;   exec run ${OPTS}\""),
            ("Service.ExecStop", "-/bin/kill $MAINPID"),
        ],
    ),
    (
        "notes.desktop",
        &[
            ("Desktop Entry.Name[de]", "Notizen"),
            ("Desktop Entry.Name", "Notes"),
            ("Desktop Entry.Name[sr@latin]", "Beleške"),
            ("Desktop Entry.Exec", "notes %F"),
            ("Desktop Entry.Categories", "Utility;TextEditor;"),
            ("Desktop Action new.Name", "New note"),
        ],
    ),
    (
        "setup.cfg",
        &[
            ("tool:pytest.addopts", "-q"),
            ("metadata.version", "attr: pkg.__version__"),
            (
                "metadata.project_urls",
                "Docs = https://example.org/docs#top\nSource = https://example.org/src",
            ),
            ("options.python_requires", ">=3.8"),
            ("options.install_requires", "attrs\nsix>=1.16\ntomli==2.0"),
        ],
    ),
    (
        "tox.ini",
        &[
            ("tox.envlist", "py{38,311}"),
            ("testenv:docs.setenv", "COLOR = 1\n\nLANG = C"),
            ("testenv:docs.commands", "pytest {posargs}\ncoverage report --fail-under=90"),
        ],
    ),
    (
        "jail.conf",
        &[
            ("bantime", "10m"),
            ("sshd.action", "block[name=ssh]\nmail[name=ssh, dest=\"%(destemail)s\"]"),
        ],
    ),
    (
        "gitconfig",
        &[
            ("alias.st", "status -s"),
            ("core.bare", "false"),
            ("core.symlinks", "true"),
            ("alias.lg", r#"log --format="%h # %s""#),
            ("remote.origin.url", "git@example.org:a/b.git"),
            ("remote.origin.fetch", "+refs/heads/*:refs/remotes/origin/*"),
        ],
    ),
];

type Form = (&'static str, fn(&str) -> Vec<u8>);

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

const FORMS: [Form; 10] = [
    ("plain", |text| text.into()),
    ("BOM", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE", |text| {
        utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes)
    }),
    ("UTF-16BE", |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
    ("UTF-16 without a BOM", |text| utf16(text, u16::to_le_bytes)),
    ("Windows-1252", windows_1252),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("mixed line ends", |text| {
        text.lines()
            .zip(["\r", "\r\n", "\n"].iter().cycle())
            .flat_map(|(line, end)| [line, end])
            .collect::<String>()
            .into()
    }),
    ("no final newline", |text| text.trim_end().into()),
];

#[test]
fn each_file_in_each_form_reads_right_and_survives_an_edit() {
    for (file, options) in FILES {
        let text = std::fs::read_to_string(format!("{REPOSITORY}/fixtures/files/{file}")).unwrap();
        for (form, encode) in FORMS {
            let sandbox = Sandbox::new().with_file(file, encode(&text));
            let stack = stack_on(&sandbox, file);
            for &(name, value) in options {
                assert_eq!(
                    stack.lookup(name).unwrap().as_ref().map(|found| found.text()),
                    Some(value),
                    "{name} in {file}, {form}"
                );
            }
            let names: std::collections::HashSet<String> =
                stack.definitions(|_| true).unwrap().into_iter().map(|line| line.name).collect();
            assert_eq!(names.len(), options.len(), "{file}, {form}");

            let (name, old) = options[0];
            stack.set(name, "new").and_then(|()| stack.save()).unwrap();
            assert!(
                sandbox.read_bytes(file).unwrap() == encode(&text.replace(old, "new")),
                "{file}, {form}"
            );
        }
    }
}

#[test]
fn yaml_json_and_toml_are_read_in_each_form() {
    let files = [
        ("f.yaml", "# top\nui:\n  name: café\n  version: 1.10\n  tags:\n    - a\n    - NO\n"),
        (
            "f.json",
            "{\n \"ui\": {\n\"name\": \"café\",\n\"version\": 1.10,\n\"tags\": [\"a\", \"NO\"]}}\n",
        ),
        ("f.toml", "# top\n[ui]\nname = 'café'\nversion = 1.10\ntags = ['a', 'NO']\n"),
    ];
    for (file, text) in files {
        for (form, encode) in FORMS {
            let stack = stack_on(&Sandbox::new().with_file(file, encode(text)), file);
            assert_eq!(
                stack.expand("{ui.name}|{ui.version}|{ui.tags}", &[]).unwrap(),
                "café|1.10|a, NO",
                "{file}, {form}"
            );
            assert_eq!(
                stack.lookup("ui.version").unwrap().unwrap().origin().line(),
                Some(4),
                "{file}, {form}"
            );
        }
    }
}

#[test]
fn a_pasted_no_break_space_or_comment_is_named() {
    let cases = [
        ("f.yaml", "a:\u{a0}1\nb: 2\n", "line 1 holds a no-break space"),
        ("f.toml", "a = 1\nb =\u{a0}2\n", "line 2 holds a no-break space"),
        ("f.toml", "// why\na = 1\n", "no `//` comments"),
    ];
    for (file, text, words) in cases {
        let error = stack_on(&Sandbox::new().with_file(file, text), file).get("a").unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_new_line_follows_its_neighbours() {
    let cases = [
        ("", "[s]\nnew = x\n"),
        (
            "[s]\r\n\ta=1\r\n\r\n# next\r\n[t]\r\n",
            "[s]\r\n\ta=1\r\n\tnew=x\r\n\r\n# next\r\n[t]\r\n",
        ),
        ("[S]\na: 1", "[S]\na: 1\nnew: x\n"),
        ("[s]\ra =\r  one\r  two\r", "[s]\ra =\r  one\r  two\rnew = x\r"),
    ];
    for (before, after) in cases {
        let sandbox = Sandbox::new().with_file("f", before);
        let stack = stack_on(&sandbox, "f");
        stack.set("s.new", "x").and_then(|()| stack.save()).unwrap();
        assert_eq!(sandbox.read("f").unwrap(), after);
    }
}

#[test]
fn no_break_spaces_and_repeated_sections_read_as_meant() {
    let stack = stack_on(
        &Sandbox::new().with_file(
            "f",
            "[s]\na\u{a0}=\u{a0}1\u{a0}2\u{a0}\nb = old\n[t]\n\u{a0}[S]\u{a0}\nB = new\n",
        ),
        "f",
    );
    assert_eq!(stack.expand("{s.a}|{s.b}", &[]).unwrap(), "1\u{a0}2|new");
}

#[test]
fn windows_1252_is_announced_kept_and_limits_what_can_be_set() {
    let sandbox = Sandbox::new().with_file("f", windows_1252("a = 1\nb = café\n"));
    let stack = stack_on(&sandbox, "f");
    assert_eq!(stack.set("a", "日本").unwrap_err().kind(), ErrorKind::Refused);
    stack.set("a", "5 €").and_then(|()| stack.save()).unwrap();
    assert_eq!(sandbox.read_bytes("f").unwrap(), windows_1252("a = 5 €\nb = café\n"));
    assert!(sandbox.take_warnings()[0].to_string().contains("f:2: this is not valid UTF-8"));
}

#[test]
fn an_unclear_file_gets_its_cause_and_is_left_alone() {
    let cases: [(&[u8], &str, usize); 6] = [
        (b"[mysqld]\n!includedir /etc/mysql/conf.d/\n", "--syntax", 2),
        (b"ExecStart=run \\\n--fast now\n", "backslash", 2),
        (b"a = 1\n<<<<<<< HEAD\n", "expected `name = value`", 2),
        (b"[s] a = 1\n", "text follows", 1),
        (b"a = 1\nb = \"\"\"open\n", "never closed", 2),
        (b"a = 1\n= 2\n", "no option name", 2),
    ];
    for (bytes, words, line) in cases {
        let sandbox = Sandbox::new().with_file("f", bytes);
        let stack = stack_on(&sandbox, "f");
        for error in [stack.get("a").unwrap_err(), stack.set("a", "2").unwrap_err()] {
            assert!(
                error.to_string().contains(words)
                    && error.line() == Some(line)
                    && error.cure().is_some(),
                "{error}"
            );
        }
        stack.save().unwrap();
        assert_eq!(sandbox.read_bytes("f").unwrap(), bytes);
    }
}

#[test]
fn a_named_code_page_is_read_and_written_back() {
    let pages = [
        ("windows-1251", "Привет", "мир"),
        ("gbk", "你好", "世界"),
        ("shift_jis", "表示", "ソ"),
        ("euc-kr", "안녕", "세계"),
    ];
    for (label, old, new) in pages {
        let page = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let bytes = |more: &str| {
            page.encode(&format!("# {old}\r\n[s]\r\na = {old}\r\n{more}")).0.into_owned()
        };
        let world = crate::world::World::new();
        let file = world.write("f.ini", bytes(""));
        world.sh("inistack config --file f.ini s.a").warns("--encoding");
        let run = |words: &str| {
            world.sh(&format!("inistack config --file f.ini --encoding {label} {words}"))
        };
        assert_eq!((run("s.a").ok(), run(&format!("s.b={new}")).ok()), (old, ""));
        run("s.c=🙂").fails("can't hold this text");
        assert_eq!(std::fs::read(file).unwrap(), bytes(&format!("b = {new}\r\n")), "{label}");
    }
}
