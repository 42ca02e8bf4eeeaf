//! Changing a file: all of some edits or none, and never on a guess.

use super::Document;
use crate::document::{Contents, FileEdit, Intent, Node, OptionEdit, Outcome};
use crate::error::{Error, Result};

use crate::option::Kind;
use crate::store::{OnConflict, Revision};
use crate::util::text::holds_password;

/// A store tells its users' unsaved changes apart by number, and this one has just one user.
const OWNER: u64 = 0;

impl Document {
    /// Carries out each intent for its name, in one edit of the text. Says whether that changed it.
    pub(crate) fn change(&mut self, intents: &[(&str, Intent)]) -> Result<bool> {
        let contents = self.contents_to_change()?;
        let mut edits = Vec::new();
        for (typed, intent) in intents {
            let name = contents.name_to_write(contents.name_for(typed)?);
            let own = contents
                .edits_by_name(&name, self.pick.as_ref(), intent)
                .map_err(|error| self.in_file(error))?;
            if let (Intent::Unset(_), []) = (intent, &own[..])
                && let Some(below) = self
                    .list(&contents, Some(typed))?
                    .into_iter()
                    .find(|entry| entry.row().is_some())
            {
                let cause = format!(
                    "`{name}` is no option or section, so the names that start with it stay"
                );
                self.warn(self.in_file(Error::refused(
                    cause,
                    format!("unset each, as in `{}`", below.name()),
                )));
            }
            edits.extend(own.into_iter().map(|edit| OptionEdit {
                name: name.clone(),
                edit,
                is_secret: false,
            }));
        }
        self.edit(edits)
    }

    /// Makes `edits`. Says whether that changed the text.
    pub(crate) fn edit(&mut self, mut edits: Vec<OptionEdit>) -> Result<bool> {
        let before = self.contents_to_change()?;
        if edits.is_empty() {
            return Ok(false);
        }
        let (after, outcomes) = self.store.edited(&before, &edits)?;
        for (OptionEdit { edit, .. }, outcome) in edits.iter().zip(&outcomes) {
            if let Outcome::Doubtful(doubt) = outcome {
                return Err(self
                    .in_file(doubt.clone())
                    .on_line_if_known(before.line_of(edit.slot())));
            }
        }
        // With no item to remove, the inherited list that was copied for that isn't wanted either.
        if outcomes.last() == Some(&Outcome::NothingToRemove) || after.source() == before.source() {
            return Ok(false);
        } else if let Some(doubt) = self.store.detection.change_of_format(&after) {
            return Err(self.in_file(doubt));
        }

        for own in &mut edits {
            after.ensure_read_back(&own.name, &own.edit).map_err(|error| self.in_file(error))?;
            let entry = after.at(own.edit.slot()).or_else(|| before.at(own.edit.slot()));
            let mut values = entry.into_iter().flat_map(|entry| entry.with_all_below());
            own.is_secret |=
                values.any(|value| self.is_secret(value) || holds_password(&value.text()));
            before
                .warnings_about(&own.name, &own.edit)
                .into_iter()
                .for_each(|warning| self.warn(self.in_file(warning)));
            self.warn_if_still_set(&after, own);
        }

        let secrets = edits.iter().filter(|own| own.is_secret);
        self.written_secrets.extend(secrets.map(|own| own.edit.slot().clone()));
        self.store.commit(OWNER, Revision::Edits(edits), (Some(&before), after));
        Ok(true)
    }

    fn warn_if_still_set(&self, after: &Contents, OptionEdit { name, edit, .. }: &OptionEdit) {
        if let (FileEdit::Remove(slot, _), false) = (edit, after.traits.nests)
            && slot.pick.is_none()
            && let Some(entry) = after.entry_named(name).filter(|entry| entry.value().is_scalar())
        {
            let cure = format!("to remove that one, unset {}", entry.name());
            let warning =
                self.in_file(Error::refused(format!("`{name}` is still defined here"), cure));
            self.warn(warning.on_line_if_known(entry.line()));
        }
    }

    /// Fails if `text`, which is meant for the option `name`, is no value of this kind.
    pub(crate) fn ensure_of_kind(&self, name: &str, text: &str, kind: Kind) -> Result<()> {
        // The option may have no entry yet, so any name that could be a secret's counts.
        let contents = self.contents_to_change()?;
        let dotted = contents.name_for(name)?;
        let is_secret =
            self.context.registry.could_be_secret("", &dotted) || contents.is_secret_key(&dotted);
        let value = self.value(name, &Node::string(text), None, is_secret);
        kind.canonical(&value).map(drop).map_err(|reason| value.refused(&reason))
    }

    pub(super) fn write(&self) -> Result<()> {
        if !self.has_file {
            return Err(Error::refused(
                "this document was given as a text, and has no file",
                "write its `text()` yourself",
            ));
        }
        self.with_store(|store, access, warnings| {
            store.save(OWNER, OnConflict::KeepOurs, access, warnings)
        })
        .map(drop)
    }
}
