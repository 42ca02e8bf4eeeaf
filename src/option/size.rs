//! Numbers of bytes.

use std::fmt;

use super::{Kind, OptionType, Value};

const EXPECTED: &str = "expected a size such as 500, 20MB or 4KiB";

/// A number of bytes, written as `20MB` or `4KiB`.
///
/// It prints with the largest unit that keeps it exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size(u64);

impl Size {
    /// This many bytes.
    pub const fn from_bytes(bytes: u64) -> Self {
        Self(bytes)
    }

    /// The number of bytes.
    pub fn bytes(self) -> u64 {
        self.0
    }
}

impl OptionType for Size {
    const KIND: Kind = Kind::Size;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_size(value.text()).map(Self).ok_or_else(|| EXPECTED.to_owned())
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = (1..).zip("KMGTPE".chars()).flat_map(|(power, prefix)| {
            [(1000_u64.pow(power), prefix, "B"), (1024_u64.pow(power), prefix, "iB")]
        });
        match units.filter(|(factor, ..)| self.0 > 0 && self.0.is_multiple_of(*factor)).max() {
            Some((factor, prefix, unit)) => write!(f, "{}{prefix}{unit}", self.0 / factor),
            None => self.0.fmt(f),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Size {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Size {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "expected a size such as 500, 20MB or 4KiB")]
        enum Written {
            Text(String),
            Bytes(u64),
        }
        let is_told = deserializer.is_human_readable();
        match if is_told {
            Written::deserialize(deserializer)?
        } else {
            Written::Text(String::deserialize(deserializer)?)
        } {
            Written::Text(text) => {
                parse_size(&text).map(Self).ok_or_else(|| serde::de::Error::custom(EXPECTED))
            }
            Written::Bytes(bytes) => Ok(Self(bytes)),
        }
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Size {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Size".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": ["string", "integer"], "format": "size" })
    }
}

pub(super) fn parse_size(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim_start();
    let factor: u128 = match unit.strip_suffix('b').unwrap_or(unit).as_bytes() {
        [] => 1,
        [prefix, binary @ ..] if matches!(binary, [] | [b'i']) => {
            let power = b"kmgtpe".iter().position(|known| known == prefix)? as u32 + 1;
            if binary.is_empty() { 1000_u128.pow(power) } else { 1024_u128.pow(power) }
        }
        _ => return None,
    };
    // Whole-number arithmetic: in floating point, 1.1MB would be off by one.
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(factor)?;
    let divisor = 10_u128.checked_pow(u32::try_from(fraction.len()).ok()?)?;
    if factor == 1 && scaled % divisor != 0 {
        return None;
    }
    u64::try_from(scaled / divisor).ok()
}
