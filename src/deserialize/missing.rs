//! The error for a field that nothing gives a value: where it was looked for, and what may have been meant.

use super::deserializer::Reader;
use crate::error::{Error, ErrorKind};
use crate::name::{Case, join_prefix};
use crate::resolve::{Context, files, read};
use crate::structure::{Keys, Subtree, Wanted};
use crate::util::near::near_names;

const MOST_FILES_NAMED: usize = 8;

impl<'a> Reader<'a> {
    /// `fields` are all those of the struct, where it has listed them.
    pub(super) fn missing(&self, field: &str, fields: &[&'static str]) -> Error {
        let cx = self.subtree.stack_tree.cx;
        let name = join_prefix(&self.subtree.name, field);
        let error = places_tried(cx, &name)
            .into_iter()
            .fold(Error::new(ErrorKind::NotSet, format!("`{name}` is not set")), Error::with_note);
        match self.misspelling_of(field, fields) {
            Some((key, member)) => {
                let cause =
                    format!("`{}` is set here, but is no option of this program", member.name);
                let error = error.with_note(cause).suggesting(&key, [field], "");
                error.at_if_known(member.origin())
            }
            None => self.here(error.with_cure(read::how_to_set(cx, &name))),
        }
    }

    /// The member that is close to `field`, and isn't another of the `fields`.
    fn misspelling_of(
        &self,
        field: &str,
        fields: &[&'static str],
    ) -> Option<(String, Subtree<'a>)> {
        // Without the list of fields, any member could be one.
        if fields.is_empty() {
            return None;
        }
        let is_field = |key: &str| fields.iter().any(|own| Case::Ignored.same_name(own, key));
        let mut strays = self.subtree.members(Keys::Open(Wanted::Unknown, fields)).ok()?;
        strays.retain(|(key, _)| !is_field(key) && !near_names(key, [field]).is_empty());
        strays.into_iter().next().map(|(key, member)| (key.into_owned(), member))
    }
}

/// A note on the files, and one on the variable.
fn places_tried(cx: &Context<'_>, name: &str) -> Vec<String> {
    let plan = cx.plan();
    let opened =
        plan.visible_layers().flat_map(|layer| files::of_layer(cx, layer).unwrap_or_default());
    let mut paths: Vec<String> = opened
        .filter_map(|file| {
            let state = if file.exists(cx) == Some(false) { " (no such file)" } else { "" };
            Some(format!("{}{state}", file.path()?))
        })
        .collect();
    paths.dedup();
    if paths.len() > MOST_FILES_NAMED {
        let others = paths.split_off(MOST_FILES_NAMED).len();
        paths.push(format!("{others} more"));
    }
    let conventions = &plan.app.conventions;
    let has_variables = plan
        .visible_layers()
        .any(|layer| plan.layers[layer].source.variable_prefix(conventions).is_some());
    let of_files = (!paths.is_empty()).then(|| format!("files tried: {}", paths.join(", ")));
    let of_variable =
        has_variables.then(|| format!("variable tried: ${}", conventions.variable_for(name)));
    of_files.into_iter().chain(of_variable).collect()
}
