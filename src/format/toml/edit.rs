//! Edits to TOML, through `toml_edit`.

use toml_edit::{Array, Document, DocumentMut, InlineTable, Item, Table, Value};

use crate::error::Result;
use crate::format::tree::print::{self, Flavor};
use crate::format::tree::{Node, Operation, OperationKind, uneditable};
use crate::util::scan::common_ends;

pub(super) fn apply(text: &str, Operation { path, kind }: &Operation) -> Result<String> {
    let document = Document::parse(text).map_err(|error| uneditable(error.message()))?;
    let old = path.iter().try_fold(document.as_item(), |item, key| match key.parse::<usize>() {
        Ok(position) if !item.is_table_like() => item.get(position),
        _ => item.get(key),
    });
    if let (OperationKind::Replace(new), Some(span)) =
        (kind, old.and_then(Item::as_value).and_then(Value::span))
    {
        let is_literal = text[span.clone()].starts_with('\'');
        return Ok([&text[..span.start], &spelled(new, is_literal), &text[span.end..]].concat());
    }
    let mut document: DocumentMut = document.into_mut();
    let before = document.to_string();
    change(document.as_item_mut(), path, kind)
        .ok_or_else(|| uneditable("TOML has no way to say it"))?;
    let after = document.to_string();
    if before == text { Ok(after) } else { transplanted(text, &before, &after) }
}

/// The library gathers dotted keys that stand apart. This makes just our change, in the text as it was.
fn transplanted(text: &str, before: &str, after: &str) -> Result<String> {
    let [mut lines, old, new] =
        [text, before, after].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let (head, tail) = common_ends(&old, &new, PartialEq::eq);
    // A line is known by its text, and by how many like it come before it.
    let place = |at: usize| {
        let earlier = old[..at].iter().filter(|line| **line == old[at]).count();
        (0..lines.len()).filter(|&own| lines[own] == old[at]).nth(earlier)
    };
    let start = match head {
        _ if head + tail < old.len() => place(head),
        _ if tail == 0 => Some(lines.len()),
        0 => Some(0),
        _ => place(head - 1).map(|previous| previous + 1),
    };
    let range = start.map(|start| start..start + old.len() - head - tail);
    let range =
        range.filter(|range| lines.get(range.clone()) == Some(&old[head..old.len() - tail]));
    let range = range.ok_or_else(|| uneditable("the lines of this table stand apart"))?;
    lines.splice(range, new[head..new.len() - tail].iter().copied());
    Ok(lines.concat())
}

fn spelled(node: &Node, is_literal: bool) -> String {
    match node {
        Node::Scalar(text, None)
            if is_literal && !text.contains(|c: char| c == '\'' || c.is_control()) =>
        {
            format!("'{text}'")
        }
        _ => {
            let mut text = String::new();
            print::inline(node, Flavor::Toml, &mut text);
            text
        }
    }
}

fn value(node: &Node, is_literal: bool) -> Option<Value> {
    match node {
        Node::Map(members) => {
            let pairs =
                members.iter().map(|member| Some((&*member.key, value(&member.node, false)?)));
            Some(pairs.collect::<Option<InlineTable>>()?.into())
        }
        _ => spelled(node, is_literal).parse().ok(),
    }
}

/// A new table gets a header, unless it lies among dotted keys.
fn item(node: &Node, is_dotted: bool) -> Option<Item> {
    let Node::Map(members) = node else { return value(node, false).map(Item::Value) };
    let mut table = Table::new();
    table.set_implicit(true);
    table.set_dotted(is_dotted);
    for member in members.iter() {
        table.insert(&member.key, item(&member.node, is_dotted)?);
    }
    Some(Item::Table(table))
}

