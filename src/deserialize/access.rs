//! The members of a table and the items of a list, as `serde` takes them.

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::deserializer::Reader;
use super::hints::lies_in;
use super::problem::Problem;
use super::resume::{KeyedSubtree, Queue};
use crate::option::Value;
use crate::origin::Origin;
use crate::structure::{Keys, Outline, Subtree, Wanted};
use crate::util::sort;

/// The table or list that a subtree lies in.
#[derive(Clone, Copy)]
pub(super) struct Parent<'a> {
    /// Set to what the member's type is, if nothing has set it yet.
    pub(super) wanted: Option<&'a Cell<Wanted>>,
}

pub(super) struct MemberAccess<'r, 'a> {
    table: &'r Reader<'a>,
    queue: Queue<'a>,
    current: Option<Subtree<'a>>,
    /// The key that was handed over last.
    key: Cow<'a, str>,
    /// The keys are a struct's, though it may not have listed them.
    has_fields: bool,
    is_listed: bool,
    /// What the values of a map have turned out to be.
    wanted: &'a Cell<Wanted>,
}

impl<'a> Reader<'a> {
    fn inner(&self, subtree: Subtree<'a>, wanted: Option<&'a Cell<Wanted>>) -> Self {
        Self {
            subtree,
            attempt: self.attempt,
            resume: self.resume,
            parent: Some(Parent { wanted }),
        }
    }

    /// The members, as the hints so far have them. `fields` are those of a struct.
    pub(super) fn members(
        &self,
        fields: Option<&'static [&'static str]>,
    ) -> Result<Vec<KeyedSubtree<'a>>, Problem> {
        let hints = self.attempt.hints();
        let name = &self.subtree.name;
        let learnt: Vec<&'static str> = hints
            .fields
            .iter()
            .filter(|(subtree, _)| lies_in(name, subtree))
            .map(|(_, field)| *field)
            .collect();
        let wanted = hints.wanted.get(name).copied().unwrap_or_default();
        let mut members =
            self.subtree.members(fields.map_or(Keys::Open(wanted, &learnt), Keys::Fields))?;
        members.retain(|(_, member)| !hints.absent.contains(&member.name));
        for pair in hints.aliases.get(name).into_iter().flatten() {
            let [first, second] =
                pair.each_ref().map(|key| members.iter().position(|(own, _)| own == key));
            // In one file, two names for a field are a mistake.
            if let Some((first, second)) =
                first.zip(second).filter(|&(a, b)| members[a].1.rank() != members[b].1.rank())
            {
                members[first].1 = members[first].1.joined(&members[second].1);
                members.remove(second);
            }
        }
        if let Some(repeated) = hints.repeated.get(name) {
            sort::by_key(&mut members, |(key, _)| key != repeated);
        }
        Ok(members)
    }

    /// Hands the members to `visit`, and learns from what it does with them.
    pub(super) fn visit_members<T>(
        &self,
        (queue, is_listed): (Queue<'a>, bool),
        visit: impl FnOnce(&mut MemberAccess<'_, 'a>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let attempt = self.attempt;
        let name = &self.subtree.name;
        let wanted = self.attempt.new_cell();
        let keys: Option<Vec<Cow<'a, str>>> =
            (!is_listed && !queue.is_resumed && !self.subtree.has_fixed_keys())
                .then(|| queue.rest.iter().map(|(key, _)| key.clone()).collect());
        let mut access = MemberAccess {
            table: self,
            queue,
            current: None,
            key: "".into(),
            has_fields: is_listed,
            is_listed,
            wanted,
        };
        let outcome = visit(&mut access);
        if let Some(keys) = keys
            && wanted.get() != Wanted::Unknown
            && !attempt.hints().wanted.contains_key(name)
        {
            let split = self.subtree.members(Keys::Open(wanted.get(), &[]))?;
            if !split.iter().map(|(key, _)| key).eq(&keys) {
                attempt.learn(|hints| hints.wanted.insert(name.clone(), wanted.get()).is_none());
                return Err(Problem::Again);
            }
        }
        let outcome = access.queue.finish(self, outcome);
        let Err(Problem::Repeated(_)) = outcome else { return outcome };
        let key = access.key.into_owned();
        let is_new = attempt.learn(|hints| match hints.repeated.remove(name) {
            Some(other) => {
                let known = hints.aliases.entry(name.clone()).or_default();
                let pair = [key, other];
                let is_new =
                    known.iter().all(|earlier| !pair.iter().all(|key| earlier.contains(key)));
                known.push(pair);
                is_new
            }
            None => hints.repeated.insert(name.clone(), key).is_none(),
        });
        if is_new { Err(Problem::Again) } else { outcome }
    }

    pub(super) fn visit_items<V: Visitor<'a>>(&self, visitor: V) -> Result<V::Value, Problem> {
        let mut items = self.subtree.items()?;
        items.retain(|_, item| !self.attempt.hints().absent.contains(&item.name));
        if items.is_empty() && self.subtree.outline() == Outline::Nothing {
            return Err(self.nothing());
        }
        let gap = self.subtree.gap_in(&items);
        let queue = Queue::of(items.into_values().map(|item| ("".into(), item)).collect());
        // Reading comes first, since it may show that a variable only seemed to be an item.
        let list = self.visit_queue(queue, visitor)?;
        gap.map_or(Ok(list), |gap| Err(gap.into()))
    }

    pub(super) fn visit_queue<V: Visitor<'a>>(
        &self,
        queue: Queue<'a>,
        visitor: V,
    ) -> Result<V::Value, Problem> {
        let count = queue.rest.len();
        let mut access = ItemAccess { list: self, queue };
        let outcome = visitor.visit_seq(&mut access);
        let left = access.queue.rest.len();
        let list = access.queue.finish(self, outcome)?;
        match left {
            0 => Ok(list),
            left => Err(de::Error::custom(format!("expected {} items, not {count}", count - left))),
        }
    }
}

