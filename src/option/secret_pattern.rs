//! Secrets that are named by a pattern, such as `dbs.*.password`.

use glob::Pattern;

use crate::error::{Error, ErrorKind, Result};
use crate::name::{as_variable, blurred};

/// `*` stands for any text, dots too, since a key may hold them. What lies below a match is secret as well.
#[derive(Clone)]
pub(crate) struct SecretPattern {
    for_names: [Pattern; 2],
    for_variables: [Pattern; 2],
    for_keys: Pattern,
    /// What every matching variable starts with.
    first_words: String,
}

fn glob(pattern: &str, spell: impl Fn(&str) -> String) -> Pattern {
    let pieces: Vec<String> =
        pattern.split('*').map(|piece| Pattern::escape(&spell(piece))).collect();
    Pattern::new(&pieces.join("*")).unwrap_or_default()
}

impl SecretPattern {
    pub(crate) fn new(pattern: &str) -> Result<Self> {
        if pattern.split('.').any(str::is_empty)
            || pattern.contains(['"', '[', '?'])
            || pattern.contains("**")
        {
            let error = Error::new(
                ErrorKind::Declaration,
                format!("`{pattern}` is not a valid pattern for secrets"),
            );
            return Err(error.with_cure(
                "write a name in which `*` stands for any text, such as dbs.*.password",
            ));
        }
        // A list of scalars is one value, so it is secret if its items are.
        let pattern = pattern.trim_end_matches(".*");
        let and_below = [pattern.to_owned(), format!("{pattern}.*")];
        let in_a_name = |piece: &str| blurred(piece).into_owned();
        Ok(Self {
            for_names: and_below.each_ref().map(|own| glob(own, in_a_name)),
            for_variables: and_below.each_ref().map(|own| glob(own, as_variable)),
            for_keys: glob(pattern.rsplit('.').next().unwrap_or(pattern), in_a_name),
            first_words: as_variable(pattern.split('*').next().unwrap_or("")),
        })
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        let name = blurred(name);
        self.for_names.iter().any(|pattern| pattern.matches(&name))
    }

    /// Whether a matching name could end in `key`.
    pub(crate) fn could_end_in(&self, key: &str) -> bool {
        self.for_keys.matches(&blurred(key))
    }

    /// Whether a variable with these `words` sets a matching name. One that `is_nested` also sets those below its own.
    pub(crate) fn is_fed_by(&self, words: &str, is_nested: bool) -> bool {
        let single = as_variable(words.strip_prefix('_').unwrap_or(words)).replace("__", "_");
        let is_above = self.first_words.starts_with(&format!("{single}_"))
            || single.starts_with(&self.first_words);
        let is_match =
            |words: &str| self.for_variables.iter().any(|pattern| pattern.matches(words));
        (is_nested && is_above) || is_match(&single) || is_match(&as_variable(words))
    }
}
