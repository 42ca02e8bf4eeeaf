//! The matcher under which each header is a glob for files at or below its own file's directory.

use super::{
    GlobSyntax, Header, Home, MatchContext, Matched, Matching, SectionIndex, Wildcard,
    never_matching,
};
use crate::document::Contents;
use crate::error::{Error, Result};
use crate::platform;

pub(crate) struct ByGlob;

/// The location, from the directory of the file.
fn relative(index: &SectionIndex, place: MatchContext<'_>) -> String {
    let below = place
        .location
        .directory
        .as_ref()
        .zip(index.anchors.base.as_ref())
        .and_then(|(file, base)| file.strip_prefix(base).ok());
    below.map_or_else(String::new, platform::slashed)
}

/// A glob with no `/` matches in any directory.
fn is_anchored(header: &str) -> bool {
    header.contains('/')
}

fn matches(header: &str, file: &str) -> bool {
    let glob = if is_anchored(header) {
        format!("/{}", header.strip_prefix('/').unwrap_or(header))
    } else {
        format!("/**/{header}")
    };
    Wildcard::parse(&glob, GlobSyntax::Braces)
        .is_some_and(|glob| glob.matches(&format!("/{file}"), false))
}

/// A path that `glob` may match, with its first alternatives and a `filler` for each wildcard.
#[cfg(feature = "lsp")]
fn spelled_out(glob: &str, filler: char) -> String {
    let mut path = String::new();
    let mut rest = glob;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match (c, rest.split_once(']')) {
            ('\\', _) => {
                let mut after = rest.chars();
                path.extend(after.next());
                rest = after.as_str();
            }
            ('*', _) if rest.starts_with('*') => {}
            ('*' | '?', _) => path.push(filler),
            ('[', Some((class, after))) => {
                path.push(
                    class.chars().next().filter(|first| !"!^".contains(*first)).unwrap_or(filler),
                );
                rest = after;
            }
            ('{', _) => match first_alternative(rest) {
                Some((first, after)) => {
                    path += &spelled_out(first, filler);
                    rest = after;
                }
                None => path.push(c),
            },
            _ => path.push(c),
        }
    }
    path
}

/// For the text after a `{`: its first alternative or number, and what follows its `}`.
#[cfg(feature = "lsp")]
fn first_alternative(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    let mut comma = None;
    for (at, c) in text.char_indices() {
        match c {
            '{' => depth += 1,
            ',' if depth == 0 => comma = comma.or(Some(at)),
            '}' if depth == 0 => {
                return Some((&text[..comma.or(text[..at].find(".."))?], &text[at + 1..]));
            }
            '}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// A glob that is probably what was meant.
fn mended(header: &str) -> impl Iterator<Item = String> {
    let is_list = header.contains(',') && !header.contains('{');
    let tight = header.replace(", ", ",").trim().to_owned();
    [
        header.strip_prefix("./").map(|rest| format!("/{rest}")),
        header.strip_suffix('/').map(|directory| format!("{directory}/**")),
        Some(if is_list { format!("{{{tight}}}") } else { tight }),
        header.split_once('{').and_then(|(start, rest)| {
            Some(
                [start, rest.strip_suffix('}').filter(|only| !only.contains([',', '.', '{']))?]
                    .concat(),
            )
        }),
        header.starts_with('.').then(|| format!("*{header}")),
        header.rsplit_once("/*").map(|(directory, name)| format!("{directory}/**/*{name}")),
        is_anchored(header).then(|| format!("**/{}", header.trim_start_matches('/'))),
        Some(format!("{header}/**")),
    ]
    .into_iter()
    .flatten()
}

impl ByGlob {
    /// The name of the file that a directory stands for, so that only what holds for all its files applies.
    pub(crate) const ANY_FILE: &str = "(any file)";

    /// Strongest first.
    fn applying(index: &SectionIndex, place: MatchContext<'_>) -> Vec<usize> {
        let file = relative(index, place);
        index
            .always
            .iter()
            .rev()
            .copied()
            .filter(|&top| matches(index.contents.header(top), &file))
            .collect()
    }
}

impl Matching for ByGlob {
    fn identity(&self) -> String {
        "glob".to_owned()
    }

    fn kind<'a>(&self, _contents: &'a Contents, top: usize) -> Option<Header<'a>> {
        (top > 0).then_some(Header::Unnamed)
    }

    fn narrows(&self) -> bool {
        true
    }

    fn select(&self, index: &SectionIndex, place: MatchContext<'_>) -> Vec<Matched> {
        index.families(Self::applying(index, place).into_iter().map(|top| (top, None)))
    }

    fn why_unmatched(&self, index: &SectionIndex, top: usize, place: MatchContext<'_>) -> String {
        let header = index.contents.header(top);
        let file = relative(index, place);
        if top == 0 {
            return "it stands before the first section, where only `root` counts".to_owned();
        }
        let cure = mended(header)
            .find(|glob| matches(glob, &file))
            .map(|glob| format!("; [{glob}] would"));
        format!("[{header}] doesn't match `{file}`{}", cure.unwrap_or_default())
    }

    fn home(&self, index: &SectionIndex, place: MatchContext<'_>) -> Result<Option<Home>> {
        let file = relative(index, place);
        let escaped = file
            .chars()
            .flat_map(|c| "\\*?[]{}".contains(c).then_some('\\').into_iter().chain([c]));
        let header = if file == Self::ANY_FILE {
            "*".to_owned()
        } else {
            format!("/{}", escaped.collect::<String>().replace(Self::ANY_FILE, "*"))
        };
        Ok(Some(Home { sections: Self::applying(index, place), header }))
    }

    #[cfg(feature = "lsp")]
    fn example_for(&self, header: &str) -> Option<String> {
        if header.matches('{').count() > crate::util::limits::NESTING {
            return None;
        }
        let mut examples = ['x', '_']
            .into_iter()
            .map(|filler| spelled_out(header.trim_start_matches('/'), filler));
        examples.find(|example| matches(header, example))
    }

    fn reaches_further(&self, index: &SectionIndex, place: MatchContext<'_>, header: &str) -> bool {
        let file = relative(index, place);
        !file.ends_with(Self::ANY_FILE)
            && header.contains(['*', '?', '[', '{'])
            && !header.contains('\\')
    }

    fn never_matches(&self, index: &SectionIndex, top: usize) -> Option<Error> {
        if top == 0 {
            return None;
        }
        let header = index.contents.header(top);
        let is_hopeless = header.ends_with('/')
            || header.starts_with("./")
            || header.starts_with("../")
            || header.contains("//");
        let meant = mended(header).next().filter(|glob| glob != header);
        is_hopeless.then(|| {
            never_matching(
                header,
                meant.map_or_else(
                    || "name files below this directory".to_owned(),
                    |glob| format!("did you mean [{glob}]?"),
                ),
            )
        })
    }
}
