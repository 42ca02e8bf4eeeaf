//! One file, read and changed as its owner reads it. It is one store, with no stack.

mod reading;
mod writing;

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::path::Path;
use std::sync::{Arc, Mutex};

use crate::document::{Contents, Formats, Input, InputHints, Intent, Pick, Removal, Slot};
use crate::environment::Environment;
use crate::error::{Error, Result, Warning};
use crate::name::Naming;
use crate::option::{Kind, Registry, Value, built_in};
use crate::store::{Access, ReadOptions, Store, Stores};
use crate::transport::{Address, Settings};
use crate::util::sync::lock;

/// One configuration file of any program, to read and to edit with its comments and layout kept.
///
/// This is what `inistack file` works on, and it follows the same rules. The file's name says which syntax it has, or
/// else its content does. Only the file itself counts: no variable, include or reference. A change that would need a
/// guess fails with [`ErrorKind::Refused`](crate::ErrorKind::Refused), and changes nothing. Changes stay in memory until [`save`](Self::save).
///
/// ```
/// use inistack::Document;
///
/// let mut manifest = Document::parse("[package]\nname = \"app\"  # keep\n", "toml")?;
/// assert_eq!(manifest.get("package.name")?.unwrap().text(), "app");
/// manifest.set("package.name", "tool")?;
/// manifest.add("package.keywords", "cli")?;
/// assert_eq!(manifest.text()?, "[package]\nname = \"tool\"  # keep\nkeywords = [\"cli\"]\n");
/// # Ok::<(), inistack::Error>(())
/// ```
pub struct Document {
    pub(crate) store: Store,
    /// False for a text that was handed over.
    has_file: bool,
    pub(crate) pick: Option<Pick>,
    /// Where secrets were written. One that was copied from another file may have a name that says nothing here.
    written_secrets: Vec<Slot>,
    context: FileContext,
}

/// What a file needs from around it.
#[derive(Clone)]
pub(crate) struct FileContext {
    pub(crate) environment: Environment,
    pub(crate) settings: Settings,
    /// It says which names are secret, and nothing else of it counts.
    pub(crate) registry: Arc<Registry>,
    pub(crate) warnings: Arc<Mutex<Vec<Warning>>>,
}

impl Document {
    /// Reads the file at a path or a URL. One that doesn't exist can't be read from, but a change creates it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), &ReadOptions::default())
    }

    /// Like [`open`](Self::open), in the syntax that `--syntax` calls so, such as `git`, `env`, `plain` or `yaml`.
    pub fn open_as(path: impl AsRef<Path>, syntax: &str) -> Result<Self> {
        Self::read(path.as_ref(), &ReadOptions::in_syntax(syntax))
    }

    /// Reads a text in that syntax. [`text`](Self::text) gives it back with the changes.
    pub fn parse(text: &str, syntax: &str) -> Result<Self> {
        let store =
            stores()?.unshared(Address::from_path("-".into()), &ReadOptions::in_syntax(syntax))?;
        let document = Self::of_bytes(store, text.into(), FileContext::new(Environment::empty())?);
        document.contents().map(|_| document)
    }

    /// The value of an option, or `None` if it isn't set. A secret is given in full.
    ///
    /// A list, or a key whose lines all count, parses as a `Vec`. A table or a section parses as a map.
    pub fn get(&self, name: &str) -> Result<Option<Value>> {
        self.value_of(name)
    }

    /// Every value in the order of the file, under the name that [`get`](Self::get) takes.
    ///
    /// Each line of a repeated key, and each item of a list, is a value of its own. Nulls and empty tables are left out.
    pub fn entries(&self) -> Result<Vec<Value>> {
        let contents = self.contents()?;
        self.values_below(&contents, None)
    }

    /// From now on, works on the repeated section, the table in a list or the YAML document in which a key has a
    /// value, as `--where` does. `set` and `add` create it if there is none. `None` ends that.
    pub fn select(&mut self, key_and_value: Option<(&str, &str)>) {
        self.pick = key_and_value.map(|(key, value)| (key.to_owned(), value.to_owned()));
    }

    /// Sets an option, and says whether that changed the text.
    ///
    /// In a format with types, the value takes the type of the one that it replaces, or else the type that it looks like.
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<bool> {
        self.change(&[(name, Intent::Set(Input::plain(value.to_string())))])
    }

    /// Like [`set`](Self::set), with the type that `--type` would name: text, bool, int, float or list.
    pub fn set_as(&mut self, name: &str, value: impl Display, kind: Kind) -> Result<bool> {
        let text = value.to_string();
        self.ensure_of_kind(name, &text, kind)?;
        let mut hints = InputHints::default();
        kind.state_in(&mut hints);
        self.change(&[(name, Intent::Set(Input::Text(text, hints)))])
    }

    /// Adds an item to a list, or a line to a repeated key, unless it is there. Says whether it was new.
    pub fn add(&mut self, name: &str, item: impl Display) -> Result<bool> {
        self.change(&[(name, Intent::Add(Input::plain(item.to_string()), None))])
    }

    /// Removes an item from a list, or a line from a repeated key. Says whether it was there.
    pub fn remove_item(&mut self, name: &str, item: impl Display) -> Result<bool> {
        self.change(&[(name, Intent::RemoveItem(item.to_string(), None))])
    }

    /// Removes an option, a table or a section. Says whether it was there.
    pub fn unset(&mut self, name: &str) -> Result<bool> {
        self.change(&[(name, Intent::Unset(Removal::Delete))])
    }

    /// The whole text, with the changes so far.
    pub fn text(&self) -> Result<String> {
        Ok(self.contents_to_change()?.source().to_owned())
    }

    /// Writes the changes, under a lock and in one step. With none, the file is left alone.
    ///
    /// If someone else has changed the file meanwhile, the changes are made again on what is there now.
    pub fn save(&mut self) -> Result<()> {
        self.write()
    }

    /// Takes the warnings so far, such as those about lines that can't be read, or that the owner may read otherwise.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        Warning::distinct(std::mem::take(&mut *lock(&self.context.warnings)))
    }
}

