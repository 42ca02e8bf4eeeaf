//! Telling JSON, YAML and TOML by their text, under a name that says nothing.

use super::encoding::Text;
use super::tree::{Form, Tree, TreeNode};
use super::{Body, FormatRef};
use crate::util::scan::with_plain_line_ends;

/// The formats that a file's content may show it to have.
#[derive(Clone)]
pub(crate) struct Candidates {
    pub(super) json: FormatRef,
    pub(super) yaml: FormatRef,
    pub(super) toml: FormatRef,
    /// What our own syntax could mean too counts as well: `name: value` lines with no nesting, and `name = [1]`.
    pub(super) is_eager: bool,
}

impl Candidates {
    pub(super) fn for_text(&self, text: &str) -> Option<&FormatRef> {
        let text = &*with_plain_line_ends(text);
        let is_statement = |line: &&str| {
            !line.is_empty() && !line.starts_with(['#', ';']) && !line.starts_with("//")
        };
        let first = text.lines().map(str::trim).find(is_statement)?;
        let tree_in = |format: &FormatRef| match format.parse(Text::from(text.to_owned())) {
            Ok(Body::Table(table)) => table.tree,
            _ => None,
        };

        let starts_as_yaml = first.starts_with("- ")
            || first.split(['=', ' ']).next().is_some_and(|word| word.ends_with(':'));
        let opens_toml_value = |at: usize| {
            text[..at].trim_end_matches([' ', '\t']).ends_with('=') || text[at..].starts_with("[[")
        };
        let has_toml_brackets =
            || memchr::memchr2_iter(b'[', b'{', text.as_bytes()).any(opens_toml_value);
        // An INI header starts as a list does.
        let may_be_json = first.starts_with(['{', '/'])
            || (first.starts_with('[') && text.trim_end().ends_with(']'));
        if first == "{"
            || first == "["
            || first.starts_with("{\"")
            || (may_be_json && tree_in(&self.json).is_some())
        {
            Some(&self.json)
        } else if first == "---" || first.starts_with("%YAML") {
            Some(&self.yaml)
        } else if starts_as_yaml {
            let nests = |tree: Tree| tree.nodes.iter().skip(1).any(|node| node.form.is_nested());
            tree_in(&self.yaml)
                .is_some_and(|tree| self.is_eager || nests(tree))
                .then_some(&self.yaml)
        } else {
            let is_bracketed = |node: &TreeNode| {
                let written = text.get(node.span.value()).unwrap_or("");
                let is_table_header = written
                    .strip_prefix("[[")
                    .is_some_and(|name| name.starts_with(char::is_alphabetic));
                (node.form == Form::List
                    && (self.is_eager || is_table_header || written.contains(['"', '\'', '\n'])))
                    || (written.starts_with('{') && written.contains('='))
            };
            (has_toml_brackets()
                && tree_in(&self.toml).is_some_and(|tree| tree.nodes.iter().any(is_bracketed)))
            .then_some(&self.toml)
        }
    }
}
