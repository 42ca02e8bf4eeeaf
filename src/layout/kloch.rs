//! kloch's profiles, merged as it merges them.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Arrangement, Layer, Layout};
use crate::document::older_yaml;
use crate::document::{Member, Node, plain_contents};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::PROFILE;
use crate::name::Naming;
use crate::resolve::Shared;
use crate::source::{Effect, Found, LayerKind, LayerSource, SourceContext, ValueRules};

const ROOTS: &str = "KLOCH_CONFIG_PROFILE_ROOTS";
const LAUNCHERS: &str = "launchers";

pub(super) fn layout() -> Layout {
    let mut layout = Layout { formats: older_yaml, arrange, ..Layout::foreign(Naming::EXACT) };
    layout.conventions.values = &KlochValues;
    layout.layer(Layer::new(PROFILE, Profiles(Vec::new())))
}

struct KlochValues;

impl ValueRules for KlochValues {
    fn key_as_read<'k>(&self, written: &'k str) -> Option<&'k str> {
        let (token, key) = split(written);
        let tests = ["@os=", "@user="].iter().filter_map(|test| key.find(test)).min();
        (token != "-=").then(|| &key[..tests.unwrap_or(key.len())])
    }
}

/// Here a profile is a file, and no section.
fn arrange(_app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    let chosen = stack
        .selectors
        .extract_if(.., |(axis, _)| axis == PROFILE)
        .map(|(_, identifier)| identifier)
        .collect();
    stack
        .layer(PROFILE)
        .into_iter()
        .zip([chosen])
        .for_each(|(layer, chosen)| layer.source = Arc::new(Profiles(chosen)));
    Ok(())
}

/// The identifiers that were chosen, the strongest last.
struct Profiles(Vec<String>);

struct Profile {
    path: PathBuf,
    root: Node,
}

impl Profile {
    fn text(&self, key: &str) -> &str {
        self.root.get(key).map_or("", Node::text)
    }

    fn member(&self, key: &str) -> Option<&Member> {
        self.root.members().get(self.root.position(key)?)
    }
}

fn blame(member: &Member, error: Error) -> Error {
    error.in_file(member.file.as_deref().unwrap_or("")).on_line(member.line)
}

fn all_profiles(context: &dyn SourceContext) -> Result<Vec<Profile>> {
    let environment = context.environment();
    let mut profiles = Vec::<Profile>::new();
    for root in environment
        .var(ROOTS)
        .into_iter()
        .flat_map(std::env::split_paths)
        .filter(|root| !root.as_os_str().is_empty())
    {
        for path in environment.files().list(&environment.absolute(&root)?)? {
            // Other YAML files may lie there, and needn't parse.
            let may_be_one = || {
                environment.files().note(&path).is_some_and(|text| text.contains("kloch_profile"))
            };
            if path.extension().is_some_and(|own| own == "yml")
                && profiles.iter().all(|known| known.path != path)
                && may_be_one()
            {
                let root = context
                    .read(&path, "yaml")?
                    .root()
                    .value_from(Some(&path.to_string_lossy().into()));
                profiles.extend(
                    Some(Profile { path, root })
                        .filter(|profile| profile.text("__magic__").starts_with("kloch_profile")),
                );
            }
        }
    }
    Ok(profiles)
}

/// The profile and those that it inherits from, weakest first.
fn lineage<'a>(profiles: &'a [Profile], identifier: &'a str) -> Result<Vec<&'a Profile>> {
    let mut chain = Vec::<&Profile>::new();
    let mut next = identifier;
    while chain.is_empty() || !next.is_empty() {
        let mut named = profiles.iter().filter(|profile| profile.text("identifier") == next);
        let error =
            match (named.next(), named.next()) {
                (Some(profile), None) if chain.iter().all(|heir| heir.path != profile.path) => {
                    chain.push(profile);
                    next = profile.text("inherit");
                    continue;
                }
                (Some(_), None) => Error::new(
                    ErrorKind::Loop,
                    format!("inheritance loop: profile `{next}` inherits from itself"),
                )
                .with_cure("remove one of the `inherit` lines"),
                (Some(first), Some(second)) => {
                    let cause = format!(
                        "both {} and {} are the profile `{next}`",
                        first.path.display(),
                        second.path.display()
                    );
                    Error::new(ErrorKind::Declaration, cause)
                        .with_cure("give one another `identifier`")
                }
                (None, _) => {
                    let known = profiles.iter().map(|profile| profile.text("identifier"));
                    Error::new(ErrorKind::Unknown, format!("there is no profile `{next}`"))
                        .suggesting(next, known, &format!("add its directory to ${ROOTS}"))
                }
            };
        return Err(chain
            .last()
            .and_then(|heir| heir.member("inherit"))
            .map_or(error.clone(), |line| blame(line, error)));
    }
    chain.reverse();
    Ok(chain)
}

