//! What earlier readings have shown of the host's type.

use std::cell::{Cell, Ref, RefCell};

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;
use typed_arena::Arena;

use super::mismatch::{FoundValue, Interpretation, TypeMismatch};
use crate::error::Error;
use crate::option::{OptionType, Value};
use crate::structure::Wanted;
use crate::util::number::parse_number;
use crate::util::text::parse_bool;

/// Everything is by the name of its subtree.
#[derive(Default)]
pub(super) struct TypeHints {
    /// Subtrees to leave out: a variable only seemed to define them, they are null and their type can't be, or
    /// their fault is known already.
    pub(super) absent: HashSet<SmolStr>,
    pub(super) readings: HashMap<SmolStr, Interpretation>,
    /// What the values of each map are.
    pub(super) wanted: HashMap<SmolStr, Wanted>,
    /// Fields that some struct at or below a subtree has, though it didn't list them.
    pub(super) fields: Vec<(SmolStr, &'static str)>,
    /// A key that repeats a field. It goes first, so that the next repeat shows its other name.
    pub(super) repeated: HashMap<SmolStr, String>,
    /// Pairs of keys that name one field.
    pub(super) aliases: HashMap<SmolStr, Vec<[String; 2]>>,
    /// The first failure that made values go back to text. If that doesn't help, it is the one to report.
    pub(super) doubt: Option<Error>,
}

/// A value that was handed to a reader that named no type.
pub(super) struct HandedValue {
    pub(super) name: SmolStr,
    pub(super) value: Value,
    pub(super) reading: Interpretation,
    /// No file or declaration says what type it has.
    pub(super) is_untyped: bool,
    address: usize,
}

/// The texts of readings that share an attempt are freed only when they have come to this many bytes.
const MOST_KEPT_BYTES: usize = 16 << 20;

/// One reading of the stack into the host's type, and those that go on from where it failed.
pub(super) struct Attempt {
    hints: RefCell<TypeHints>,
    has_learnt: Cell<bool>,
    /// Texts that `serde` borrows. It doesn't move them, so the address in a mismatch identifies the value.
    texts: Arena<u8>,
    cells: Arena<Cell<Wanted>>,
    pub(super) handed: RefCell<Vec<HandedValue>>,
    /// The subtree of the error that ended the reading, and whether that was the last mismatch itself.
    pub(super) failed_at: RefCell<Option<(SmolStr, bool)>>,
}

pub(super) fn lies_in(name: &str, subtree: &str) -> bool {
    name.strip_prefix(subtree)
        .is_some_and(|rest| subtree.is_empty() || rest.is_empty() || rest.starts_with('.'))
}

impl HandedValue {
    fn could_be(&self, found: &FoundValue) -> bool {
        match (found, self.reading) {
            (FoundValue::Text(text, _), Interpretation::Text) => self.value.text == *text,
            (FoundValue::Number(number), Interpretation::Number) => {
                parse_number(&self.value.text) == Some(*number)
            }
            (FoundValue::Bool(truth), Interpretation::Bool) => {
                parse_bool(self.value.text.trim()) == Some(*truth)
            }
            (FoundValue::List, Interpretation::List | Interpretation::Duration) => true,
            _ => false,
        }
    }

    /// The reading that grants `wanted_as`, if its text allows one.
    fn granting(&self, wanted_as: Interpretation) -> Option<Interpretation> {
        let is_number = parse_number(&self.value.text).is_some();
        let is_bool = bool::parse(&self.value).is_ok();
        match wanted_as {
            Interpretation::Number | Interpretation::Plain if is_number => {
                Some(Interpretation::Number)
            }
            Interpretation::Bool | Interpretation::Plain if is_bool => Some(Interpretation::Bool),
            Interpretation::Duration => {
                std::time::Duration::parse(&self.value).ok().and(Some(wanted_as))
            }
            Interpretation::Nested => {
                self.value.text.trim_start().starts_with('{').then_some(wanted_as)
            }
            Interpretation::Text | Interpretation::List | Interpretation::Variant(_) => {
                Some(wanted_as)
            }
            Interpretation::Number | Interpretation::Bool | Interpretation::Plain => None,
        }
    }
}

impl Attempt {
    pub(super) fn new(hints: TypeHints) -> Self {
        let (has_learnt, texts, cells, handed, failed_at) = Default::default();
        Self { hints: RefCell::new(hints), has_learnt, texts, cells, handed, failed_at }
    }

