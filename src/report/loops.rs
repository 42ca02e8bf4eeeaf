//! Reference loops that no location or selector can break, found without evaluating anything.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::finding::{Findings, Mark};
use crate::error::Error;
use crate::resolve::{Context, Def, View, reference_loop, template};

/// Folded option names.
pub(super) type Names = HashSet<String>;

struct Vertex<'a> {
    view: &'a View,
    hit: (usize, usize),
    references: Vec<String>,
}

/// Reports the cycles among options that are defined only once, and so have nothing to fall back on.
pub(super) fn report_certain(
    context: &Context<'_>,
    views: &[(usize, View)],
    findings: &mut Findings<'_>,
) -> Names {
    let (mut graph, order) = graph(context, views);
    let mut in_loops = Names::new();
    for start in order {
        // Depth first, with a stack of its own: a chain may be as long as the file.
        let mut path: Vec<(String, Vertex<'_>)> = graph.remove_entry(&start).into_iter().collect();
        let mut depths: HashMap<String, usize> = HashMap::from_iter([(start, 0)]);
        while let Some((_, vertex)) = path.last_mut() {
            let Some(next) = vertex.references.pop() else {
                path.pop().map(|(name, _)| depths.remove(&name));
                continue;
            };
            if let Some(&depth) =
                depths.get(&next).filter(|_| !in_loops.contains(&next) && in_loops.len() < 100_000)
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

fn describe(cycle: &[(String, Vertex<'_>)]) -> Error {
    let defs: Vec<Def> = cycle
        .iter()
        .take(crate::limits::REFERENCE_DEPTH)
        .map(|(_, vertex)| vertex.view.definition(vertex.hit))
        .collect();
    reference_loop(&defs.iter().collect::<Vec<_>>())
}

/// The options that have one definition and refer to others, and their order in the files.
fn graph<'a>(
    context: &Context<'_>,
    views: &'a [(usize, View)],
) -> (HashMap<String, Vertex<'a>>, Vec<String>) {
    let (dialect, registry) = (context.app().dialect, &context.plan().registry);
    let (mut graph, mut order, mut defined) = (HashMap::new(), Vec::new(), HashSet::new());
    for (_, view) in views {
        let mut hits: Vec<(usize, usize)> = view.entries().collect();
        hits.sort_unstable_by_key(|&(_, entry)| entry);
        for hit in hits {
            let (key, text) =
                (dialect.fold(&view.name(hit)).into_owned(), view.contents().value(hit.1).text);
            let has_default = || {
                !registry.defaults(&key).is_empty()
                    || registry
                        .get(&key)
                        .is_some_and(|declared| !declared.default_from_env.is_empty())
            };
            if !defined.insert(key.clone()) {
                graph.remove(&key);
            } else if text.contains('{') && !has_default() {
                let names = template::mentions(&text, dialect).names;
                let references = names
                    .iter()
                    .filter(|name| !view.offers(hit.0, name))
                    .map(|name| dialect.fold(name).into_owned())
                    .collect();
                order.push(key.clone());
                graph.insert(key, Vertex { view, hit, references });
            }
        }
    }
    (graph, order)
}
