//! The checks that look at one section or line at a time.

use foldhash::{HashMap, HashMapExt, HashSet};

use super::check::code_of;
use super::finding::{Findings, Mark};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::Operator;
use crate::matcher::{
    APPEND_PATH, Delegation, Header, IGNORE_PARENTS, Matcher, POLICY_SUFFIX, parse_bool,
};
use crate::option::Value;
use crate::origin::Origin;
use crate::resolve::condition::{Condition, Operand};
use crate::resolve::{Context, Def, Role, View, template};
use crate::text::{MASK, near_names, suggest};
use crate::transport::url_scheme;

/// Near names take a pass over all names, so only the first findings get them.
const MOST_SUGGESTIONS: usize = 20;

pub(super) struct Linter<'a, 'f> {
    context: &'a Context<'a>,
    findings: &'f mut Findings<'a>,
    declared: Vec<&'a str>,
    /// Folded, from every section of every file.
    defined: HashSet<String>,
    suggestions_left: usize,
}

fn mistake(origin: &Origin, cause: impl AsRef<str>, cure: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Invalid, cause).at(origin).with_cure(cure)
}

impl<'a, 'f> Linter<'a, 'f> {
    pub(super) fn new(
        context: &'a Context<'a>,
        views: &[(usize, View)],
        findings: &'f mut Findings<'a>,
    ) -> Self {
        let (declared, dialect) = (context.plan().registry.names(), context.app().dialect);
        let in_files = views.iter().flat_map(|(_, view)| view.entries().map(|hit| view.name(hit)));
        let defined = in_files
            .chain(declared.iter().map(|&name| name.to_owned()))
            .map(|name| dialect.fold(&name).into_owned())
            .collect();
        Self { context, findings, declared, defined, suggestions_left: MOST_SUGGESTIONS }
    }

    pub(super) fn lint(&mut self, view: &View) -> Result<()> {
        let (contents, outline) = (view.contents(), &view.outline);
        // Two lines are duplicates if they give one name under the same paths, selectors and conditions.
        let mut latest: HashMap<(Vec<&str>, String), Option<usize>> = HashMap::new();
        for (rank, matched) in view.sections.iter().enumerate().rev() {
            let section = matched.section;
            self.header(view, rank);
            let narrows = |&outer: &usize| {
                outline.condition(outer).is_some()
                    || (contents.parent(outer).is_none()
                        && !matches!(outline.kind(outer), Some(Header::Prefix | Header::Unnamed)))
            };
            let circumstances: Vec<&str> = contents
                .outwards(section)
                .filter(narrows)
                .map(|outer| contents.header(outer))
                .collect();
            // Another program's section, such as Breezy's aliases, holds no options of ours.
            let holds_options = outline.kind(outline.top(section)).is_some();
            for entry in contents.entries(section) {
                let def = view.definition((rank, entry));
                let key = self.context.app().dialect.fold(&def.name).into_owned();
                let mentions = template::mentions(&def.raw, self.context.app().dialect);
                if let Some(earlier) =
                    latest.insert((circumstances.clone(), key.clone()), def.origin.line).flatten()
                {
                    self.duplicate(&def, &mentions, earlier);
                }
                self.cut_short(view, &def);
                if holds_options && !self.directive(view, &def, &key) {
                    self.references(view, &def, &mentions.names);
                    self.option(&def, &key, mentions)?;
                }
            }
        }
        Ok(())
    }

