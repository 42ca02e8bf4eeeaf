//! Reading an option from a section that the user names, whether or not it applies here.

use super::{Among, Context, Def, Reach, files, layers};
use crate::error::Result;
use crate::name::Name;

pub(crate) struct Query<'a> {
    pub(crate) section: Option<&'a str>,
    /// Of repeated sections, those that have this key and value.
    pub(crate) pick: Option<&'a (String, String)>,
}

/// The option's full name, and its lines in such sections of the strongest file that has any.
pub(crate) fn find(cx: &Context<'_>, name: &Name, query: &Query<'_>) -> Result<(Name, Among)> {
    let mut defs = Vec::new();
    for layer in cx.plan().visible_layers() {
        layers::view_to_read(cx, layer, Reach::All)?;
        let view = layers::full_view(cx, layer)?;
        for file in view.files.iter().filter(|file| file.unmet.is_none()) {
            if query.pick.is_some() && file.contents().traits.nests {
                let Some(entry) = file.contents().entry_picked(name, query.pick)? else { continue };
                let full = Name::of_keys(&entry.keys());
                let mut own = view.definitions(cx, &full)?;
                own.retain(|def| def.file().is_some_and(|own| std::ptr::eq(own, file)));
                return Ok((full, Among::These(own)));
            }
            let section = query.section.map(|section| file.section_to_read(section));
            let full =
                section.as_ref().map_or(name.clone(), |section| section.name_for(file, name));
            let is_meant = |def: &Def| {
                def.line().is_some_and(|(own, block, _)| {
                    std::ptr::eq(own, file)
                        && section.as_ref().is_none_or(|section| section.covers(own, block.section))
                        && own.contents().is_picked(block.section, query.pick)
                })
            };
            for def in view.definitions(cx, &full)?.into_iter().filter(is_meant) {
                if files::reaches(cx, layer, Reach::for_name(&full))? {
                    defs.push(def);
                }
            }
            if !defs.is_empty() {
                return Ok((full, Among::These(defs)));
            }
        }
    }
    Ok((name.clone(), Among::These(defs)))
}
