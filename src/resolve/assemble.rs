//! Building a layer's view: its files' sections in order, with what they include in their places.

use std::path::PathBuf;
use std::sync::Arc;

use super::view::{Block, Guard};
use super::{Context, File, Opened, Reach, View, files, selection};
use crate::document::{Contents, Headers, Include};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{Anchors, AppliesAs, Below, Matched, usual_for};
use crate::name::{Case, OtherCase};
use crate::option::RowIdentifier;
use crate::origin::Origin;
use crate::source::include::{self, Unmet};
use crate::source::{Effect, Found, LayerSpec};
use crate::store::ReadOptions;
use crate::template::References;
use crate::trust::Reached;
use crate::util::limits;

/// The sections that apply to a lookup of this reach, or with `None` all sections.
pub(super) fn view(cx: &Context<'_>, layer: usize, reach: Option<Reach>) -> Result<View> {
    let mut assembly = Assembly {
        cx,
        spec: &cx.plan().layers[layer],
        reach,
        view: View::new(layer),
        chain: Vec::new(),
        included_files: 0,
        included_bytes: 0,
    };
    let added = files::of_layer(cx, layer).and_then(|all| {
        all.iter().try_for_each(|opened| assembly.add(opened.clone(), &Inclusion::default()))
    });
    match added {
        Err(error) if cx.snapshot.lenient => {
            assembly.view.faults.push((code_for_file(&error), error))
        }
        added => added?,
    }
    let row_count = assembly.view.blocks.iter().map(|block| block.rows.len()).sum();
    assembly.view.row_count = row_count;
    Ok(assembly.view)
}

fn code_for_file(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::Syntax => "syntax",
        ErrorKind::Limit => "limit",
        ErrorKind::Loop => "loop",
        _ => "unreadable",
    }
}

struct Assembly<'a> {
    cx: &'a Context<'a>,
    spec: &'a LayerSpec,
    reach: Option<Reach>,
    view: View,
    /// The real path of each file on the way here, and its line that includes the next.
    chain: Vec<(PathBuf, Origin)>,
    included_files: usize,
    included_bytes: usize,
}

/// What an included file takes over from the line that includes it.
#[derive(Clone, Default)]
struct Inclusion {
    included_by: Option<(usize, usize)>,
    guard: Option<Arc<Guard>>,
    below: Option<Arc<Below>>,
    unmet: Option<Arc<str>>,
}

