//! Reading options from a stack.

use std::sync::Arc;

use super::{Context, Event, FileSource, Reach, Resolved, Resolver, Source, Stack, scope};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::matcher::Anchors;
use crate::option::{Key, Kind, Value, built_in};
use crate::origin::Origin;
use crate::text::{excerpt, suggest};

impl Stack {
    /// The option's value. If it has none, that is an error of the kind [`ErrorKind::NotSet`].
    ///
    /// Pass an [`Opt`](crate::Opt) for a typed value, or a name for text.
    pub fn get<K: Key + ?Sized>(&self, key: &K) -> Result<K::Output> {
        self.find(key)?.ok_or_else(|| self.not_set(key.option_name()))
    }

    /// The option's value, or `None` if it has none.
    pub fn find<K: Key + ?Sized>(&self, key: &K) -> Result<Option<K::Output>> {
        let (name, app) = (key.option_name(), &self.plan.app);
        let folded = app.dialect.fold(name);
        let from_cache = |resolved: &Resolved| {
            let is_plain = resolved.declared.map_or(!K::IS_HANDLE, |kind| kind != Kind::Map)
                && app.hooks.is_empty();
            is_plain.then(|| resolved.value.as_ref().map(Value::parse).transpose())
        };
        if let Some(answer) = self.with_cached(&folded, from_cache) {
            return answer;
        } else if K::IS_HANDLE && self.plan.registry.get(&folded).is_none() {
            let error = Error::new(
                ErrorKind::Declaration,
                format!(
                    "the option `{name}` was never registered, so its type and default are unknown"
                ),
            );
            return Err(error.with_cure("pass it to `option` when the app is built"));
        }
        self.lookup(name)?.as_ref().map(Value::parse).transpose()
    }

    /// The option's value together with its origin, or `None` if it has none.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", "\nport = 80\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let port = stack.lookup("port")?.unwrap();
    /// assert_eq!(port.parse::<u16>()?, 80);
    /// assert_eq!(port.origin().to_string(), "/etc/tool/tool.conf:2");
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn lookup(&self, name: &str) -> Result<Option<Value>> {
        let context = self.context();
        let resolved = context.lookup(name)?;
        let value = if resolved.declared == Some(Kind::Map) {
            Some(context.map(name)?)
        } else {
            resolved.value.clone()
        };
        self.plan.app.announce(&Event::Get { name, value: value.as_ref() });
        Ok(value)
    }

    /// Like [`lookup`](Self::lookup), with references left as written and no type checked.
    pub fn lookup_raw(&self, name: &str) -> Result<Option<Value>> {
        Ok(Resolver::new(&self.context()).raw(name)?.value.clone())
    }

    /// Expands the references in any text. `extras` beat options, and stay plain text.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", "editor = vi\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// assert_eq!(stack.expand("{editor} {file}", &[("file", "{a}.txt")])?, "vi {a}.txt");
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn expand(&self, template: &str, extras: &[(&str, &str)]) -> Result<String> {
        Resolver::new(&self.context()).expand_template(template, extras)
    }

    /// Every option that has a value, sorted by name. The library's own `inistack.*` are left out.
    pub fn values(&self) -> Result<Vec<Value>> {
        self.context().values(|name| !built_in::is_reserved(name))
    }

    /// The options under `prefix.`, sorted, each with the rest of its name.
    pub fn values_under(&self, prefix: &str) -> Result<Vec<(String, Value)>> {
        Ok(self.context().map(prefix)?.members)
    }

    /// Reads this stack's files again, and looks anew for files that were missing.
    ///
    /// Only values that used a change are worked out again, in every stack that shares the file.
    /// Unsaved changes stay. If a file no longer parses, its old contents stay too, and the error
    /// is returned after the other files are reloaded.
    pub fn reload(&self) -> Result<()> {
        let mut outcome = Ok(());
        // Settings come first, since they say where the organization's file is and how to reach servers.
        for own_files in [true, false] {
            let context = Context::detached(self, false);
            for (layer, spec) in self.plan.layers.iter().enumerate() {
                let is_own = !matches!(spec.source, Source::File(FileSource::Organization))
                    && context.reaches(layer, Reach::Bootstrap) != Ok(false);
                if is_own == own_files {
                    outcome = outcome.and(context.reload(layer));
                }
            }
        }
        self.plan.app.stores.count_change();
        outcome
    }

