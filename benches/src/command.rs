//! Whole processes, against `git config`. Git gets its fastest form: one named file, no repository.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::data::{self, Home};
use crate::measure::{expect_output, expect_status, medians, megabytes, peak_memory, row, time};

/// By its full path, so that a peer doesn't pay for a search that we don't.
pub fn installed(program: &str) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = std::env::split_paths(&path).map(|directory| directory.join(program));
    Ok(candidates.find(|own| own.is_file()).ok_or(format!("{program} is not installed"))?)
}

struct Contest<'a> {
    home: Home,
    ours: &'a Path,
    git: PathBuf,
}

impl<'a> Contest<'a> {
    fn new(ours: &'a Path) -> Result<Self> {
        Ok(Self { home: Home::new()?, ours, git: installed("git")? })
    }

    /// The two programs' commands, from their arguments.
    fn commands(&self, ours: &str, git: &str) -> [Command; 2] {
        [(self.ours, ours), (&self.git, git)].map(|(program, arguments)| {
            self.home.command(program, &arguments.split(' ').collect::<Vec<_>>())
        })
    }

    fn get(&self, work: &str, rounds: usize, (ours, git): (&str, &str), value: &str) -> Result<()> {
        let [mut ours, mut git] = self.commands(ours, git);
        let [ours, git] = medians(
            rounds,
            [&mut || expect_output(&mut ours, value), &mut || expect_output(&mut git, value)],
        )?;
        row(work, ours, ("git", git), time);
        Ok(())
    }

    /// Our output must hold `words`. That is checked once, since reading it would be timed too.
    fn report(
        &self,
        work: &str,
        (ours, git): (&str, &str),
        status: i32,
        words: &str,
    ) -> Result<()> {
        let [mut our_command, mut git_command] = self.commands(ours, git);
        let output = our_command.output()?;
        if !String::from_utf8([output.stdout, output.stderr].concat())?.contains(words) {
            return Err(format!("`{ours}` doesn't print {words:?}").into());
        }
        let [our_time, git_time] = medians(
            40,
            [&mut || expect_status(&mut our_command, status), &mut || {
                expect_status(&mut git_command, status)
            }],
        )?;
        row(
            work,
            our_time,
            (if git.ends_with("-l") { "`git config -l`" } else { "git" }, git_time),
            time,
        );
        Ok(())
    }

    /// Back to back: git doesn't sync its write, so our sync waits for that data too.
    fn set(&self, work: &str, names: usize) -> Result<()> {
        let commands = |round: usize| {
            let sets =
                (0..names).map(|n| format!(" p.t{}.option5={round}", (5000 + n * 25) % 10_000));
            self.commands(
                &format!("config --file ours.conf{}", sets.collect::<String>()),
                &format!("config --file git.conf p.t5000.option5 {round}"),
            )
        };
        // Each round sets a new value, so that there is always something to write.
        let (mut ours, mut git): (Vec<Command>, Vec<Command>) =
            (0..50).map(|round| commands(round).into()).unzip();
        let run =
            |left: &mut Vec<Command>| expect_output(&mut left.pop().ok_or("no round is left")?, "");
        let [our_time, git_time] = medians(50, [&mut || run(&mut ours), &mut || run(&mut git)])?;
        for mut get in self.commands(
            "config --file ours.conf p.t5000.option5",
            "config --file git.conf p.t5000.option5",
        ) {
            expect_output(&mut get, "0")?;
        }
        row(work, our_time, ("git's one set", git_time), time);
        Ok(())
    }

    fn memory(&self, work: &str, arguments: &str, file: &str) -> Result<()> {
        let bare = Home::new()?;
        let empty = peak_memory(&bare.command(self.ours, &["config"]))?;
        let full = peak_memory(&self.commands(arguments, "")[0])?;
        let size = std::fs::metadata(self.home.path().join(file))?.len();
        row(work, full - empty, ("the file", size as f64), megabytes);
        Ok(())
    }
}

pub fn compare(binary: &Path) -> Result<()> {
    small_files(&Contest::new(binary)?)?;
    large_file(&Contest::new(binary)?)?;
    locations(&Contest::new(binary)?)
}

/// The static binary gains most where start-up is all the work.
pub fn compare_static(binary: &Path) -> Result<()> {
    let contest = Contest::new(binary)?;
    let arguments = "config --file git.conf section5.option5";
    contest.home.write("git.conf", data::named(10))?;
    contest.get(
        "get, 100 options, by the static binary",
        2000,
        (arguments, arguments),
        &data::value(5, 5),
    )
}

fn small_files(contest: &Contest<'_>) -> Result<()> {
    let (named, value) = ("config --file git.conf section5.option5", data::value(5, 5));
    contest.home.write("git.conf", data::named(10))?;
    contest.get("get, 100 options", 2000, (named, named), &value)?;
    contest.home.write(".config/inistack/inistack.conf", data::named(10))?;
    contest.get(
        "the same, from the user's file",
        2000,
        ("config section5.option5", named),
        &value,
    )?;

    contest.home.write(".gitconfig", "[user]\n\tname = Ann\n\temail = ann@example.org\n")?;
    expect_status(&mut contest.commands("", "init")[1], 0)?;
    let arguments = ("--layout git config user.email", "config user.email");
    contest.get(
        "`--layout git config user.email` in a repository",
        2000,
        arguments,
        "ann@example.org",
    )
}

fn large_file(contest: &Contest<'_>) -> Result<()> {
    let text = data::sections(10_000, |section| format!("p \"t{section}\""), "");
    contest.home.write("ours.conf", &text)?;
    contest.home.write("git.conf", &text)?;
    let (get, miss) =
        ("config --file git.conf p.t5000.option5", "config --file git.conf p.t5000.optoin5");
    let (list, export) = ("config --file git.conf -l", "export --format json --file git.conf");
    let last = data::value(9999, 9);
    contest.get("get, 100,000 options", 100, (get, get), &data::value(5000, 5))?;
    contest.report(
        "a name that isn't set, with suggestions",
        (miss, miss),
        1,
        "`p.t5000.option5`",
    )?;
    contest.report("listing", (list, list), 0, &last)?;
    contest.report("`export --format json`", (export, list), 0, &last)?;
    contest.report("`check`", ("check --json --file git.conf", list), 0, "[]")?;
    contest.memory("peak memory of that export", export, "git.conf")?;
    contest.set("set, synced, back to back with git's", 1)?;
    contest.set("400 sets in one command", 400)
}

fn locations(contest: &Contest<'_>) -> Result<()> {
    const LOCATIONS: &str = ".config/inistack/locations.conf";
    let header = |section: usize| format!("location \"/work/project{section}\"");
    contest.home.write(LOCATIONS, data::locations(10_000))?;
    contest.home.write("git.conf", data::sections(10_000, header, ""))?;
    let ours = "config -d /work/project5000 option5";
    let git = "config --file git.conf location./work/project5000.option5";
    contest.get(
        "get, 100,000 options in 10,000 locations",
        100,
        (ours, git),
        &data::value(5000, 5),
    )?;
    contest.memory("peak memory of that get", ours, LOCATIONS)
}
