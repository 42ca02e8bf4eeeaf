//! The resolved configuration as nested values, with the types that files and declarations give them.

use crate::document::Node;
use crate::document::Shape;
use crate::document::print::Flavor;
use crate::error::{Error, Result};
use crate::name::join_prefix;
use crate::option::{Kind, OptionType, Value};
use crate::resolve::Context;
use crate::structure::{Keys, Outline, StackTree, Subtree};
use crate::util::limits;
use crate::util::number::parse_number;

pub(super) fn tree(cx: &Context<'_>, flavor: Flavor) -> Result<Node> {
    let stack_tree = StackTree::with_field_defaults(cx)?;
    Ok(TypedBuilder { flavor, lowers_names: cx.app().conventions.values.lowers_names(), bytes: 0 }
        .node(&stack_tree.subtree(""))?
        .unwrap_or_else(|| Node::Map([].into())))
}

struct TypedBuilder {
    flavor: Flavor,
    lowers_names: bool,
    bytes: usize,
}

impl TypedBuilder {
    fn node(&mut self, subtree: &Subtree<'_>) -> Result<Option<Node>> {
        if let Some(opened) = opened_over_its_like(subtree)? {
            return self.node(&opened);
        }
        Ok(match subtree.outline() {
            Outline::Nothing => None,

            Outline::Null if self.flavor == Flavor::Toml && subtree.is_item() => {
                let error = Error::refused(
                    format!("`{}` is null, which a TOML array can't hold", subtree.name),
                    "export as JSON or YAML",
                );
                return Err(error.at_if_known(subtree.origin()));
            }
            Outline::Null => Some(Node::Null),
            Outline::Table => {
                let mut members = Vec::new();
                self.add_members(subtree, "", &mut members)?;
                if self.lowers_names {
                    members.iter_mut().for_each(|(key, _)| key.make_ascii_lowercase());
                }
                Some(Node::map(members))
            }
            Outline::List => Some(self.list(subtree)?),
            Outline::Text => {
                subtree.value()?.map(|value| self.value(subtree, &value)).transpose()?
            }
        })
    }

    fn value(&mut self, subtree: &Subtree<'_>, value: &Value) -> Result<Node> {
        let field = subtree.stack_tree.cx.plan().registry.field(&subtree.name);
        let value = &Value { kind: field.map(|field| field.kind).or(value.kind), ..value.clone() };
        if value.kind == Some(Kind::List) {
            self.list(&subtree.without_tables())
        } else {
            self.scalar(value, subtree.is_date())
        }
    }

    fn list(&mut self, subtree: &Subtree<'_>) -> Result<Node> {
        let items = subtree.items()?;
        if let Some(gap) = subtree.gap_in(&items) {
            return Err(gap);
        }
        let items = items.values().map(|item| self.node(item)).collect::<Result<Vec<_>>>()?;
        Ok(Node::list(items.into_iter().flatten()))
    }

    /// Where both `a` and `a.b` have values, the second stands under the key `"a.b"`.
    fn add_members(
        &mut self,
        table: &Subtree<'_>,
        prefix: &str,
        members: &mut Vec<(String, Node)>,
    ) -> Result<()> {
        for (key, member) in table.members(Keys::Written)? {
            let key = join_prefix(prefix, &key);
            let member = opened_over_its_like(&member)?.unwrap_or(member);
            // As in a lookup, a weaker value shows through a null.
            let beneath = member.clone().without_nulls();
            let member = if beneath.outline() == Outline::Nothing { member } else { beneath };
            if member.outline() == Outline::List {
                self.add_members(&member.beneath_list(), &key, members)?;
            }
            if member.outline() == Outline::Text && member.has_table() {
                self.add_members(&member, &key, members)?;
            } else if let Some(value) = member.value()?
                && member.outline() == Outline::Table
            {
                members.push((key.clone(), self.value(&member, &value)?));
                self.add_members(&member, &key, members)?;
                continue;
            }
            members.extend(self.node(&member)?.map(|node| (key, node)));
        }
        Ok(())
    }

    fn scalar(&mut self, value: &Value, is_date: bool) -> Result<Node> {
        self.bytes += value.text.len();
        if self.bytes > limits::TOTAL_BYTES {
            return Err(limits::total_too_large());
        }
        let canonical = |kind: Kind| kind.canonical(value).ok();
        let typed = match value.kind {
            _ if is_date => Some((value.text.clone(), Shape::Date)),
            Some(Kind::Bool) => canonical(Kind::Bool).zip(Some(Shape::Bool)),
            Some(kind @ (Kind::Int | Kind::Size)) => {
                let fits = |_: &String| {
                    self.flavor != Flavor::Toml || kind == Kind::Size || i64::parse(value).is_ok()
                };
                canonical(kind)
                    .or_else(|| Some(u128::parse(value).ok()?.to_string()))
                    .filter(fits)
                    .zip(Some(Shape::Int))
            }
            Some(Kind::Float) => parse_number(&value.text).map(float).zip(Some(Shape::Float)),
            _ => None,
        };
        Ok(typed.map_or_else(
            || Node::string(&value.text),
            |(text, shape)| Node::Scalar(text.into(), Some(shape)),
        ))
    }
}

/// With a point, and a sign to its exponent, since YAML 1.1 takes it for text otherwise.
fn float(number: f64) -> String {
    let text = format!("{number:?}").to_lowercase();
    let Some((mantissa, exponent)) = text.split_once('e') else { return text };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{mantissa}{point}e{sign}{exponent}")
}

/// A variable's list or table, where a weaker value or a declaration shows that the text is meant as one.
fn opened_over_its_like<'a>(subtree: &Subtree<'a>) -> Result<Option<Subtree<'a>>> {
    let is_list =
        || Ok::<_, Error>(subtree.value()?.is_some_and(|value| value.kind == Some(Kind::List)));
    if subtree.can_be_opened() && (subtree.has_table() || is_list()?) {
        subtree.opened(false)
    } else {
        Ok(None)
    }
}
