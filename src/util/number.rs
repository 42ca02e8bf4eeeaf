//! Numbers as files spell them.

/// TOML keeps its numbers as typed, so its `1_000` and `0xff` must parse.
pub(crate) fn parse_int(text: &str) -> Result<i128, String> {
    let text = text.trim();
    let parse_rare_forms = || {
        let (radix, digits) = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find_map(|(prefix, radix)| {
                Some((
                    radix,
                    text.strip_prefix(prefix).filter(|digits| !digits.starts_with(['+', '-']))?,
                ))
            })
            .unwrap_or((10, text));
        let grouped =
            digits.split('_').all(|group| group.ends_with(|c: char| c.is_ascii_hexdigit()));
        grouped.then(|| i128::from_str_radix(&digits.replace('_', ""), radix).ok()).flatten()
    };
    text.parse().ok().or_else(parse_rare_forms).ok_or_else(|| "expected a whole number".to_owned())
}

pub(crate) fn parse_float(text: &str) -> Result<f64, String> {
    let number =
        text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "expected a number such as 1.5".to_owned())
}

/// Any number that a file can hold, `0xff`, `inf` and YAML's `.inf` too.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let endless = match text.strip_prefix(['+', '-']).unwrap_or(&text).trim_start_matches('.') {
        "inf" if text.starts_with('-') => Some(f64::NEG_INFINITY),
        "inf" => Some(f64::INFINITY),
        "nan" => Some(f64::NAN),
        _ => None,
    };
    endless.or_else(|| parse_float(&text).ok()).or_else(|| Some(parse_int(&text).ok()? as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_take_the_forms_that_toml_has() {
        assert_eq!(
            ["+5", "-5", "1_000", "0xff", "010"].map(|text| parse_int(text).unwrap()),
            [5, -5, 1000, 255, 10]
        );
        assert!(["", "_1", "1_", "1.0", "0x-1", "1 2"].iter().all(|text| parse_int(text).is_err()));
    }
}