    pub(super) fn hints(&self) -> Ref<'_, TypeHints> {
        self.hints.borrow()
    }

    /// A cell for a reader to say what it wants.
    pub(super) fn new_cell(&self) -> &Cell<Wanted> {
        self.cells.alloc(Cell::default())
    }

    pub(super) fn take_hints(&self) -> TypeHints {
        self.hints.take()
    }

    pub(super) fn has_learnt(&self) -> bool {
        self.has_learnt.get()
    }

    /// Makes ready for another reading, if the last one taught something.
    pub(super) fn go_on(&self) -> bool {
        self.handed.borrow_mut().clear();
        self.failed_at.take();
        self.has_learnt.take()
            && self.texts.len() + self.cells.len() * size_of::<Wanted>() < MOST_KEPT_BYTES
    }

    /// `hint` says whether it was new.
    pub(super) fn learn(&self, hint: impl FnOnce(&mut TypeHints) -> bool) -> bool {
        let is_new = hint(&mut self.hints.borrow_mut());
        self.has_learnt.set(self.has_learnt.get() || is_new);
        is_new
    }

    /// Records that `value` is handed over, and keeps its text alive.
    pub(super) fn hand_over(
        &self,
        name: &str,
        value: &Value,
        (reading, is_untyped): (Interpretation, bool),
    ) -> &str {
        let text = &*self.texts.alloc_str(&value.text);
        // No two texts start at one address, even if they are empty.
        self.texts.alloc(0);
        let address = text.as_ptr().addr();
        self.handed.borrow_mut().push(HandedValue {
            name: name.into(),
            value: value.clone(),
            reading,
            is_untyped,
            address,
        });
        text
    }

    /// The values in `subtree` that `found` could be, the latest first.
    pub(super) fn suspects<'s>(
        handed: &'s [HandedValue],
        found: &'s FoundValue,
        subtree: &'s str,
    ) -> impl Iterator<Item = &'s HandedValue> {
        let is_it = move |one: &&HandedValue| matches!(found, FoundValue::Text(_, address) if *address == one.address);
        let certain = handed.iter().rfind(is_it);
        let others = handed.iter().rev().filter(move |one| {
            certain.is_none() && lies_in(&one.name, subtree) && one.could_be(found)
        });
        certain.into_iter().chain(others)
    }

    /// Untyped text becomes what any reader wished for. Only a failure makes other values change.
    pub(super) fn learn_from(&self, mismatches: &[TypeMismatch], failure: Option<&Error>) {
        let handed = self.handed.borrow();
        let failed_at = self.failed_at.borrow();
        for mismatch in
            mismatches.iter().filter(|mismatch| matches!(mismatch.found, FoundValue::Text(..)))
        {
            let Some((one, wanted_as)) =
                Self::suspects(&handed, &mismatch.found, "").next().zip(mismatch.wanted_as)
            else {
                continue;
            };
            // Where an enum's variants take both, `1` is read as a number and not as a boolean.
            let is_apt = |&reading: &Interpretation| {
                one.is_untyped
                    && (reading != Interpretation::Bool || parse_number(&one.value.text).is_none())
            };
            if let Some(reading) = one.granting(wanted_as).filter(is_apt)
                && !self.hints().readings.contains_key(&one.name)
            {
                self.learn(|hints| hints.readings.insert(one.name.clone(), reading).is_none());
            }
        }
        let Some(((subtree, is_last), failure)) = failed_at.as_ref().zip(failure) else { return };
        for mismatch in mismatches.iter().rev().take(if *is_last { 1 } else { usize::MAX }) {
            for one in Self::suspects(&handed, &mismatch.found, subtree)
                .filter(|one| lies_in(&one.name, subtree))
            {
                // A reading can change once, and then only back to text.
                let is_open = |reading: &Interpretation| {
                    self.hints()
                        .readings
                        .get(&one.name)
                        .is_none_or(|known| *reading == Interpretation::Text && known != reading)
                };
                let reading = mismatch
                    .wanted_as
                    .and_then(|wanted_as| one.granting(wanted_as))
                    .filter(is_open);
                if let Some(reading) = reading
                    && !self.has_learnt()
                {
                    self.learn(|hints| {
                        hints.doubt = hints.doubt.take().or((!is_last).then(|| failure.clone()));
                        hints.readings.insert(one.name.clone(), reading) != Some(reading)
                    });
                }
            }
        }
    }
}
