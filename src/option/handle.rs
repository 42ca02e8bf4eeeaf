//! Typed handles: declare an option once, and read it with no cast.

use std::marker::PhantomData;

use super::{Declaration, DefaultValue, Kind, OnInvalid, OptionType, Owner, Preset};
use crate::environment::Environment;

/// A declared option whose value is a `T`. It is made to be a `const`.
///
/// ```
/// use std::time::Duration;
/// use inistack::{App, Opt, Sandbox};
///
/// const TIMEOUT: Opt<Duration> = Opt::new("net.timeout").default("30s").help("How long to wait.");
///
/// let sandbox = Sandbox::new().with_file("~/.config/tool/tool.conf", "[net]\ntimeout = 2m\n");
/// let app = App::builder("tool").option(&TIMEOUT).sandbox(&sandbox).build()?;
/// assert_eq!(app.stack(".")?.get(&TIMEOUT)?, Duration::from_secs(120));
/// # Ok::<(), inistack::Error>(())
/// ```
#[must_use]
pub struct Opt<T> {
    name: &'static str,
    default: Option<&'static str>,
    default_fn: Option<fn(&Environment) -> Option<String>>,
    default_from_env: &'static [&'static str],
    override_from_env: &'static [&'static str],
    help: &'static str,
    on_invalid: OnInvalid,
    choices: &'static [&'static str],
    scopes: &'static [&'static str],
    secret: bool,
    value_type: PhantomData<fn() -> T>,
}

impl<T> Opt<T> {
    /// An option with no default. The name is words joined by `.` or `-`, such as `build.jobs`.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            default: None,
            default_fn: None,
            default_from_env: &[],
            override_from_env: &[],
            help: "",
            on_invalid: OnInvalid::Warn,
            choices: &[],
            scopes: &[],
            secret: false,
            value_type: PhantomData,
        }
    }

    /// The default, as a file would write it. It may hold `{references}`.
    pub const fn default(self, text: &'static str) -> Self {
        Self { default: Some(text), default_fn: None, ..self }
    }

    /// Computes the default when it is needed. The result is not searched for references.
    pub const fn default_fn(self, compute: fn(&Environment) -> Option<String>) -> Self {
        Self { default: None, default_fn: Some(compute), ..self }
    }

    /// The first of these variables that is set beats the default, and loses to every file.
    pub const fn default_from_env(self, variables: &'static [&'static str]) -> Self {
        Self { default_from_env: variables, ..self }
    }

    /// The first of these variables that is set beats every layer.
    pub const fn override_from_env(self, variables: &'static [&'static str]) -> Self {
        Self { override_from_env: variables, ..self }
    }

    /// What `options` and `explain` say about it.
    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// What to do with a stored value that doesn't parse.
    pub const fn on_invalid(self, on_invalid: OnInvalid) -> Self {
        Self { on_invalid, ..self }
    }

    /// The only values allowed; for a list, the only items.
    pub const fn choices(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    /// The scopes whose files may set it. Other files are skipped, with a warning.
    pub const fn scopes(self, scopes: &'static [&'static str]) -> Self {
        Self { scopes, ..self }
    }

    /// Masks it in listings and messages, and keeps untrusted files from referring to it.
    pub const fn secret(self) -> Self {
        Self { secret: true, ..self }
    }

    /// An option like this one, under a name that is made at run time.
    ///
    /// ```
    /// use inistack::{App, Opt, Sandbox};
    ///
    /// const PORT: Opt<u16> = Opt::new("port").default("80");
    ///
    /// let web = PORT.named(format!("{}.port", "web"));
    /// let app = App::builder("tool").register(|app| app.named_option(&web)).sandbox(&Sandbox::new()).build()?;
    /// assert_eq!(app.stack(".")?.get(&web)?, 80);
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn named(self, name: impl Into<String>) -> NamedOpt<T> {
        NamedOpt { name: name.into(), pattern: self }
    }

    /// The option's name.
    pub const fn name(&self) -> &'static str {
        self.name
    }
}

impl<T: OptionType> Opt<T> {
    pub(crate) fn declaration(&self, owner: &Owner) -> Declaration {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
        let default = self
            .default
            .map(|text| DefaultValue::Text(text.to_owned()))
            .or(self.default_fn.map(DefaultValue::Function));
        Declaration {
            kind: if T::KIND == Kind::Text && !self.choices.is_empty() {
                Kind::Choice
            } else {
                T::KIND
            },
            inner_kind: T::INNER_KIND,
            parser: Some(T::check),
            default: default.map(|value| Preset { value, owner: owner.clone(), base: None }),
            default_from_env: owned(self.default_from_env),
            override_from_env: owned(self.override_from_env),
            help: self.help.to_owned(),
            on_invalid: self.on_invalid,
            choices: owned(self.choices),
            scopes: owned(self.scopes),
            secret: self.secret,
            ..Declaration::new(self.name, owner.clone())
        }
    }
}

impl<T> std::fmt::Debug for Opt<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Opt({})", self.name)
    }
}

/// A declared option whose name is made at run time. See [`Opt::named`].
#[derive(Debug)]
#[must_use]
pub struct NamedOpt<T> {
    name: String,
    pattern: Opt<T>,
}

impl<T: OptionType> NamedOpt<T> {
    pub(crate) fn declaration(&self, owner: &Owner) -> Declaration {
        Declaration { name: self.name.clone(), ..self.pattern.declaration(owner) }
    }
}

impl<T> sealed::Sealed for NamedOpt<T> {
    const IS_HANDLE: bool = true;

    fn option_name(&self) -> &str {
        &self.name
    }
}

impl<T: OptionType> Key for NamedOpt<T> {
    type Output = T;
}

/// What names an option: an [`Opt<T>`], whose value is a `T`, or a string, whose value is text.
pub trait Key: sealed::Sealed {
    /// The type that the option is read as.
    type Output: OptionType;
}

pub(crate) mod sealed {
    pub trait Sealed {
        const IS_HANDLE: bool = false;
        fn option_name(&self) -> &str;
    }
}

impl<T> sealed::Sealed for Opt<T> {
    const IS_HANDLE: bool = true;

    fn option_name(&self) -> &str {
        self.name
    }
}

impl sealed::Sealed for str {
    fn option_name(&self) -> &str {
        self
    }
}

impl sealed::Sealed for String {
    fn option_name(&self) -> &str {
        self
    }
}

impl<T: OptionType> Key for Opt<T> {
    type Output = T;
}

impl Key for str {
    type Output = String;
}

impl Key for String {
    type Output = String;
}
