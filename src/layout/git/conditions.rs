//! The conditions of `includeIf`, and why one doesn't hold.

use std::path::Path;

use super::discovery;
use crate::error::Result;
use crate::matcher::{GlobSyntax, Wildcard};
use crate::name::Case;
use crate::platform;
use crate::source::SourceContext;
use crate::source::include::{Conditions, Unmet};
use crate::source::repository::Repository;
use crate::transport::Address;
use crate::util::near::near_names;
use crate::util::text::without_passwords;

const KINDS: [&str; 4] = ["gitdir:", "gitdir/i:", "onbranch:", "hasconfig:remote.*.url:"];

pub(super) struct IncludeIf;

impl Conditions for IncludeIf {
    fn unmet(
        &self,
        condition: &str,
        from: &Address,
        context: &dyn SourceContext,
    ) -> Result<Option<Unmet>> {
        unmet(condition, from.path(), context)
    }
}

/// Whether `key` under `prefix` is an include, and if so its condition.
pub(super) fn of_include<'a>(prefix: &'a str, key: &str) -> Option<Option<&'a str>> {
    let condition = Case::Ignored.below("includeif", prefix);
    (key.eq_ignore_ascii_case("path")
        && (condition.is_some() || prefix.eq_ignore_ascii_case("include")))
    .then_some(condition)
}

/// A pattern that ends in `/` covers all below it.
fn matches(pattern: &str, text: &str, ignores_case: bool) -> bool {
    let whole = if pattern.ends_with('/') { format!("{pattern}**") } else { pattern.to_owned() };
    Wildcard::parse(&whole, GlobSyntax::Components)
        .is_some_and(|glob| glob.matches(text, ignores_case))
}

pub(super) fn unmet(
    condition: &str,
    from: Option<&Path>,
    context: &dyn SourceContext,
) -> Result<Option<Unmet>> {
    let hopeless = |why: &str| {
        Ok(Some(Unmet {
            reason: format!("`{condition}` can never hold: {why}"),
            is_hopeless: true,
        }))
    };
    let Some((kind, pattern)) =
        KINDS.iter().find_map(|kind| Some((*kind, condition.strip_prefix(kind)?)))
    else {
        let word = condition.split_inclusive(':').next().unwrap_or("").to_lowercase();
        let meant = KINDS
            .iter()
            .copied()
            .find(|kind| kind.starts_with(word.trim()))
            .or(near_names(&word, KINDS).first().copied());
        return hopeless(&meant.map_or_else(
            || format!("git knows only {}", KINDS.join(" ")),
            |kind| format!("write `{kind}` before the pattern"),
        ));
    };
    if Wildcard::parse(pattern, GlobSyntax::Components).is_none() {
        return hopeless("a `[` is never closed, or it ends in `\\`");
    } else if pattern.starts_with(' ') || pattern.starts_with("$HOME") {
        return hopeless("leave out the space after the `:`, and write `~` for your home");
    } else if kind == "onbranch:" && pattern.starts_with("refs/heads/") {
        return hopeless("leave out `refs/heads/`");
    }
    let repository = || {
        Ok::<_, crate::error::Error>(
            discovery::repository(context)?
                .filter(|(_, is_safe)| *is_safe)
                .map(|(repository, _)| repository),
        )
    };
    let reason = match kind {
        "onbranch:" => on_branch(
            pattern,
            repository()?.and_then(|repository| repository.branch(context.environment())),
        ),
        "gitdir:" | "gitdir/i:" => {
            let directory = Directory { pattern, from, ignores_case: kind != "gitdir:", context };
            let reason = directory.unmet(repository()?.as_ref());
            if reason.is_some() && directory.is_no_repository() {
                let reason = format!("`{condition}` matches only that exact path; end it with `/`");
                return Ok(Some(Unmet { reason, is_hopeless: true }));
            }
            reason
        }
        _ => with_remote(pattern, &discovery::remote_urls(context)?),
    };
    Ok(reason.map(|reason| Unmet { reason: format!("`{condition}` {reason}"), is_hopeless: false }))
}

fn on_branch(pattern: &str, branch: Option<String>) -> Option<String> {
    let Some(branch) = branch else {
        return Some("needs a branch, and none is checked out here".to_owned());
    };
    let cure = if matches(&format!("{pattern}/"), &branch, false) {
        "; end it with `/`"
    } else if matches(&widened(pattern), &branch, false) {
        WIDEN
    } else {
        ""
    };
    (!matches(pattern, &branch, false)).then(|| format!("doesn't match the branch {branch}{cure}"))
}

const WIDEN: &str = "; a `*` stops at a `/`, so write `**` between slashes";