impl Assembly<'_> {
    /// A full view looks into files that no lookup needs, so their faults are only noted.
    fn tolerates(&self, inclusion: &Inclusion) -> bool {
        self.cx.snapshot.lenient
            || (self.reach.is_none()
                && (inclusion.included_by.is_some() || inclusion.unmet.is_some()))
    }

    fn add(&mut self, opened: Opened, inclusion: &Inclusion) -> Result<()> {
        let cx = self.cx;
        let mut inclusion = inclusion.clone();
        match &opened.effect {
            Effect::Applies => {}
            Effect::Idle(reason) if self.reach.is_none() => inclusion.unmet = Some(reason.clone()),
            Effect::Idle(_) | Effect::Ingredient => return Ok(()),
        }
        let reached =
            if inclusion.included_by.is_some() { Reached::ByInclude } else { Reached::ByLayer };
        let skip = opened
            .store()
            .map(|store| cx.gate().file(&store.address, opened.publisher.as_ref(), reached));
        let skip = skip.transpose()?.flatten();
        if let Some(skip) = &skip {
            let error = self.chain.last().map_or(skip.error.clone(), |(_, line)| {
                skip.error.clone().with_note(format!("it is included at {line}"))
            });
            cx.warn(error.clone());
            self.view.faults.push(("untrusted", error));
            if !skip.may_be_shown || self.reach.is_some() {
                return Ok(());
            }
            inclusion.unmet = Some("another user owns the file, and it is not trusted".into());
        }
        let read = opened.load(cx, cx.plan().freshness).and_then(|contents| {
            if let Some(path) = opened.path()
                && !self.tolerates(&inclusion)
            {
                contents.ensure_sound(path)?;
            }
            Ok(contents)
        });
        let contents = match read {
            Err(error) if self.tolerates(&inclusion) => {
                self.view.faults.extend(skip.is_none().then(|| (code_for_file(&error), error)));
                self.view.unread.push(opened);
                return Ok(());
            }
            read => read?,
        };
        if let Some((_, line)) = self.chain.last() {
            self.included_bytes += contents.source().len();
            if self.included_bytes > limits::FILE_BYTES {
                return Err(include::too_many().at(line));
            } else if !contents.exists {
                let cause = format!(
                    "{} doesn't exist, so this includes nothing",
                    opened.path().map_or("", |path| path)
                );
                let error = Error::new(ErrorKind::Io, cause)
                    .at(line)
                    .with_cure("create the file, or remove the line");
                self.view.faults.push(("missing-include", error));
                self.view.unread.push(opened);
                return Ok(());
            }
        }
        let file = File { is_skipped: skip.is_some(), ..self.file(opened, contents, &inclusion) };
        self.add_sections(file, &inclusion)
    }

    fn file(&self, opened: Opened, contents: Arc<Contents>, inclusion: &Inclusion) -> File {
        let cx = self.cx;
        let conventions = &self.cx.app().conventions;
        let traits = contents.traits;
        let anchors =
            Anchors { home: cx.app().environment.home.clone(), base: opened.base.clone() };
        let matcher = self.spec.matcher.clone().unwrap_or_else(|| usual_for(&contents));
        // Without headers nothing needs anchoring, and following symlinks would ask the disk.
        let for_headers = if contents.section_count() == 1 {
            Anchors::default()
        } else {
            matcher.anchors(anchors.clone())
        };
        let for_headers = Anchors {
            home: files::as_in_location(cx, for_headers.home),
            base: files::as_in_location(cx, for_headers.base),
        };
        let mut naming = traits.naming;
        if conventions.naming.key == Case::Exact
            && !(opened.named_by_user && traits.references == References::Off)
        {
            naming.other_case = OtherCase::Nothing;
        }
        File {
            identifier: RowIdentifier::new(&contents, naming, cx.plan().registry.declarations()),
            index: cx.app().index(opened.path(), contents, matcher, for_headers),
            opened,
            scope: self.spec.scope.clone(),
            anchors,
            naming,
            references: if conventions.references == References::Off {
                References::Off
            } else {
                traits.references
            },
            included_by: inclusion.included_by,
            included_at: self.chain.last().map(|(_, line)| line.clone()),
            unmet: inclusion.unmet.clone(),
            is_skipped: false,
        }
    }

    fn add_sections(&mut self, file: File, inclusion: &Inclusion) -> Result<()> {
        let index = file.index.clone();
        let number = self.view.files.len();
        let sections = match self.reach {
            Some(reach) => {
                index.matcher.select(&index, selection::place(self.cx, file.supplier(), reach)?)
            }
            None => index.all_sections(),
        };
        let contents = &index.contents;
        let prefix_bytes =
            |matched: &Matched| matched.prefix.len() * contents.rows(matched.section).len();
        if sections.iter().map(prefix_bytes).fold(0, usize::saturating_add) > limits::NAME_BYTES {
            let error = Error::new(
                ErrorKind::Limit,
                "the options' full names are longer in all than the limit of 512 MiB",
            );
            return Err(error.at(&file.origin(0, None)).with_cure("shorten the sections' headers"));
        }
        let inherited =
            sections.iter().filter(|matched| matched.applies_as == AppliesAs::Inherited);
        if inherited.map(|matched| contents.rows(matched.section).len() + 1).sum::<usize>()
            > limits::INHERITED_OPTIONS
        {
            let error = Error::new(
                ErrorKind::Limit,
                "sections inherit more than the limit of 4,000,000 options",
            );
            return Err(error.at(&file.origin(0, None)).with_cure("give the file fewer defaults"));
        }
        // Another program's file, named on its own, is read on its own.
        let keeps_to_itself = file.is_skipped
            || (file.opened.named_by_user && contents.traits.headers != Headers::ByForm);
        let includes = if keeps_to_itself { Vec::new() } else { contents.includes() };
        self.view.subtracts |= contents.subtracts();
        if contents.has_aliases() {
            self.view.aliasing.push(number);
        }
        if file.included_by.is_none() && contents.traits.nests {
            if index.root_of(0).is_some() {
                self.view.roots.push((number, 0));
            } else {
                self.view.roots.extend(sections.iter().map(|matched| (number, matched.section)));
            }
        }
        self.view.files.push(file);
        self.view.blocks.reserve(sections.len());

        for Matched { section, prefix, below, applies_as } in sections {
            let below = below.or_else(|| inclusion.below.clone());
            let guarding: Vec<usize> = contents
                .outwards(section)
                .filter(|&outer| index.condition(outer).is_some())
                .collect();
            let guard = guarding.into_iter().rfold(inclusion.guard.clone(), |outer, section| {
                Some(Arc::new(Guard { file: number, section, outer }))
            });
            let mut block = Block {
                file: number,
                section,
                rows: contents.rows(section),
                prefix,
                below,
                applies_as,
                guard,
            };
            let before = |row: usize| includes.partition_point(|include| include.row < row);
            for include in includes[before(block.rows.start)..before(block.rows.end)].iter().rev() {
                let prefix = block.prefix.clone();
                let below = block.below.clone();
                let guard = block.guard.clone();
                let inner = Inclusion {
                    included_by: Some((number, section)),
                    guard: guard.clone(),
                    below: below.clone(),
                    unmet: inclusion.unmet.clone(),
                };
                self.view.blocks.push(Block {
                    rows: include.row + 1..block.rows.end,
                    prefix,
                    below,
                    guard,
                    ..block
                });
                block.rows.end = include.row + 1;
                match self.include(include, inner.clone()) {
                    Err(error) if self.tolerates(&inner) && error.kind() != ErrorKind::Limit => {
                        self.view.faults.push((code_for_file(&error), error));
                    }
                    included => included?,
                }
            }
            self.view.blocks.push(block);
        }
        Ok(())
    }

    fn include(&mut self, include: &Include, mut inclusion: Inclusion) -> Result<()> {
        let (number, section) = inclusion.included_by.unwrap_or_default();
        let cx = self.cx;
        let from = &self.view.files[number];
        let line = from.origin(section, from.contents().line(include.row));
        let publisher = from.opened.publisher.clone();
        let Some(store) = from.opened.store().cloned() else {
            let error = Error::new(ErrorKind::Syntax, "text that is in no file can't include one");
            return Err(error.at(&line).with_cure("give that file a layer of its own"));
        };
        let is_ours = from.contents().traits.headers == Headers::ByForm;
        let unmet = match (&include.condition, &self.spec.conditions) {
            (None, _) => None,
            (Some(condition), Some(conditions)) => {
                conditions.unmet(condition, &store.address, cx)?
            }
            (Some(condition), None) => Some(Unmet {
                reason: format!("this layout doesn't decide `{condition}`"),
                is_hopeless: false,
            }),
        };
        if let Some(Unmet { reason, is_hopeless }) = unmet {
            if self.reach.is_some() {
                return Ok(());
            } else if is_hopeless {
                let header = Origin { line: from.contents().header_line(section), ..line.clone() };
                self.view.faults.push((
                    "never-matches",
                    Error::new(ErrorKind::Invalid, &reason)
                        .at(&header)
                        .with_cure("correct the condition"),
                ));
            }
            inclusion.unmet = inclusion.unmet.or(Some(reason.into()));
        }

        let environment = &cx.app().environment;
        let real = |address: &crate::transport::Address| {
            address.path().map_or_else(
                || PathBuf::from(&**address.shown()),
                |path| environment.files().real_path(path),
            )
        };
        let targets = include::targets(include, &store.address, environment)
            .map_err(|error| error.at(&line))?;
        let syntax = (!is_ours).then(|| store.detection.format.name().into());
        let reading = ReadOptions {
            syntax,
            encoding: self.spec.reading.encoding.clone(),
            ..ReadOptions::default()
        };
        self.included_files += targets.len().max(1);
        self.chain.push((real(&store.address), line.clone()));
        let added = targets.into_iter().rev().try_for_each(|address| {
            self.ensure_no_loop(&real(&address), &line)?;
            let found = Found { publisher: publisher.clone(), ..Found::file(address).read_only() };
            self.add(Opened::new(cx, found, &reading, false)?, &inclusion)
        });
        self.chain.pop();
        added
    }

    fn ensure_no_loop(&self, next: &std::path::Path, line: &Origin) -> Result<()> {
        let (error, start) = match self.chain.iter().position(|(path, _)| path == next) {
            Some(start) => (
                Error::new(
                    ErrorKind::Loop,
                    format!("include loop: this leads back to {}", next.display()),
                ),
                start,
            ),
            None if self.chain.len() > limits::INCLUDE_DEPTH => {
                (Error::new(ErrorKind::Limit, "includes are nested deeper than the limit of 16"), 0)
            }
            None if self.included_files > limits::INCLUDED_FILES => {
                return Err(include::too_many().at(line));
            }
            None => return Ok(()),
        };
        let error = self.chain[start..]
            .iter()
            .fold(error, |error, (_, link)| error.with_note(format!("{link} includes the next")));
        Err(error.at(line).with_cure("remove one of these includes"))
    }
}
