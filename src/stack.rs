//! A stack's public methods. Each delegates to the module that does the work.

use std::fmt;
use std::path::Path;

use crate::error::Result;
use crate::option::{Key, Value, built_in};
use crate::report::{
    self, Definition, Difference, Explanation, ExportFormat, FileInfo, Finding, OptionInfo,
};
use crate::resolve::{Lookup, Resolver, StackState, files, names, read};
use crate::store::OnConflict;
use crate::write::{self, Change, Settable};

/// The options at one location: layers of definitions, strongest first, behind one resolver.
///
/// A file is read when a lookup first reaches it. Changes stay in memory until [`save`](Self::save);
/// dropping the stack drops them. A stack is `Send + Sync`, and every method takes `&self`.
///
/// ```
/// use inistack::{App, Sandbox};
///
/// let sandbox = Sandbox::new()
///     .with_file("~/.config/tool/tool.conf", "email = me@home.example\n")
///     .with_file("/job/.tool/project.conf", "email = me@work.example  # for reviews\n");
/// let app = App::builder("tool").sandbox(&sandbox).build()?;
/// assert_eq!(app.stack("/tmp")?.get("email")?, "me@home.example");
///
/// let stack = app.stack("/job/src")?;
/// assert_eq!(stack.get("email")?, "me@work.example");
/// stack.set("email", "me@lab.example")?;
/// stack.save()?;
/// assert_eq!(sandbox.read("/job/.tool/project.conf").unwrap(), "email = me@lab.example  # for reviews\n");
/// # Ok::<(), inistack::Error>(())
/// ```
pub struct Stack {
    pub(crate) state: StackState,
}

impl Stack {
    /// The absolute path or the URL that this stack is for.
    pub fn location(&self) -> &str {
        self.state.plan.location.text()
    }

    /// The option's value. If it has none, that is an error of the kind [`NotSet`](crate::ErrorKind::NotSet).
    ///
    /// Pass an [`Opt`](crate::Opt) for a typed value, or a name for text.
    pub fn get<K: Key + ?Sized>(&self, key: &K) -> Result<K::Output> {
        self.find(key)?.ok_or_else(|| read::not_set(&self.state.context(), key.option_name()))
    }

    /// The option's value, or `None` if it has none.
    pub fn find<K: Key + ?Sized>(&self, key: &K) -> Result<Option<K::Output>> {
        read::typed(&self.state, key, |name| self.lookup(name))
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
        read::value(&self.state.context(), name)
    }

    /// Like [`lookup`](Self::lookup), with references left as written and no type checked.
    pub fn lookup_raw(&self, name: &str) -> Result<Option<Value>> {
        read::as_meant(&self.state.context(), name, |cx, name| {
            Ok(Resolver::new(cx)
                .lookup(name, Lookup { raw: true, ..Lookup::default() })?
                .value
                .clone())
        })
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
        Resolver::new(&self.state.context()).expand_template(template, extras)
    }

    /// Every option that has a value, sorted by name. The library's own `inistack.*` are left out.
    pub fn values(&self) -> Result<Vec<Value>> {
        read::values(&self.state.context(), |name| !built_in::is_reserved(name))
    }

    /// The options under `prefix.`, sorted, each with the rest of its name.
    pub fn values_under(&self, prefix: &str) -> Result<Vec<(String, Value)>> {
        let cx = self.state.context();
        Ok(read::map(&cx, &names::parse(&cx, prefix))?.members)
    }

    /// Reads the options under `prefix` (all of them, if it is empty) into a type of the host's.
    ///
    /// Dots nest. Only the options that the type asks for are worked out, and an error names the
    /// option and its `file:line`.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Server {
    ///     port: u16,
    ///     hosts: Vec<String>,
    ///     tls: Option<bool>,
    /// }
    ///
    /// # let text = "[server]\nport = 8080\nhosts = a, b\n";
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", text);
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let server: Server = stack.deserialize("server")?;
    /// assert_eq!((server.port, server.hosts.len(), server.tls), (8080, 2, None));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    #[cfg(feature = "serde")]
    pub fn deserialize<T: serde::de::DeserializeOwned>(&self, prefix: &str) -> Result<T> {
        crate::deserialize::deserialize(&self.state.context(), prefix)
    }

    /// Reads this stack's files again, and looks anew for files that were missing.
    ///
    /// Only values that used a change are worked out again, in every stack that shares the file.
    /// Unsaved changes stay. If a file no longer parses, its old contents stay too, and the error
    /// is returned after the other files are reloaded.
    pub fn reload(&self) -> Result<()> {
        files::reload(&self.state)
    }

    /// Freezes the option's present value: no reload or change moves it, and setting it is an error.
    pub fn pin<K: Key + ?Sized>(&self, key: &K) -> Result<()> {
        read::pin(&self.state, key.option_name())
    }

    /// Sets an option in the write target, in memory until [`save`](Self::save).
    ///
    /// It takes whatever [`get`](Self::get) gives for the key, and that reads back equal. Any other text,
    /// such as a `&str`, is as a file would have it, and may hold `{references}`. A value that the
    /// option's type rejects is refused.
    ///
    /// ```
    /// use inistack::{App, Opt, Sandbox};
    ///
    /// const FORMATS: Opt<Vec<String>> = Opt::new("formats");
    ///
    /// let stack = App::builder("tool").option(&FORMATS).sandbox(&Sandbox::new()).build()?.stack(".")?;
    /// let formats = vec!["{date}, {time}".to_owned(), String::new()];
    /// stack.set(&FORMATS, &formats)?;
    /// assert_eq!(stack.get(&FORMATS)?, formats);
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn set<Form: ?Sized>(
        &self,
        key: &(impl Key + ?Sized),
        value: impl Settable<Form>,
    ) -> Result<()> {
        write::set(&self.state, key, &value)
    }

