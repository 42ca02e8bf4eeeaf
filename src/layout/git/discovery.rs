//! Which repository git would use, and whether it would trust it.

use std::path::{Path, PathBuf};

use super::{SYNTAX, command, conditions, global_files, is_true, system_files};
use crate::error::{Error, ErrorKind, Result};
use crate::platform;
use crate::source::SourceContext;
use crate::source::repository::Repository;
use crate::transport::Address;
use crate::util::limits;

/// The repository at the location, and whether git would use it.
pub(super) fn repository(context: &dyn SourceContext) -> Result<Option<(Repository, bool)>> {
    let environment = context.environment();
    let files = context.environment().files();
    let Some(start) = &context.location().directory else { return Ok(None) };
    // One that the user names is never in doubt.
    if let Some(named) = environment.var("GIT_DIR").filter(|named| !named.is_empty()) {
        let common = environment.path_in("GIT_COMMON_DIR");
        let found = Repository::with_directory(
            &crate::file_system::normalize(&start.join(named)),
            start,
            environment,
        );
        return Ok(found
            .map(|found| (Repository { common: common.unwrap_or(found.common), ..found }, true)));
    }
    let Some(found) = Repository::around(start, environment) else { return Ok(None) };
    if let Some(refusal) = refusal_of(&found, context)? {
        context.warn(refusal);
        return Ok(None);
    }
    let behind_sudo = match platform::user_id() {
        0 => environment.var("SUDO_UID").and_then(|id| id.to_str()?.parse().ok()),
        _ => None,
    };
    let is_ours = |path: &Path| {
        files
            .owner(path)
            .is_none_or(|(user, _)| user == platform::user_id() || Some(user) == behind_sudo)
    };
    let is_safe = [&found.top, &found.top.join(".git"), &found.directory]
        .into_iter()
        .all(|path| is_ours(path))
        || is_listed(&found.top, context)?;
    Ok(Some((found, is_safe)))
}

/// Why a repository that was found by searching is passed over, if it is.
fn refusal_of(found: &Repository, context: &dyn SourceContext) -> Result<Option<Error>> {
    let is_policy = |prefix: &str, key: &str| {
        prefix.eq_ignore_ascii_case("safe") && key.eq_ignore_ascii_case("bareRepository")
    };
    if found.is_bare()
        && protected(is_policy, context)?.last().is_some_and(|policy| policy == "explicit")
    {
        let cause = "git ignores this bare repository, since safe.bareRepository is `explicit`";
        let error = Error::new(ErrorKind::Untrusted, cause).in_file(&found.top.to_string_lossy());
        return Ok(Some(error.with_cure("name it in $GIT_DIR")));
    } else if !found.may_be_cloned(context.environment()) {
        return Ok(None);
    }
    for path in [found.common.join("config"), found.directory.join("config.worktree")] {
        if let Some(refusal) = context.gate().repository_file(&path, &found.top)? {
            return Ok(Some(refusal));
        }
    }
    Ok(None)
}

/// Some options' values in the scopes that no repository can write, weakest first.
fn protected(
    is_wanted: fn(&str, &str) -> bool,
    context: &dyn SourceContext,
) -> Result<Vec<String>> {
    let mut paths =
        [global_files(context.environment()), system_files(context.environment())].concat();
    paths.reverse();
    values(paths, is_wanted, None, context)
}

fn is_listed(top: &Path, context: &dyn SourceContext) -> Result<bool> {
    let environment = context.environment();
    let entries = protected(
        |prefix, key| prefix.eq_ignore_ascii_case("safe") && key.eq_ignore_ascii_case("directory"),
        context,
    )?;
    let covers = |entry: &str| {
        let real = |entry: &str| {
            environment
                .absolute(Path::new(entry))
                .ok()
                .map(|path| environment.files().real_path(&path))
        };
        entry == "*"
            || entry.strip_suffix("/*").map_or_else(
                || real(entry).is_some_and(|path| path == top),
                |above| real(above).is_some_and(|path| top.starts_with(path)),
            )
    };
    // An empty entry drops those before it.
    Ok(entries.iter().rev().take_while(|entry| !entry.is_empty()).any(|entry| covers(entry)))
}

/// This work tree's own file, if the repository has such files.
pub(super) fn worktree_file(
    repository: &Repository,
    context: &dyn SourceContext,
) -> Option<PathBuf> {
    let contents = context.read(&repository.common.join("config"), SYNTAX).ok()?;
    let entry = contents.named("extensions.worktreeConfig").pop()?;
    is_true(&contents.value(entry).text).then(|| repository.directory.join("config.worktree"))
}

/// Every remote's URL, in every scope.
pub(super) fn remote_urls(context: &dyn SourceContext) -> Result<Vec<String>> {
    let environment = context.environment();
    let own = repository(context)?.filter(|(_, is_safe)| *is_safe);
    let mut paths = [global_files(environment), system_files(environment)].concat();
    paths.extend(own.iter().flat_map(|(own, _)| {
        worktree_file(own, context).into_iter().chain([own.common.join("config")])
    }));
    let is_url = |prefix: &str, key: &str| {
        prefix.split_once('.').is_some_and(|(section, _)| section.eq_ignore_ascii_case("remote"))
            && key.eq_ignore_ascii_case("url")
    };
    values(paths, is_url, Some(|condition| !condition.starts_with("hasconfig:")), context)
}

/// Some options' values in these files, in what they include and in the variables, weakest first.
///
/// A stack can't give them, since they decide what it reads. Only the conditions that `decides` takes can hold.
fn values(
    paths: Vec<PathBuf>,
    is_wanted: fn(&str, &str) -> bool,
    decides: Option<fn(&str) -> bool>,
    context: &dyn SourceContext,
) -> Result<Vec<String>> {
    let mut walk = IncludeWalk { context, is_wanted, decides, seen: Vec::new(), found: Vec::new() };
    paths.iter().try_for_each(|path| walk.file(path, 0))?;
    let given = command::settings(context.environment())?.into_iter();
    walk.found.extend(
        given
            .filter(|setting| {
                setting.name.rsplit_once('.').is_some_and(|(prefix, key)| is_wanted(prefix, key))
            })
            .map(|setting| setting.value),
    );
    Ok(walk.found)
}

struct IncludeWalk<'a> {
    context: &'a dyn SourceContext,
    is_wanted: fn(&str, &str) -> bool,
    decides: Option<fn(&str) -> bool>,
    seen: Vec<PathBuf>,
    found: Vec<String>,
}

impl IncludeWalk<'_> {
    fn file(&mut self, path: &Path, depth: usize) -> Result<()> {
        // The stack itself reports loops and limits.
        if depth > limits::INCLUDE_DEPTH
            || self.seen.len() > limits::INCLUDED_FILES
            || self.seen.iter().any(|seen| seen == path)
        {
            return Ok(());
        }
        self.seen.push(path.to_owned());
        let contents = self.context.read(path, SYNTAX)?;
        for (prefix, entry) in contents.all() {
            let key = contents.key(entry);
            let value = || contents.value(entry).text.into_owned();
            self.found.extend((self.is_wanted)(&prefix, key).then(value));
            let holds = match conditions::of_include(&prefix, key) {
                Some(Some(condition)) if self.decides.is_some_and(|decides| decides(condition)) => {
                    conditions::unmet(condition, Some(path), self.context)?.is_none()
                }
                include => include == Some(None),
            };
            if holds
                && let Some(target) =
                    Address::parse(Path::new(&value()), path.parent(), self.context.environment())?
                        .path()
            {
                self.file(target, depth + 1)?;
            }
        }
        Ok(())
    }
}