    fn header(&mut self, view: &View, rank: usize) {
        let (section, contents) = (view.sections[rank].section, view.contents());
        let (header, origin) =
            (contents.header(section), || view.origin(section, contents.header_line(section)));
        if let Some(condition) = view.outline.condition(section) {
            match Condition::parse(condition) {
                Err(error) => self.findings.add(code_of(&error), &error.at(&origin()), Mark::Line),
                // What is undefined is empty in a condition, so only a likely misspelling is worth a word.
                Ok(condition) => {
                    condition.operands().for_each(|operand| self.operand(operand, &origin()))
                }
            }
            return;
        }
        let never = |cure: String| {
            mistake(&origin(), format!("the section [{header}] can never match a location"), cure)
        };
        let add_slash = || {
            format!(
                "a path starts with `/` or `~`: did you mean [/{}]?",
                header.trim_start_matches("./")
            )
        };
        let finding = match view
            .outline
            .kind(section)
            .filter(|_| contents.parent(section).is_none())
        {
            Some(Header::Path)
                if view.outline.matcher == Matcher::Location && !header.starts_with('/') =>
            {
                let pattern =
                    view.outline.anchors.pattern(header).unwrap_or(std::borrow::Cow::Borrowed("/"));
                let first = pattern.split('/').next().unwrap_or("");
                let can_match = first.chars().all(|c| c == '*')
                    || first.ends_with([':', '*'])
                    || url_scheme(&pattern).is_some();
                (!can_match).then(|| ("never-matches", never(add_slash())))
            }
            Some(Header::Prefix)
                if header.contains('/')
                    && !header.contains([' ', '"', ':'])
                    && !contents.has_plain_headers() =>
            {
                Some((
                    "never-matches",
                    never(format!(
                        "without `/`, `~/` or `./` before it, this is a name prefix: did you mean [./{header}]?"
                    )),
                ))
            }
            Some(Header::Selector(pairs)) => {
                let axes = self.context.axes().unwrap_or_default();
                let unknown =
                    pairs.iter().find(|(axis, _)| !axes.iter().any(|known| known == axis));
                unknown.map(|(axis, _)| {
                    ("unknown-selector", Delegation::unknown_axis(axis, &axes).at(&origin()))
                })
            }
            _ => None,
        };
        if let Some((code, error)) = finding {
            self.findings.add(code, &error, Mark::Line);
        }
    }

    fn operand(&mut self, operand: Operand<'_>, origin: &Origin) {
        let Operand::Reference(template::Reference::Name(name)) = operand else { return };
        if !self.is_defined(name) {
            self.near_miss(name, origin);
        }
    }

    fn is_defined(&self, name: &str) -> bool {
        let app = self.context.app();
        self.defined.contains(&*app.dialect.fold(name))
            || (app.dialect == crate::format::ini::Dialect::Standard
                && app.environment.var(&app.variable_for(name)).is_some())
    }

    fn duplicate(&mut self, def: &Def, mentions: &template::Mentions, earlier: usize) {
        let builds_on_it =
            mentions.names.iter().any(|name| self.context.app().dialect.same_name(name, &def.name));
        if def.operator == Operator::Set && !builds_on_it {
            let error = mistake(
                &def.origin,
                format!("`{}` is set again, so line {earlier} has no effect", def.name),
                "remove one of the two",
            );
            self.findings.add("duplicate", &error, Mark::Line);
        }
    }

    fn cut_short(&mut self, view: &View, def: &Def) {
        let Some(column) = view
            .contents()
            .document()
            .and_then(|document| document.doubtful_comment(def.position.entry))
        else {
            return;
        };
        let cure = "if the `#` belongs to the value, quote the value; if it starts a comment, put a space on each side";
        let error =
            mistake(&def.origin, format!("the value of `{}` ends at this `#`", def.name), cure);
        self.findings.add("cut-short", &error.at_column(column), Mark::Line);
    }