fn change(holder: &mut Item, path: &[String], kind: &OperationKind) -> Option<()> {
    let (key, rest) = path.split_first()?;
    if !rest.is_empty() {
        let inner = if holder.is_table_like() {
            holder.get_mut(key)
        } else {
            holder.get_mut(key.parse::<usize>().ok()?)
        };
        return change(inner?, rest, kind);
    }
    match (holder, kind) {
        (Item::Table(table), OperationKind::Add(new)) => {
            drop(table.insert(key, item(new, table.is_dotted())?))
        }
        (Item::Value(Value::InlineTable(table)), OperationKind::Add(new)) => {
            let mut new = value(new, false)?;
            // The space before the closing brace stays there.
            if let Some((_, last)) = table.iter_mut().last() {
                new.decor_mut().set_suffix(last.decor().suffix()?.clone());
                last.decor_mut().set_suffix("");
            }
            table.insert(key, new);
        }
        (Item::ArrayOfTables(tables), OperationKind::Add(new)) => {
            tables.push(item(new, false)?.into_table().ok()?)
        }
        (Item::Value(Value::Array(array)), OperationKind::Add(new)) => push(array, new)?,
        (Item::Value(Value::Array(array)), OperationKind::Remove) => {
            remove(array, key.parse().ok()?)
        }
        (holder @ Item::ArrayOfTables(_), OperationKind::Remove) => {
            let tables = holder.as_array_of_tables_mut()?;
            tables.remove(key.parse().ok()?);
            if tables.is_empty() {
                *holder = Item::Value(Array::new().into());
            }
        }
        (holder, OperationKind::Remove) => {
            let table = holder.as_table_like_mut()?;
            table.remove(key)?;
            // With nothing in it, a table is there only if it is spelt out.
            if table.is_empty() && table.is_dotted() {
                *holder = Item::Value(InlineTable::new().into());
            } else if let Some(table) = holder.as_table_mut().filter(|table| table.is_empty()) {
                table.set_implicit(false);
            }
        }
        _ => return None,
    }
    Some(())
}

fn around(value: &Value) -> [String; 2] {
    [value.decor().prefix(), value.decor().suffix()]
        .map(|raw| raw.and_then(|raw| raw.as_str()).unwrap_or("").to_owned())
}

/// What follows the last item: its comment, and the space before the bracket.
fn ending(array: &Array) -> String {
    let suffix = array.iter().last().map(|last| around(last)[1].clone()).unwrap_or_default();
    suffix + array.trailing().as_str().unwrap_or("")
}

fn push(array: &mut Array, new: &Node) -> Option<()> {
    let ending = ending(array);
    let count = array.len();
    let Some(last) = count.checked_sub(1).and_then(|last| array.get_mut(last)) else {
        array.push(value(new, false)?);
        return Some(());
    };
    let [prefix, _] = around(last);
    let new = value(new, last.clone().decorated("", "").to_string().starts_with('\''))?;
    last.decor_mut().set_suffix("");
    // A comment after the last item stays on that item's line.
    let (comment, closing) = ending.split_at(ending.rfind('\n').unwrap_or(0));
    let space = match prefix.rfind('\n') {
        Some(end) => &prefix[end..],
        None if !comment.is_empty() => "\n",
        None if count > 1 => &prefix,
        None => " ",
    };
    array.push_formatted(new.decorated([comment, space].concat(), ""));
    array.set_trailing(closing);
    Some(())
}

/// What stands before an item is the comment of the one before it, which has to stay.
fn remove(array: &mut Array, position: usize) {
    let [prefix, suffix] = around(&array.remove(position));
    let kept = &prefix[..prefix.rfind('\n').unwrap_or(0)];
    let joined = |after: &str| match after.find('\n') {
        Some(end) => [kept, &after[end..]].concat(),
        None if prefix.contains('\n') || position == 0 => prefix.clone(),
        None => after.to_owned(),
    };
    match array.get_mut(position) {
        Some(next) => {
            let prefix = joined(&around(next)[0]);
            next.decor_mut().set_prefix(prefix);
        }
        None => array.set_trailing(joined(&(suffix + array.trailing().as_str().unwrap_or("")))),
    }
}
