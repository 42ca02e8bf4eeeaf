//! A list that takes no allocation for its first item.

use std::ops::{Deref, DerefMut};

/// `SmallVec` would do, but it is invariant in its items' lifetimes, which a `Subtree` can't be.
#[derive(Clone)]
pub(crate) enum Few<T> {
    One(T),
    Any(Vec<T>),
}

impl<T: Copy> Few<T> {
    pub(crate) fn push(&mut self, item: T) {
        match self {
            Self::One(first) => *self = Self::Any(vec![*first, item]),
            Self::Any(items) if items.is_empty() => *self = Self::One(item),
            Self::Any(items) => items.push(item),
        }
    }

    pub(crate) fn retain_mut(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        match self {
            Self::One(item) => {
                if !keep(item) {
                    *self = Self::default()
                }
            }
            Self::Any(items) => items.retain_mut(keep),
        }
    }
}

impl<T> Default for Few<T> {
    fn default() -> Self {
        Self::Any(Vec::new())
    }
}

impl<T: Copy> FromIterator<T> for Few<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut few = Self::default();
        for item in items {
            few.push(item);
        }
        few
    }
}

impl<T> Deref for Few<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::One(item) => std::slice::from_ref(item),
            Self::Any(items) => items,
        }
    }
}

impl<T> DerefMut for Few<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::One(item) => std::slice::from_mut(item),
            Self::Any(items) => items,
        }
    }
}
