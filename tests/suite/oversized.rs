//! Inputs that pass a limit. The tests check that each is refused, and the benchmark how fast.

/// What it is, the file's name, its text, and words of the error that reading `a0` must give.
pub type Case = (&'static str, &'static str, String, &'static str);

fn lines(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|n| line(n, n + 1) + "\n").collect()
}

pub fn cases() -> Vec<Case> {
    let doubling = |levels: usize, last: &str| {
        lines(levels, |n, m| format!("a{n} = {{a{m}}}{{a{m}}}")) + &format!("a{levels} = {last}\n")
    };
    let diamonds = lines(60, |n, m| format!("a{n} = {{a{m}}}{{b{m}}}\nb{n} = {{a{m}}}{{b{m}}}"));
    let aliases = lines(30, |n, m| format!("a{m}: &a{m} [*a{n}, *a{n}, *a{n}, *a{n}]"));
    let merges = format!(
        "a0: &a0\n{}{}",
        lines(3000, |n, _| format!("  k{n}: 1")),
        lines(3000, |_, m| format!("a{m}: {{<<: *a0}}"))
    );
    let wide = lines(2000, |n, _| format!("w{n} = {{big}}{n}\na0 -= {{w{n}}}"));
    vec![
        ("doubling references", "f.conf", doubling(60, "x"), "1 MiB"),
        ("doubling references to empty values, 300 deep", "f.conf", doubling(300, ""), "256"),
        (
            "doubling references in a cycle",
            "f.conf",
            format!("a0 =\n{diamonds}a60 = {{a0}}\nb60 = {{a0}}\n"),
            "10,000 steps",
        ),
        (
            "doubling with `+=`",
            "f.conf",
            format!("a0 = x\n{}", "a0 += \"{a0}\"\n".repeat(60)),
            "1 MiB",
        ),
        (
            "many values of 1 MB",
            "f.conf",
            format!("big = {}\na0 = x\n{wide}", "x".repeat(1_000_000)),
            "256 MiB",
        ),
        (
            "a chain of 100,000 references",
            "f.conf",
            lines(100_000, |n, m| format!("a{n} = {{a{m}}}")),
            "256",
        ),
        (
            "a chain of 100,000 conditions",
            "f.conf",
            lines(100_000, |n, m| format!("[if not (a{m} == 'x')]\na{n} = 1")),
            "256",
        ),
        (
            "100,000 parentheses",
            "f.conf",
            format!("[if {}x{}]\na0 = 1\n", "(".repeat(100_000), ")".repeat(100_000)),
            "64",
        ),
        (
            "sections nested 100 deep",
            "f.conf",
            lines(100, |_, m| format!("{}s{}", "[".repeat(m), "]".repeat(m))),
            "64",
        ),
        (
            "100,000 options under a header of 1 MB",
            "f.conf",
            format!("[{}]\n{}", "s".repeat(1_000_000), lines(100_000, |n, _| format!("a{n} = 1"))),
            "512 MiB",
        ),
        ("a YAML alias bomb", "f.yaml", format!("a0: &a0 [x]\n{aliases}"), "200,000"),
        ("a YAML merge bomb", "f.yaml", merges, "1,000,000"),
        ("YAML nested 100,000 deep", "f.yaml", format!("a0:\n{}x\n", "- ".repeat(100_000)), "64"),
        ("JSON nested 100,000 deep", "f.json", "{\"a\":".repeat(100_000), "64"),
        ("TOML nested 100,000 deep", "f.toml", format!("a0 = {}", "[".repeat(100_000)), "64"),
        ("a file of 65 MiB", "f.conf", "# filler\n".repeat((65 << 20) / 9), "64 MiB"),
    ]
}

/// Shell commands that feed an endless stream to `"$0"`.
pub const STREAMS: [(&str, &str); 2] = [
    ("`/dev/zero`", "\"$0\" config --file /dev/zero a0"),
    ("an endless pipe", "yes 'a = 1' | \"$0\" config --file /dev/stdin a0"),
];

/// Caps the address space at 1 GB.
pub const CAP: &str = "ulimit -v 1000000";
