//! The suite's two forms: a quick one, and a full one that `FULL_TESTS=1` asks for.

use std::ops::Div;

pub fn is_full() -> bool {
    std::env::var_os("FULL_TESTS").is_some_and(|value| value == "1")
}

/// A number of generated cases, or a bound on what they add up to: a tenth of it in a quick run.
pub fn scaled<T: Div<Output = T> + From<u8>>(full: T) -> T {
    if is_full() { full } else { full / T::from(10) }
}
