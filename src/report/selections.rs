//! For `explain --all`: every combination of selectors that is tried, and where an option's users stand.

use super::{Explanation, Selection, Usage};
use crate::error::Result;
use crate::matcher::Header;
use crate::name::Name;
use crate::resolve::{Context, Def, Reach, layers, selection};
use crate::template;

/// Far more than anyone reads, and few enough that long chains on many axes cost nothing.
const MOST_SELECTIONS: usize = 4096;

fn selectors_of(def: &Def) -> Vec<(&str, &str)> {
    let Some((view, (file, block, _))) = def.view().zip(def.line()) else { return Vec::new() };
    let pairs =
        view.includers(file).chain([(file, block.section)]).flat_map(|(file, section)| match file
            .index
            .kind(section)
        {
            Some(Header::Selector(pairs)) => pairs,
            _ => Vec::new(),
        });
    pairs.collect()
}

fn spelled(pairs: &[(&str, &str)]) -> Vec<String> {
    pairs.iter().map(|(axis, value)| format!("{axis}={value}")).collect()
}

pub(super) fn add_to(explanation: &mut Explanation, cx: &Context<'_>, name: &Name) -> Result<()> {
    let views = cx
        .plan()
        .all_layers()
        .map(|layer| layers::full_view(cx, layer))
        .collect::<Result<Vec<_>>>()?;
    let defs: Vec<Def> = views.iter().flat_map(|view| view.all_lines_for(name)).collect();
    let chosen: Vec<(&str, &str)> =
        selection::place(cx, None, Reach::All)?.delegation.pairs().collect();
    let mut combinations = vec![Vec::new()];
    for axis in chosen.chunk_by(|a, b| a.0 == b.0) {
        let values = || axis.iter().map(Some).chain([None]);
        let longer = combinations.iter().flat_map(|start: &Vec<_>| {
            values().map(move |next| start.iter().chain(next).copied().collect())
        });
        combinations = longer.take(MOST_SELECTIONS).collect();
    }
    for pairs in combinations {
        let has_them = |def: &&Def| {
            let own = selectors_of(def);
            own.len() == pairs.len() && own.iter().all(|pair| pairs.contains(pair))
        };
        explanation.selections.push(Selection {
            selectors: spelled(&pairs),
            defined_at: defs.iter().filter(has_them).map(Def::origin).collect(),
        });
    }
    for def in views.iter().flat_map(|view| view.all_lines()) {
        let refers = template::mentions(&def.written().text, def.references())
            .names
            .iter()
            .any(|other| cx.app().naming().same_option(other, name));
        if refers && !def.answers_to(cx, name) {
            explanation.usages.push(Usage {
                name: def.name().into_owned(),
                selectors: spelled(&selectors_of(&def)),
                origin: def.origin(),
            });
        }
    }
    Ok(())
}
