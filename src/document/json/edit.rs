//! Edits to JSON, in the file's own spacing.

use crate::document::Removal;
use crate::document::tree::flow::{self, FlowPosition, FlowStyle};
use crate::document::tree::print::{self, Flavor};
use crate::document::tree::{CollectionChange, Fate, Form, Member, Node, Splicer};
use crate::error::{Error, Result};

pub(super) fn apply(splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Result<()> {
    let spacing = Spacing::of(splicer);
    for change in changes {
        let holder = &splicer.tree.nodes[change.node];
        if !holder.span.is_known() {
            let whole = Node::Map(change.added.iter().cloned().collect());
            let position = FlowPosition { margin: Some(""), has_final_comma: false };
            splicer.insert(splicer.text.len(), spacing.value(&whole, position) + "\n");
            continue;
        }
        for member in &change.members {
            match &member.fate {
                Fate::Replaced(new) => {
                    let start = member.span.start();
                    let margin = splicer.starts_its_line(start).then(|| splicer.margin(start));
                    splicer.replace_value(
                        member,
                        spacing.value(new, FlowPosition { margin, has_final_comma: false }),
                    );
                }
                Fate::Removed(Removal::CommentOut) => {
                    return Err(Error::refused("JSON has no comments", "leave out --comment"));
                }
                Fate::Removed(Removal::Delete) | Fate::Kept => {}
            }
        }
        let is_map = holder.form == Form::Map;
        let style = FlowStyle {
            spell: &|member, position| spacing.member(member, is_map, position),
            separator: spacing.comma,
            step: spacing.step,
            opens_up: splicer.starts_its_line(holder.span.start())
                && (is_map || change.added.iter().any(|item| !item.node.members().is_empty())),
        };
        flow::edit(splicer, change, &style)?;
    }
    Ok(())
}

struct Spacing<'a> {
    colon: &'static str,
    comma: &'static str,
    step: &'a str,
}

impl<'a> Spacing<'a> {
    /// As the file's first key has it.
    fn of(splicer: &Splicer<'a>) -> Self {
        let nodes = &splicer.tree.nodes;
        let first_key = nodes.iter().skip(1).find(|node| nodes[node.parent].form == Form::Map);
        let is_tight =
            first_key.is_some_and(|node| splicer.text[..node.span.lead()].ends_with(':'));
        let step = nodes
            .get(1)
            .map(|first| splicer.margin(first.span.start()))
            .filter(|step| !step.is_empty());
        let (colon, comma) = if is_tight { (":", ",") } else { (": ", ", ") };
        Self { colon, comma, step: step.unwrap_or("  ") }
    }

    fn member(&self, member: &Member, has_key: bool, position: FlowPosition<'_>) -> String {
        let mut text = String::new();
        if has_key {
            print::quote(&member.key, &mut text);
            text.push_str(self.colon);
        }
        text + &self.value(&member.node, position)
    }

    /// A list of scalars stands on one line.
    fn value(&self, node: &Node, position: FlowPosition<'_>) -> String {
        let members = node.members();
        let is_map = matches!(node, Node::Map(_));
        let (open, close) = if is_map { ('{', '}') } else { ('[', ']') };
        let spelled = |position: FlowPosition<'_>| -> Vec<String> {
            members.iter().map(|member| self.member(member, is_map, position)).collect()
        };
        match position.margin {
            _ if members.is_empty() => print::inline_text(node, Flavor::Json),
            Some(margin)
                if is_map || members.iter().any(|item| !item.node.members().is_empty()) =>
            {
                let inner = [margin, self.step].concat();
                let lines = spelled(FlowPosition { margin: Some(&inner), ..position })
                    .join(&format!(",\n{inner}"));
                let comma = if position.has_final_comma { "," } else { "" };
                format!("{open}\n{inner}{lines}{comma}\n{margin}{close}")
            }
            _ => format!(
                "{open}{}{close}",
                spelled(FlowPosition { margin: None, ..position }).join(self.comma)
            ),
        }
    }
}