    /// Removes an option from the write target, in memory until [`save`](Self::save).
    ///
    /// If it isn't there, the error is of the kind [`NotSet`](crate::ErrorKind::NotSet) and says where it is.
    pub fn remove<K: Key + ?Sized>(&self, key: &K) -> Result<()> {
        self.apply(Change::remove(key.option_name()))
    }

    /// Makes a change, in memory until [`save`](Self::save). A refused change leaves no trace.
    pub fn apply(&self, change: Change) -> Result<()> {
        write::apply(&self.state, &[change])
    }

    /// Adds a base directory or a URL to `inistack.trusted` in the user's file, until [`save`](Self::save).
    ///
    /// Returns whether it was new there.
    pub fn trust(&self, directory_or_url: impl AsRef<Path>) -> Result<bool> {
        write::trusting::trust(&self.state, directory_or_url.as_ref())
    }

    /// Writes this stack's changes, with one write for each file.
    ///
    /// Each file is locked, read again, given just these changes and replaced atomically, so
    /// other people's changes stay. If someone changed the same option, ours wins, with a warning.
    pub fn save(&self) -> Result<()> {
        self.save_with(OnConflict::KeepOurs)
    }

    /// Like [`save`](Self::save), with a choice of what a conflict does. Changes that weren't
    /// written stay pending.
    pub fn save_with(&self, on_conflict: OnConflict) -> Result<()> {
        write::save(&self.state, on_conflict)
    }

    /// Drops this stack's unsaved changes.
    pub fn discard(&self) {
        self.state.discard();
    }

    /// The definitions that apply, of the names that `wanted` accepts: by scope and section,
    /// strongest first, and within a section in the order of the file.
    ///
    /// Defaults are listed only for the scope `default`.
    pub fn definitions(&self, wanted: impl Fn(&str) -> bool) -> Result<Vec<Definition>> {
        report::definitions(&self.state.context(), &wanted)
    }

    /// Says why the option has its value, or why it has none.
    ///
    /// A loop or a bad reference is part of the explanation. Only a file that can't be read is an error.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new()
    /// #     .with_file("/etc/tool/tool.conf", "url = old\n")
    /// #     .with_file("~/.config/tool/tool.conf", "host = example.org\nurl = https://{host}\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let why = stack.explain("url")?;
    /// assert_eq!(why.provided_by.unwrap().scope(), "user");
    /// assert_eq!(why.dependencies, ["host"]);
    /// assert_eq!(why.shadowed[0].value, "old");
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn explain(&self, name: &str) -> Result<Explanation> {
        report::explain(&self.state.context(), name, false)
    }

    /// Like [`explain`](Self::explain), with every combination of selectors that is tried, and every line that refers to the option.
    pub fn explain_all(&self, name: &str) -> Result<Explanation> {
        report::explain(&self.state.context(), name, true)
    }

    /// Finds the mistakes in this stack's files, in sections that apply here and in those that don't.
    ///
    /// A file that is broken or unreadable is a finding. Findings are in the order of the scopes,
    /// then of the lines.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", "host = h\nurl = {hots}\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let findings = stack.check()?;
    /// assert_eq!((findings[0].code, findings[0].line, findings[0].column), ("undefined-reference", Some(2), Some(7)));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn check(&self) -> Result<Vec<Finding>> {
        report::check(&self.state)
    }

    /// The options whose values differ in `other`, sorted by name. A changed secret is listed, masked.
    pub fn diff(&self, other: &Self) -> Result<Vec<Difference>> {
        Ok(report::diff(&self.state.plan, [self.values()?, other.values()?]))
    }

    /// Every option's value, secrets too, as a document.
    ///
    /// Where both `a` and `a.b` have values, nested formats keep the second under the key `"a.b"`.
    pub fn export(&self, format: ExportFormat) -> Result<String> {
        report::export(&self.state.context(), format)
    }

    /// Like [`export`](Self::export) for JSON, YAML and TOML, with real numbers, booleans, arrays and tables.
    ///
    /// A value has the type that it is declared with, or that its file gives it. Other values are text.
    pub fn export_typed(&self, format: ExportFormat) -> Result<String> {
        report::export_typed(&self.state.context(), format)
    }

    /// Every option's value as a `rust-ini` document: `a.b.c` is the key `b.c` in the section `a`.
    pub fn to_ini(&self) -> Result<::ini::Ini> {
        report::to_ini(&self.values()?)
    }

    /// The `env.*` options as variables for a child process, as `exec` passes them.
    pub fn variables(&self) -> Result<Vec<(String, String)>> {
        report::variables(&self.state.context())
    }

    /// The declared options, sorted by name, with the library's own `inistack.*` last.
    pub fn options(&self) -> Vec<OptionInfo> {
        report::options(&self.state.plan)
    }

    /// The stack's files, strongest first, whether they exist or not.
    pub fn files(&self) -> Result<Vec<FileInfo>> {
        report::files(&self.state.context())
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        self.discard();
    }
}

impl fmt::Debug for Stack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stack")
            .field("app", &self.state.plan.app.name)
            .field("location", &self.location())
            .finish_non_exhaustive()
    }
}
