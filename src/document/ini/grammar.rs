//! The rules of a syntax that are plain data. A variation of a syntax is only another grammar.

use crate::document::Traits;
use crate::util::scan::{IsSpace, is_ascii_space};

pub(crate) struct Grammar {
    pub(crate) name: &'static str,
    pub(crate) traits: Traits,
    /// The characters that start a line of comment.
    pub(crate) comments: &'static [char],
    pub(crate) inline_comments: InlineComments,
    pub(crate) is_space: IsSpace,
    pub(crate) continuation: Continuation,
    /// Every `word = unquoted` line is a whole entry, so the parser may skip the other rules for it.
    pub(crate) has_plain_lines: bool,
    /// Without sections, a line that starts with `[` is read as any other, and a name is all key.
    pub(crate) has_sections: bool,
    /// An option before the first header is an error.
    pub(crate) needs_section: bool,
    /// White space alone may stand between a key and its value.
    pub(crate) space_separates: bool,
    /// The value of a key that stands alone.
    pub(crate) bare_value: &'static str,
    /// A word that may stand before a key, as the shell's `export` does.
    pub(crate) key_prefix: Option<&'static str>,
    /// `%%` is a `%`, since `%(name)s` is a reference of the owner's.
    pub(crate) doubles_percent: bool,
    /// Quotes around a whole value are no part of it, though they protect nothing.
    pub(crate) strips_quotes: bool,
    /// Other programs may read the file too, so `+=` and `-=` change a line where that means the same.
    pub(crate) is_portable: bool,
    /// Keys whose values are secret, in lower case. A key may also end in one.
    pub(crate) secret_keys: &'static [&'static str],
    /// What goes before the key and around the `=` where a file has no line to copy.
    pub(crate) indent: &'static str,
    pub(crate) separator: &'static str,
    /// What goes between the items of a list that has none to copy.
    pub(crate) between_items: &'static str,
    /// That is only a guess, since each of the syntax's owners has its own way.
    pub(crate) guesses_lists: bool,
}

/// The characters that start a comment after a value.
#[derive(Clone, Copy)]
pub(crate) enum InlineComments {
    None,
    AfterSpace(&'static [char]),
    Anywhere(&'static [char]),
}

impl InlineComments {
    /// `line` up to its comment. `after_space` says whether white space comes before it.
    pub(super) fn strip(self, line: &str, after_space: bool, is_space: IsSpace) -> &str {
        let start = match self {
            Self::None => None,
            Self::Anywhere(marks) => line.find(marks),
            Self::AfterSpace(marks) => {
                let follows_space = |&at: &usize| {
                    if at == 0 { after_space } else { line[..at].ends_with(is_space) }
                };
                line.match_indices(marks).map(|(at, _)| at).find(follows_space)
            }
        };
        line[..start.unwrap_or(line.len())].trim_end_matches(is_space)
    }
}

impl Grammar {
    pub(crate) const PLAINEST: Self = Self {
        name: "",
        traits: Traits::VERBATIM,
        comments: &['#', ';'],
        inline_comments: InlineComments::None,
        is_space: is_ascii_space,
        continuation: Continuation::None,
        has_plain_lines: false,
        has_sections: true,
        needs_section: false,
        space_separates: false,
        bare_value: "true",
        key_prefix: None,
        doubles_percent: false,
        strips_quotes: false,
        is_portable: false,
        secret_keys: &[],
        indent: "",
        separator: " = ",
        between_items: ", ",
        guesses_lists: false,
    };
}

/// Which lines after a key's own add to its value. Quotes and backslashes are [`Rules::value_length`](super::Rules::value_length)'s.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Continuation {
    None,
    /// Those indented deeper than the key. Blank lines between them count, and comments don't.
    Deeper,
    /// The same, but below a key with no value they are the options of a nested section.
    DeeperOrNested,
    /// Those that are indented at all, up to a blank line. No other line may be indented.
    Indented,
}
