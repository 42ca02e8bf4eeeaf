//! Each limit refuses by name under a memory cap, and what is just within it works.

use inistack::{ErrorKind, Sandbox};

use crate::oversized::{CAP, STREAMS, cases};
use crate::world::{World, stack_on};

#[test]
fn each_oversized_input_is_refused_by_name() {
    let world = World::new();
    for (what, file, text, words) in cases() {
        world.write(file, text);
        let outcome = world.sh(&format!("{CAP}; inistack config --file {file} a0"));
        assert!(
            outcome.status == 3 && outcome.err.contains(words) && outcome.err.len() < 2000,
            "{what}: {outcome:?}"
        );
    }
    for (_, script) in STREAMS {
        world.sh(&format!("{CAP}; {}", script.replace("\"$0\"", "inistack"))).fails("64 MiB");
    }
}

fn chain(length: usize, link: impl Fn(usize) -> String) -> Sandbox {
    Sandbox::new()
        .with_file("f", format!("a{length} = x\n{}", (0..length).map(link).collect::<String>()))
}

#[test]
fn references_go_256_deep_on_a_thread_with_a_small_stack() {
    let links: [fn(usize) -> String; 3] = [
        |n| format!("a{n} = {{a{}}}\n", n + 1),
        |n| format!("a{n} += {{a{}}}\n", n + 1),
        |n| format!("[if not (a{} != 'x')]\na{n} = x\n", n + 1),
    ];
    let work = move || {
        for link in links {
            let stack = stack_on(&chain(256, link), "f");
            assert_eq!(
                [stack.get("a0").unwrap(), stack.explain("a0").unwrap().value.unwrap()],
                ["x", "x"]
            );
            let stack = stack_on(&chain(257, link), "f");
            assert_eq!(stack.get("a1").unwrap(), "x");
            assert_eq!(stack.get("a0").unwrap_err().kind(), ErrorKind::Limit);
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn doubling_an_empty_value_within_the_depth_gives_an_answer() {
    let text = (0..200).map(|n| format!("a{n} = {{a{0}}}{{a{0}}}\n", n + 1)).collect::<String>()
        + "a200 =\n";
    let stack = stack_on(&Sandbox::new().with_file("f", text), "f");
    assert_eq!([stack.get("a0").unwrap(), stack.explain("a0").unwrap().value.unwrap()], ["", ""]);
    assert!(stack.check().unwrap().is_empty());
}

#[test]
fn a_value_may_be_exactly_one_mebibyte() {
    let text =
        format!("half = {}\nfull = {{half}}{{half}}\nover = {{full}}x\n", "x".repeat(1 << 19));
    let stack = stack_on(&Sandbox::new().with_file("f", text), "f");
    assert_eq!(
        (stack.get("full").unwrap().len(), stack.get("over").unwrap_err().line()),
        (1 << 20, Some(3))
    );
}

#[test]
fn parentheses_and_sections_nest_64_deep() {
    let conditions = |depth: usize| {
        format!("[if {}'a' == 'a'{}]\na = 1\n", "(".repeat(depth), ")".repeat(depth))
    };
    let sections = |depth: usize| {
        (1..=depth)
            .map(|n| format!("{}if 1 == 1{}\n", "[".repeat(n), "]".repeat(n)).replace('1', "'a'"))
            .collect::<String>()
            + "a = 1\n"
    };
    for file in [conditions, sections] {
        let get = |depth: usize| {
            stack_on(&Sandbox::new().with_file("f", file(depth)), "f")
                .get("a")
                .map_err(|error| error.kind())
        };
        assert_eq!([get(64), get(65)], [Ok("1".into()), Err(ErrorKind::Limit)]);
    }
}

#[test]
fn a_name_has_at_most_64_spellings_in_a_pass_over_all_options() {
    let spelling = |number: usize| -> String {
        let letter = |(bit, letter): (usize, char)| match number >> bit & 1 {
            0 => letter,
            _ => letter.to_ascii_uppercase(),
        };
        "abcdefghijklmnopq".chars().enumerate().map(letter).collect()
    };
    let world = World::new();
    for (file, count) in
        ["f.conf", "f.toml"].into_iter().flat_map(|f| [(f, 64), (f, 65), (f, 50_000)])
    {
        world.write(file, (0..count).map(|n| format!("{} = 1\n", spelling(n))).collect::<String>());
        let run = |command: &str| world.sh(&format!("inistack {command} --file {file}"));
        assert_eq!(run(&format!("config {}", spelling(0))).ok(), "1");
        for command in ["export", "export --typed", "check"] {
            let outcome = run(command);
            let is_refused =
                outcome.status != 0 && (outcome.out + &outcome.err).contains("limit of 64");
            assert_eq!(is_refused, count > 64, "{command} on {count} in {file}");
        }
    }
}