    /// Freezes the option's present value: no reload or change moves it, and setting it is an error.
    pub fn pin<K: Key + ?Sized>(&self, key: &K) -> Result<()> {
        let (context, name) = (self.context(), key.option_name());
        let mut frozen = vec![context.lookup(name)?];
        if frozen[0].declared == Some(Kind::Map) {
            for (_, member) in context.map(name)?.members {
                frozen.push(context.lookup(&member.name)?);
            }
        }
        self.renew(|pins| {
            Arc::make_mut(pins)
                .extend(frozen.into_iter().map(|resolved| (resolved.key.clone(), resolved)))
        });
        Ok(())
    }

    pub(crate) fn not_set(&self, name: &str) -> Error {
        let place = self
            .plan
            .only
            .as_ref()
            .map_or_else(String::new, |only| format!(" in the scope `{only}`"));
        let known = self.context().names().unwrap_or_default();
        let cure = suggest(
            name,
            known.iter().map(String::as_str),
            &format!("set it with `{} config {}=VALUE`", self.plan.app.command, excerpt(name)),
        );
        Error::new(ErrorKind::NotSet, format!("`{}` is not set{place}", excerpt(name)))
            .with_cure(cure)
    }
}

impl Context<'_> {
    pub(crate) fn lookup(&self, name: &str) -> Result<Arc<Resolved>> {
        if built_in::is_reserved(name) {
            // A project's file can't set these. Looking at it gives the warning that says so.
            let found_above = |&layer: &usize| {
                matches!(self.plan().layers[layer].source, Source::File(FileSource::Above))
            };
            self.visible_layers()
                .filter(found_above)
                .for_each(|layer| drop(self.view(layer, Reach::All)));
        }
        let mut resolver = Resolver::new(self);
        let resolved = resolver.lookup(name)?;
        if resolver.uses_cache {
            self.remember(
                resolver.memo.into_iter().chain([(resolved.key.clone(), resolved.clone())]),
            );
        }
        Ok(resolved)
    }

    /// The values of the names that `wanted` accepts, sorted by name.
    pub(crate) fn values(&self, wanted: impl Fn(&str) -> bool) -> Result<Vec<Value>> {
        let (mut resolver, mut values, mut bytes) = (Resolver::new(self), Vec::new(), 0);
        for name in self.names()?.into_iter().filter(|name| wanted(name)) {
            let resolved = resolver.lookup(&name)?;
            bytes += resolved.text_length();
            if bytes > limits::TOTAL_BYTES {
                return Err(limits::total_too_large());
            }
            values.extend(resolved.value.clone());
        }
        values.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(values)
    }

    /// The options under `prefix`, as one value whose text is a `key = value` line for each.
    pub(crate) fn map(&self, prefix: &str) -> Result<Value> {
        let dialect = self.app().dialect;
        let values = self.values(|name| dialect.below(prefix, name).is_some())?;
        let members: Vec<(String, Value)> = values
            .into_iter()
            .filter_map(|value| Some((dialect.below(prefix, &value.name)?.to_owned(), value)))
            .collect();
        let text = members
            .iter()
            .map(|(key, value)| format!("{key} = {}", value.text))
            .collect::<Vec<_>>()
            .join("\n");
        let origin = members
            .first()
            .map_or_else(|| Origin::new(&scope::DEFAULT.into()), |(_, value)| value.origin.clone());
        let secret = members.iter().any(|(_, value)| value.secret);
        Ok(Value {
            kind: Some(Kind::Map),
            secret,
            members,
            ..Value::new(prefix, text, origin, Anchors::default())
        })
    }

    fn reload(&self, layer: usize) -> Result<()> {
        let Some(opened) = self.opened(layer)?.filter(|opened| opened.store.loaded().is_some())
        else {
            return Ok(());
        };
        if opened.store.reload(&self.access(opened, self.fresh())?)? {
            self.app().announce(&Event::Load { path: opened.store.path() });
        }
        Ok(())
    }
}