    /// Checks a line that steers the location matcher, or means to. Says whether it is one.
    fn directive(&mut self, view: &View, def: &Def, key: &str) -> bool {
        let (own_key, is_location) =
            (&key[def.key_start..], view.outline.matcher == Matcher::Location);
        let fault = match key.strip_suffix(POLICY_SUFFIX) {
            None if is_location && own_key == "recurse" => Some((
                "`recurse` has no effect".to_owned(),
                "remove it; a section always applies below its location",
            )),
            None if own_key != IGNORE_PARENTS || def.key_start > 0 => {
                return def.role == Role::Inherit;
            }
            _ if !is_location => Some((
                format!("`{own_key}` has no effect in this file"),
                "move it to locations.conf",
            )),
            None => parse_bool(&def.raw).is_none().then(|| {
                (
                    "`ignore_parents` is not a boolean, and has no effect".to_owned(),
                    "write true or false",
                )
            }),
            Some(_) if def.raw == "norecurse" => Some((
                "the policy `norecurse` has no effect".to_owned(),
                "remove it, and override the option in a section for LOCATION/*",
            )),
            Some(_) if def.raw != APPEND_PATH && def.raw != "none" => Some((
                format!("the policy `{}` is unknown, and has no effect", def.raw),
                "the only policy is appendpath",
            )),
            Some(name) => view.sibling(name, def.position.section).is_none().then(|| {
                (
                    format!("the policy has no effect: this section doesn't set `{name}`"),
                    "set it here, or remove the policy",
                )
            }),
        };
        if let Some((cause, cure)) = fault {
            self.findings.add("ignored-policy", &mistake(&def.origin, cause, cure), Mark::Line);
        }
        true
    }

    fn references(&mut self, view: &View, def: &Def, names: &[String]) {
        let plan = self.context.plan();
        let is_secret = plan.registry.is_secret(&def.name) && !plan.show_secrets;
        for name in names {
            if view.offers(def.position.rank, name) || self.is_defined(name) {
                continue;
            }
            let shown = if is_secret { MASK } else { name };
            let suggests = !is_secret && self.suggestions_left > 0;
            self.suggestions_left -= usize::from(suggests);
            let known =
                suggests.then(|| self.defined.iter().map(String::as_str)).into_iter().flatten();
            let cure = suggest(
                name,
                known,
                &format!("define it, or write `{{!{shown}}}` for the plain text"),
            );
            let error = mistake(&def.origin, format!("`{{{shown}}}` is defined nowhere"), cure);
            self.findings.add("undefined-reference", &error, Mark::Text(format!("{{{name}}}")));
        }
    }

    fn option(&mut self, def: &Def, key: &str, mentions: template::Mentions) -> Result<()> {
        let context = self.context;
        let mut refusal = context.refusal(def, key)?;
        if let Some(stranger) = def.stranger.as_ref().filter(|_| refusal.is_none()) {
            let variable = mentions.variables.first().map(|variable| format!("env:{variable}"));
            if let Some(name) = variable.or_else(|| {
                mentions.names.iter().find(|name| context.plan().registry.is_secret(name)).cloned()
            }) {
                refusal = context
                    .distrust(stranger, || {
                        format!("this file is not trusted, so it can't use `{{{name}}}`")
                    })?
                    .map(|error| error.at(&def.origin));
            }
        }
        if let Some(refusal) = refusal {
            self.findings.add(code_of(&refusal), &refusal, Mark::Line);
        }
        let Some(declaration) = context.plan().registry.governing(key) else {
            if !def.clears {
                self.near_miss(&def.name, &def.origin);
            }
            return Ok(());
        };
        let is_whole = declaration.checks_operand_of(def.operator);
        if let Some(text) = mentions.constant.filter(|_| is_whole) {
            let value = Value {
                secret: declaration.secret,
                one_item: def.is_one_item(),
                ..Value::new(&def.name, text, def.origin.clone(), def.anchors.clone())
            };
            if let Err(reason) = declaration.check(&value) {
                self.findings.add("invalid-value", &value.invalid(&reason), Mark::Value);
            }
        }
        Ok(())
    }

    fn near_miss(&mut self, name: &str, origin: &Origin) {
        // In a short name, one different letter makes another word more often than a slip.
        if let Some(near) =
            near_names(name, self.declared.iter().copied()).first().filter(|near| near.len() > 3)
        {
            let error = mistake(
                origin,
                format!("`{name}` is not declared, but `{near}` is"),
                format!("did you mean `{near}`?"),
            );
            self.findings.add(
                "near-miss",
                &error,
                Mark::Text(name.rsplit('.').next().unwrap_or(name).to_owned()),
            );
        }
    }
}
