//! Small helpers over `std::sync`.
//!
//! A host's hook may panic while a lock is held. State here is only ever swapped whole, so it
//! stays sound and poisoning is ignored.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{
    Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard,
};

use foldhash::HashMap;

use crate::error::Result;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

/// Fills `cell` on first use. `compute` runs outside the cell's lock, so it may use other cells.
pub(crate) fn once<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = compute()?;
    Ok(cell.get_or_init(|| value))
}

/// An index that is built only after several lookups, when scanning has cost about as much as building it.
#[derive(Debug)]
pub(crate) struct AfterScans<T> {
    scans: AtomicUsize,
    index: OnceLock<T>,
}

impl<T> Default for AfterScans<T> {
    fn default() -> Self {
        Self { scans: AtomicUsize::new(0), index: OnceLock::new() }
    }
}

impl<T> AfterScans<T> {
    const SCANS: usize = 24;

    /// The index; `None` while the caller should still scan.
    pub(crate) fn get(&self, build: impl FnOnce() -> T) -> Option<&T> {
        let is_due = || self.scans.fetch_add(1, Ordering::Relaxed) >= Self::SCANS;
        self.index.get().or_else(|| is_due().then(|| self.now(build)))
    }

    pub(crate) fn now(&self, build: impl FnOnce() -> T) -> &T {
        self.index.get_or_init(build)
    }
}

/// A map that forgets what has not been asked for lately, unless someone still holds it.
pub(crate) struct Recent<K, V> {
    young: HashMap<K, Arc<V>>,
    old: HashMap<K, Arc<V>>,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { young: HashMap::default(), old: HashMap::default() }
    }
}

impl<K: Hash + Eq, V> Recent<K, V> {
    const GENERATION: usize = 512;

    /// The value for `key`, made anew if there is none that `is_current` accepts.
    pub(crate) fn get(
        &mut self,
        key: K,
        is_current: impl Fn(&V) -> bool,
        make: impl FnOnce(&K) -> V,
    ) -> Arc<V> {
        let known = self.young.get(&key).cloned().or_else(|| self.old.remove(&key));
        let value = known.filter(|known| is_current(known)).unwrap_or_else(|| make(&key).into());
        if self.young.len() >= Self::GENERATION {
            self.old.retain(|_, held| Arc::strong_count(held) > 1);
            self.old.extend(self.young.drain());
        }
        self.young.insert(key, value.clone());
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recent_forgets_only_what_nobody_holds() {
        let mut recent = Recent::default();
        let held = recent.get(0, |_| true, |_| 0);
        (1..100_000).for_each(|key| drop(recent.get(key, |_| true, |_| key)));
        assert!(recent.young.len() + recent.old.len() <= 1025);
        assert!(Arc::ptr_eq(&held, &recent.get(0, |_| true, |_| 1)));
    }
}