impl<'a> de::MapAccess<'a> for MemberAccess<'_, 'a> {
    type Error = Problem;

    fn next_key_seed<K: DeserializeSeed<'a>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Problem> {
        let Some((key, member)) = self.queue.next()? else { return Ok(None) };
        self.key = key;
        let member = self.current.insert(member);
        if self.is_listed {
            return seed
                .deserialize(IntoDeserializer::<Problem>::into_deserializer(&*self.key))
                .map(Some);
        }
        // As a subtree of its own, a map's key can be a number or an enum too.
        let origin = member.origin().unwrap_or_else(|| Origin::new(&"a name".into()));
        let text = Value {
            kind: Some(crate::option::Kind::Text),
            ..Value::new(&member.name, self.key.to_string(), origin, Default::default())
        };
        let asked = self.table.attempt.new_cell();
        let reader = self.table.inner(member.piece("\0", text), Some(asked));
        let key = seed.deserialize(&reader);
        self.has_fields |= asked.get() == Wanted::Unknown;
        key.map(Some).map_err(|problem| {
            if let Problem::Unknown(..) = problem { problem } else { reader.locate(problem) }
        })
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Problem> {
        let member = self
            .current
            .take()
            .ok_or_else(|| Problem::Custom("a value was asked for before its key".to_owned()))?;
        let wanted = if self.has_fields { None } else { Some(self.wanted) };
        let reader = self.table.inner(member, wanted);
        self.queue.read((&self.key, &reader), |reader| seed.deserialize(reader))
    }
}

struct ItemAccess<'r, 'a> {
    list: &'r Reader<'a>,
    queue: Queue<'a>,
}

impl<'a> de::SeqAccess<'a> for ItemAccess<'_, 'a> {
    type Error = Problem;

    fn next_element_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Problem> {
        let Some((key, item)) = self.queue.next()? else { return Ok(None) };
        self.queue
            .read((&key, &self.list.inner(item, None)), |reader| seed.deserialize(reader))
            .map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.queue.rest.len())
    }
}
