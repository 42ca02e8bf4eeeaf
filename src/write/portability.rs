//! Writing to a file that is read in our own syntax, but may be another program's.

use super::target::WriteTarget;
use crate::document::{Contents, Operator, Quoting, Slot};
use crate::error::Error;
use crate::name::{Case, Name};
use crate::resolve::Def;
use crate::template;

/// The key, if `name` is `DEFAULT.key`. To us that section is the top of the file, and to others it has a name.
pub(super) fn key_in_default(target: &WriteTarget, name: &Name) -> Option<Name> {
    let contents = target.contents();
    let key = Case::Exact.below("DEFAULT", name)?;
    // To us it would be the same option as one in any other section without a name.
    let stands_elsewhere = |def: &Def| {
        def.line()
            .is_some_and(|(file, block, _)| file.contents().header(block.section) != "DEFAULT")
    };
    let has_rival = key.contains('.')
        || contents.find(0, name).is_some()
        || target.view.all_lines_for(&Name::dotted(key)).iter().any(stands_elsewhere);
    (contents.is_portable() && !has_rival).then(|| name.respelled(key))
}

/// `usual`, unless that would open a section in a file whose keys have dots.
pub(super) fn among_flat_keys(contents: &Contents, name: &Name, usual: Slot) -> Slot {
    let has_flat_keys = || contents.rows(0).any(|row| contents.key(row).contains('.'));
    if contents.is_portable() && has_flat_keys() && !contents.has_section_for(&usual) {
        Slot::new(&[], name)
    } else {
        usual
    }
}

/// Says so if the line `new` needs our own language, and nothing in the file shows that its readers know that.
pub(super) fn warning(target: &WriteTarget, new: &Def) -> Option<Error> {
    let before = target.contents();
    let written = new.written();
    let need = match written.operator {
        _ if !before.is_portable() || before.source().trim().is_empty() => return None,
        Operator::Set
            if written.text.contains("{!")
                && before.traits.references != template::References::Off =>
        {
            "`{!`".to_owned()
        }
        Operator::Set if written.quoting != Quoting::Bare => "quotes".to_owned(),
        Operator::Set => return None,
        operator => format!("`{}`", operator.symbol()),
    };
    let shows_our_language = |row: usize| {
        let old = before.value(row);
        !before.is_definition(row)
            || old.operator != Operator::Set
            || (old.quoting != Quoting::Bare && written.quoting != Quoting::Bare)
            || old.text.contains("{!")
            || template::mentions(&old.text, before.traits.references)
                .names
                .iter()
                .any(|name| !before.named(name).is_empty())
    };
    let mut rows = (0..before.section_count()).flat_map(|section| before.rows(section));
    (!rows.any(shows_our_language)).then(|| {
        let cause = format!("the new line has {need}, which only inistack may read as it is meant");
        Error::refused(
            cause,
            "if the file is another program's, name its --syntax, or use `inistack file`",
        )
        .at(&new.origin())
    })
}