impl LayerSource for Profiles {
    fn kind(&self) -> LayerKind {
        LayerKind::Files
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let profiles = all_profiles(context)?;
        let mut merger = Merger::default();
        let chains = self
            .0
            .iter()
            .map(|identifier| lineage(&profiles, identifier))
            .collect::<Result<Vec<_>>>()?;
        let ingredient = |profile: &Profile| Found {
            effect: Effect::Ingredient,
            ..Found::path(profile.path.clone()).read_only()
        };
        let Some(strongest) = chains.iter().flatten().last() else {
            return Ok(profiles.iter().map(ingredient).collect());
        };
        let own = |profile: &&Profile| {
            profile.root.get(LAUNCHERS).map_or(&[][..], Node::members).to_vec()
        };
        let merged: Vec<_> = chains
            .iter()
            .filter_map(|chain| {
                chain.iter().map(own).reduce(|base, over| merger.merge(base, &over, &[]))
            })
            .collect();
        let merged = merged
            .into_iter()
            .reduce(|base, over| merger.merge(base, &over, &[]))
            .unwrap_or_default();
        let launchers = Member::new(
            LAUNCHERS,
            0,
            without_tokens(&Node::Map(merger.for_this_machine(merged, context)?.into())),
        );

        let head = ["__magic__", "identifier", "version"]
            .into_iter()
            .filter_map(|key| strongest.member(key).cloned());
        let mut found = vec![Found::table(Arc::new(plain_contents(&Node::Map(
            head.chain([launchers]).collect(),
        ))?))];
        for (member, reason) in merger.dropped {
            let root = Node::map([(LAUNCHERS, without_tokens(&Node::Map([member].into())))]);
            found.push(Found::table(Arc::new(plain_contents(&root)?)).idle(&reason));
        }
        found.extend(chains.iter().flatten().rev().map(|profile| ingredient(profile)));
        Ok(found)
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        (
            "it is merged from several files".to_owned(),
            "name the profile's own with --file".to_owned(),
        )
    }
}

/// A key's token, which may be empty, and the key without it.
fn split(key: &str) -> (&str, &str) {
    key.split_at(if ["+=", "-=", "==", "!="].iter().any(|token| key.starts_with(token)) {
        2
    } else {
        0
    })
}

/// The maps in a list keep theirs.
fn without_tokens(node: &Node) -> Node {
    let Node::Map(members) = node else { return node.clone() };
    let mut plain: Vec<Member> = Vec::new();
    for member in members.iter() {
        plain.retain(|earlier| &*earlier.key != split(&member.key).1);
        plain.push(Member {
            key: split(&member.key).1.into(),
            node: without_tokens(&member.node),
            ..member.clone()
        });
    }
    Node::Map(plain.into())
}

#[derive(Default)]
struct Merger {
    /// What had no effect in the end, each as a launcher with just that in it, and why.
    dropped: Vec<(Member, String)>,
}

impl Merger {
    fn drop(&mut self, member: &Member, path: &[&str], (by, verb): (&Member, &str)) {
        let whole = path
            .iter()
            .rfold(member.clone(), |inner, key| Member::new(*key, 0, Node::Map([inner].into())));
        self.dropped.push((
            whole,
            format!("`{}` at {}:{} {verb}", by.key, by.file.as_deref().unwrap_or(""), by.line),
        ));
    }

    fn merge(&mut self, mut base: Vec<Member>, over: &[Member], path: &[&str]) -> Vec<Member> {
        for member in over {
            let (token, key) = split(&member.key);
            let place = base.iter().rposition(|other| split(&other.key).1 == key);
            let mut new = member.clone();
            let old = if token == "!=" { None } else { place.map(|place| base.remove(place)) };
            match (token, old) {
                ("!=", _) if place.is_some() => {
                    base.get(place.unwrap_or(0))
                        .cloned()
                        .inspect(|kept| self.drop(member, path, (kept, "is there already")));
                    continue;
                }
                ("-=", old) => {
                    old.inspect(|old| self.drop(old, path, (member, "removes it")));
                    continue;
                }
                (_, None) => {}
                (token, Some(old)) => match (&old.node, &member.node) {
                    (Node::Map(inner), Node::Map(over)) if token != "==" => {
                        new.node = Node::Map(
                            self.merge(inner.to_vec(), over, &[path, &[key]].concat()).into(),
                        );
                    }
                    (Node::List(first), Node::List(more)) if token != "==" => {
                        self.drop(&old, path, (member, "adds to it"));
                        new.node = Node::List([&first[..], more].concat().into());
                    }
                    _ => self.drop(&old, path, (member, "replaces it")),
                },
            }
            base.retain(|other| other.key != new.key);
            base.push(new);
        }
        base
    }

    /// The launchers whose `@os=` and `@user=` fit, merged from top to bottom.
    fn for_this_machine(
        &mut self,
        launchers: Vec<Member>,
        context: &dyn SourceContext,
    ) -> Result<Vec<Member>> {
        let mut kept: Option<Vec<Member>> = None;
        for launcher in launchers {
            let key = launcher.key.replace("@@", "\0");
            let mut parts = key.split('@').map(|part| part.replace('\0', "@"));
            let plain = Member { key: parts.next().unwrap_or_default().into(), ..launcher.clone() };
            let mut misfit = None;
            for test in parts {
                let (wanted, fact) = match test.split_once('=') {
                    Some(("os", os @ ("linux" | "mac" | "windows"))) => {
                        (os, context.fact("os").replace("macos", "mac"))
                    }
                    Some(("user", user)) => (user, context.fact("user")),
                    _ => {
                        let error =
                            Error::new(ErrorKind::Syntax, format!("kloch doesn't know `@{test}`"));
                        return Err(blame(
                            &launcher,
                            error.with_cure(
                                "write @os=linux, mac or windows, @user=NAME, or `@@` for an `@`",
                            ),
                        ));
                    }
                };
                misfit = misfit.or((wanted != fact)
                    .then(|| format!("its launcher is for `@{test}`, and this is `{fact}`")));
            }
            match (misfit, kept.take()) {
                (Some(reason), earlier) => {
                    self.dropped.push((plain, reason));
                    kept = earlier;
                }
                (None, Some(earlier)) => kept = Some(self.merge(earlier, &[plain], &[])),
                (None, None) => kept = Some(vec![plain]),
            }
        }
        Ok(kept.unwrap_or_default())
    }
}