fn widened(pattern: &str) -> String {
    pattern.strip_suffix('*').map_or_else(|| pattern.to_owned(), |start| format!("{start}*/**"))
}

fn with_remote(pattern: &str, urls: &[String]) -> Option<String> {
    let fits = |pattern: &str| {
        Wildcard::parse(pattern, GlobSyntax::Components)
            .is_some_and(|glob| urls.iter().any(|url| glob.matches(url, false)))
    };
    let cure = if fits(&widened(pattern)) {
        WIDEN
    } else if fits(&format!("{}/**", pattern.trim_end_matches('/'))) {
        "; end it with `/**`"
    } else {
        ""
    };
    (!fits(pattern)).then(|| match urls {
        [] => "needs a remote, and there is none here".to_owned(),
        _ => format!("matches no remote's URL: {}{cure}", without_passwords(&urls.join(" "))),
    })
}

/// A `gitdir:` pattern.
struct Directory<'a> {
    pattern: &'a str,
    from: Option<&'a Path>,
    ignores_case: bool,
    context: &'a dyn SourceContext,
}

impl Directory<'_> {
    /// The pattern for a whole path.
    fn anchored(&self) -> String {
        let environment = self.context.environment();
        let under = |directory: Option<&Path>, rest: &str| {
            let directory = directory.map_or_else(String::new, |path| {
                platform::slashed(&environment.files().real_path(path))
            });
            directory
                .chars()
                .flat_map(|c| "\\*?[".contains(c).then_some('\\').into_iter().chain([c]))
                .collect::<String>()
                + rest
        };
        match self.pattern.split_at_checked(1) {
            Some(("~", rest)) if rest.is_empty() || rest.starts_with('/') => {
                under(environment.home(), rest)
            }
            Some((".", rest)) if rest.starts_with('/') => under(
                self.from
                    .map(|file| environment.files().real_path(file))
                    .as_deref()
                    .and_then(Path::parent),
                rest,
            ),
            _ if Path::new(self.pattern).has_root() => self.pattern.to_owned(),
            _ => format!("**/{}", self.pattern),
        }
    }

    /// Whether it names one directory, which is not a repository's own.
    fn is_no_repository(&self) -> bool {
        let anchored = self.anchored();
        let environment = self.context.environment();
        let path = Path::new(&anchored);
        let is_exact = !anchored.contains(['*', '?', '[', '\\'])
            && !anchored.ends_with('/')
            && !self.ignores_case;
        is_exact
            && environment.files().is_directory(path)
            && Repository::with_directory(path, path, environment).is_none()
    }

    fn unmet(&self, repository: Option<&Repository>) -> Option<String> {
        let Some(repository) = repository else {
            return Some("needs a repository, and there is none here".to_owned());
        };
        let environment = self.context.environment();
        let pattern = self.anchored();
        let real = environment.files().real_path(&repository.directory);
        // At the top of a work tree or a repository, git also tries the path as the shell has it, symlinks and all.
        let here = self.context.location().directory.as_deref();
        let shell =
            if here == environment.current_dir() { environment.path_in("PWD") } else { None };
        let shell = shell.or(here.map(Path::to_owned));
        let mut marks = shell.iter().flat_map(|shell| [shell.join(".git"), shell.join(".")]);
        let logical = marks.find(|mark| {
            environment.var("GIT_DIR").is_none() && environment.files().real_path(mark) == real
        });
        let paths: Vec<String> = [Some(&real), logical.as_ref(), Some(&repository.directory)]
            .into_iter()
            .flatten()
            .map(|path| platform::slashed(path))
            .collect();
        let fits = |pattern: &str, ignores_case| {
            paths.iter().any(|path| matches(pattern, path, ignores_case))
        };
        let through_links =
            format!("{}/", platform::slashed(&environment.files().real_path(Path::new(&pattern))));
        let cure = match () {
            () if fits(&pattern, self.ignores_case) => return None,
            () if fits(&format!("{pattern}/"), self.ignores_case) => {
                return Some(format!(
                    "matches only that exact path, and the repository is {}; end it with `/`",
                    paths[0]
                ));
            }
            () if fits(&pattern, true) => {
                "; the letter case differs, which `gitdir/i:` ignores".to_owned()
            }
            () if matches(
                &pattern,
                &platform::slashed(&repository.top.join(".git")),
                self.ignores_case,
            ) =>
            {
                "; a linked work tree counts as being where its repository is".to_owned()
            }
            () if fits(&through_links, false) => {
                format!("; that path is a symlink, so write {through_links}")
            }
            () => String::new(),
        };
        Some(format!("doesn't match the repository {}{cure}", paths[0]))
    }
}