impl Document {
    /// The file of `store`, which is read when it is first needed.
    pub(crate) fn of_store(store: Store, context: FileContext) -> Self {
        Self { store, has_file: true, pick: None, written_secrets: Vec::new(), context }
    }

    /// `bytes`, read as `store` would read its file.
    pub(crate) fn of_bytes(store: Store, bytes: Vec<u8>, context: FileContext) -> Self {
        store.suppose(bytes);
        Self { has_file: false, ..Self::of_store(store, context) }
    }

    fn read(path: &Path, reading: &ReadOptions) -> Result<Self> {
        let context = FileContext::new(Environment::from_process())?;
        let store =
            stores()?.unshared(Address::parse(path, None, &context.environment)?, reading)?;
        let document = Self::of_store(store, context);
        document.contents_to_change().map(|_| document)
    }

    /// What the file holds. It must exist and parse.
    pub(crate) fn contents(&self) -> Result<Arc<Contents>> {
        let contents = self.contents_to_change()?;
        if contents.exists { Ok(contents) } else { Err(self.store.missing()) }
    }

    /// What the file holds, or nothing if it is missing. It must parse.
    pub(crate) fn contents_to_change(&self) -> Result<Arc<Contents>> {
        let contents = self.contents_quietly()?;
        contents.warnings.iter().for_each(|warning| self.warn(warning.clone()));
        contents.ensure_sound(self.store.path()).map(|()| contents)
    }

    /// What the file holds, with no warning or error about its lines, since it may yet be read in another syntax.
    pub(crate) fn contents_quietly(&self) -> Result<Arc<Contents>> {
        self.store.load(&self.access()).0
    }

    /// Runs `work` on the store, and keeps its warnings.
    pub(crate) fn with_store<T>(
        &self,
        work: impl FnOnce(&Store, &Access<'_>, &mut Vec<Error>) -> Result<T>,
    ) -> Result<T> {
        let mut warnings = Vec::new();
        let outcome = work(&self.store, &self.access(), &mut warnings);
        warnings.into_iter().for_each(|warning| self.warn(warning));
        outcome
    }

    fn access(&self) -> Access<'_> {
        let FileContext { environment, settings, .. } = &self.context;
        Access { environment, settings: settings.clone(), named_by_user: true }
    }

    pub(crate) fn warn(&self, warning: Error) {
        lock(&self.context.warnings).push(Warning(warning));
    }

    fn in_file(&self, error: Error) -> Error {
        error.in_file(self.store.path())
    }
}

fn stores() -> Result<Stores> {
    Ok(Stores::new(Formats::new("inistack", Vec::new(), "standard")?, HashMap::new()))
}

impl FileContext {
    /// With no app, only the library's own secrets are declared, and its options have their defaults.
    fn new(environment: Environment) -> Result<Self> {
        let mut registry = Registry::new(Naming::CASELESS);
        for declaration in built_in::declarations() {
            registry.declare(declaration)?;
        }
        Ok(Self {
            environment,
            settings: Settings::default(),
            registry: Arc::new(registry),
            warnings: Arc::default(),
        })
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").field("path", self.store.path()).finish_non_exhaustive()
    }
}
