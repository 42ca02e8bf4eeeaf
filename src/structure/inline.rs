//! Variables that hold a whole list or table. To a reader that wants text, they are text.

use super::Subtree;
use super::fragment::{Fragment, Fragments};
use super::stack_tree::SourceData;
use crate::error::Result;
use crate::name::Case;
use crate::util::sort;

impl<'a> Subtree<'a> {
    /// The list or the table in `fragment`, if that is a variable whose text is meant as one.
    fn inside(&self, fragment: Fragment<'a>) -> Option<Result<Fragment<'a>>> {
        let SourceData::Variable { inline: Some(inline), .. } = &fragment.source.data else {
            return None;
        };
        let source = inline.clone().map(|number| &self.stack_tree.sources[number]);
        Some(source.map(|source| Fragment { source, entry: source.root(), rest: None, ..fragment }))
    }

    /// Whether a variable gives its value as a list or a table.
    pub(crate) fn can_be_opened(&self) -> bool {
        self.value_fragment().is_some_and(Fragment::holds_nested_values)
    }

    /// The same subtree with its variables' lists and tables in place of their texts, if it has such.
    ///
    /// For a reader that `wants_list`, braces are text unless they hold a table.
    pub(crate) fn opened(&self, wants_list: bool) -> Result<Option<Self>> {
        let is_closed =
            |fragment: &Fragment<'a>| fragment.rest.is_none() && self.inside(*fragment).is_some();
        if !self.fragments.iter().any(is_closed) {
            return Ok(None);
        }
        let mut fragments = Fragments::default();
        for &fragment in self.fragments.iter() {
            let (None, Some(inside)) = (fragment.rest, self.inside(fragment)) else {
                fragments.push(fragment);
                continue;
            };
            let is_in_braces =
                self.stack_tree.read_variable(fragment.source).trim_start().starts_with('{');
            fragments.push(match inside {
                Ok(inside) => inside,
                Err(_) if wants_list && is_in_braces => fragment,
                Err(error) => {
                    let origin = self.stack_tree.origin_of(fragment.source);
                    return Err(error.at_if_known(origin));
                }
            });
        }
        sort::by_key(&mut fragments, |fragment| fragment.source.rank);
        Ok(Some(Self::new(self.stack_tree, self.name.clone(), fragments, self.depth)))
    }

    /// The list or the table in a variable for a name above `name`, and the part of `name` that lies in that.
    pub(super) fn inline_above<'n>(
        &self,
        fragment: Fragment<'a>,
        name: &'n str,
    ) -> Option<(Fragment<'a>, &'n str)> {
        let mut dots = name.match_indices('.').map(|(dot, _)| dot);
        let dot = dots.find(|&dot| {
            fragment.past(&name[..dot], Case::Exact).is_some_and(|past| past.rest.is_none())
        })?;
        Some((self.inside(fragment)?.ok()?, &name[dot + 1..]))
    }
}
