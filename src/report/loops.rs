//! Reference loops that no location or selector can break, found without evaluating anything.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::finding::{Findings, Mark};
use super::lint::is_part_of_location;
use crate::error::Error;
use crate::resolve::{Context, Def, View, reference_loop};
use crate::template;
use crate::util::sort;

/// Folded option names.
pub(super) type Names = HashSet<String>;

struct Vertex {
    def: Def,
    references: Vec<String>,
}

/// Reports the cycles among options that are defined only once, and so have nothing to fall back on.
pub(super) fn report_certain(
    cx: &Context<'_>,
    views: &[Arc<View>],
    findings: &mut Findings<'_>,
) -> Names {
    let (mut graph, order) = graph(cx, views);
    let mut in_loops = Names::new();
    for start in order {
        // Depth first, with a stack of its own: a chain may be as long as the file.
        let mut path: Vec<(String, Vertex)> = graph.remove_entry(&start).into_iter().collect();
        let mut depths: HashMap<String, usize> = HashMap::from_iter([(start, 0)]);
        while let Some((_, vertex)) = path.last_mut() {
            let Some(next) = vertex.references.pop() else {
                path.pop().map(|(name, _)| depths.remove(&name));
                continue;
            };
            if let Some(&depth) = depths.get(&next)
                && !in_loops.contains(&next)
                && in_loops.len() < 100_000
            {
                in_loops.extend(path[depth..].iter().map(|(name, _)| name.clone()));
                findings.add("loop", &describe(&path[depth..]), Mark::Value);
            } else if let Some(entry) = graph.remove_entry(&next) {
                depths.insert(next, path.len());
                path.push(entry);
            }
        }
    }
    in_loops
}

fn describe(cycle: &[(String, Vertex)]) -> Error {
    let defs: Vec<Def> = cycle
        .iter()
        .take(crate::util::limits::REFERENCE_DEPTH)
        .map(|(_, vertex)| vertex.def.clone())
        .collect();
    reference_loop(&defs)
}

/// The options that have one definition and refer to others, and their order in the files.
fn graph(cx: &Context<'_>, views: &[Arc<View>]) -> (HashMap<String, Vertex>, Vec<String>) {
    let naming = cx.app().naming();
    let registry = &cx.plan().registry;
    let mut graph = HashMap::new();
    let mut order = Vec::new();
    let is_alone = |name: &str| {
        let indexes = views.iter().flat_map(|view| view.name_index());
        let mut hits =
            indexes.flat_map(|index| index.names.alike(name).flat_map(|number| index.hits(number)));
        let from_variables =
            registry.get(name).is_some_and(|declared| !declared.default_from_env.is_empty());
        hits.nth(1).is_none() && registry.defaults(name).is_empty() && !from_variables
    };
    for view in
        views.iter().filter(|view| view.files.iter().any(|file| file.contents().may_refer()))
    {
        let refers = |def: &Def| {
            def.references().could_be_in(&def.written().text)
                && !def.file().is_some_and(|file| file.is_skipped)
        };
        let mut defs: Vec<Def> =
            view.all_lines().filter(|def| refers(def) && is_alone(&def.name())).collect();
        sort::by_key(&mut defs, |def| def.hit().map(|(_, entry)| entry));
        for def in defs {
            let names = template::mentions(&def.written().text, def.references()).names;
            let is_meant = |name: &&String| {
                // In a file that minds case, `a = {A}` is no loop.
                !is_part_of_location(&def, name) && views.iter().any(|view| view.defines(name))
            };
            let references = names
                .iter()
                .filter(is_meant)
                .map(|name| naming.canonical(name).into_owned())
                .collect();
            let key = naming.canonical(&def.name()).into_owned();
            order.push(key.clone());
            graph.insert(key, Vertex { def, references });
        }
    }
    (graph, order)
}
