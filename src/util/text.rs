//! Making text fit to show to a person, and reading the words for true and false.

use std::borrow::Cow;

/// What a secret looks like in output.
pub(crate) const MASK: &str = "********";

#[inline]
pub(crate) fn is_plain_ascii(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' '..=b'~'))
}

/// Escapes whatever could move a terminal's cursor or reorder its text.
#[inline]
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if is_plain_ascii(text) { Cow::Borrowed(text) } else { without_hazards(text) }
}

fn without_hazards(text: &str) -> Cow<'_, str> {
    let hazard = |c: char| {
        (c.is_control() && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(hazard) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if hazard(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// Masks what each URL in `text` holds in secret: a password, a token as the user, or one in the query.
pub(crate) fn without_passwords(text: &str) -> Cow<'_, str> {
    if !text.as_bytes().contains(&b':') || !text.contains("://") || !text.contains(['@', '?']) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("://") {
        shown.extend([before, "://"]);
        let authority = after.split(|c: char| c == '/' || c.is_whitespace()).next().unwrap_or("");
        let user_info = &authority[..authority.rfind('@').unwrap_or(0)];
        let ends_in = |scheme: &str| {
            let start = before.len().saturating_sub(scheme.len());
            before.as_bytes()[start..].eq_ignore_ascii_case(scheme.as_bytes())
        };
        match user_info.split_once(':') {
            Some((user, "")) if !user.is_empty() => shown.extend([MASK, ":"]),
            Some((user, _)) => shown.extend([user, ":", MASK]),
            None if !user_info.is_empty() && (ends_in("http") || ends_in("https")) => {
                shown.push_str(MASK)
            }
            None => shown.push_str(user_info),
        }
        rest = &after[user_info.len()..];
    }
    Cow::Owned(without_query_tokens(&(shown + rest)))
}

fn without_query_tokens(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for word in text.split_inclusive(char::is_whitespace) {
        let query = word.find("://").and_then(|url| Some(url + word[url..].find('?')? + 1));
        let (start, query) = word.split_at(query.unwrap_or(word.len()));
        shown.push_str(start);
        for parameter in query.split_inclusive('&') {
            let Some((name, value)) = parameter.split_once('=').filter(|(name, _)| is_token(name))
            else {
                shown.push_str(parameter);
                continue;
            };
            // What closes the quotes or the list around a URL is no part of it.
            let token = value.trim_end_matches(|c: char| c.is_whitespace() || "&`'\",".contains(c));
            shown.extend([
                name,
                "=",
                if token.is_empty() { "" } else { MASK },
                &value[token.len()..],
            ]);
        }
    }
    shown
}

/// Whether a query parameter of this name carries a credential.
fn is_token(name: &str) -> bool {
    let name = name.rsplit('?').next().unwrap_or(name).to_ascii_lowercase().replace(['-', '_'], "");
    let endings = ["token", "signature", "password", "secret", "apikey", "accesskey", "credential"];
    endings.iter().any(|ending| name.ends_with(ending))
        || ["sig", "key", "auth", "jwt", "passwd", "pwd"].contains(&name.as_str())
}

/// Whether some URL in `text` holds a password or a token.
pub(crate) fn holds_password(text: &str) -> bool {
    matches!(without_passwords(text), Cow::Owned(masked) if masked != text)
}

/// `text` as a listing may show it.
pub(crate) fn masked(text: &str, secret: bool, show_secrets: bool) -> Cow<'_, str> {
    match (show_secrets, secret) {
        (true, _) => Cow::Borrowed(text),
        (false, true) => Cow::Borrowed(MASK),
        (false, false) => without_passwords(text),
    }
}

/// The words that are true or false, in any case.
pub(crate) fn parse_bool(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_any(["true", "yes", "y", "on", "1"]) {
        Some(true)
    } else {
        is_any(["false", "no", "n", "off", "0"]).then_some(false)
    }
}

/// The start of `text`, short enough for a message.
pub(crate) fn excerpt(text: &str) -> Cow<'_, str> {
    // Masking comes first, since a cut could remove the `@` that marks a password.
    let text = without_passwords(text);
    match text.char_indices().nth(120) {
        Some((cut, _)) => Cow::Owned(format!("{}...", &text[..cut])),
        None => text,
    }
}

/// `text` as one word for a POSIX shell.
pub(crate) fn shell_word(text: &str) -> Cow<'_, str> {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-:@".contains(c)) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(format!("'{}'", text.replace('\'', r"'\''")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_are_masked_in_every_url() {
        assert_eq!(
            without_passwords("https://a:p@ss@h/x@y and sftp://me@h, etcd://u:p@h:1,g:2/k"),
            "https://a:********@h/x@y and sftp://me@h, etcd://u:********@h:1,g:2/k"
        );
    }

    #[test]
    fn tokens_are_masked_as_the_user_and_in_the_query() {
        assert_eq!(
            without_passwords(
                "`https://t0k@h/f?ref=a&private_token=x&X-Amz-Signature=y` a?token=b"
            ),
            "`https://********@h/f?ref=a&private_token=********&X-Amz-Signature=********` a?token=b"
        );
        assert!(!holds_password("ssh://git@h/a?ref=b https://h/?token="));
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("a\x1b[2J\n\u{202e}é"), r"a\u{1b}[2J\n\u{202e}é");
    }

    #[test]
    fn any_other_character_at_any_place_makes_text_not_plain() {
        for (length, c) in (1..20).flat_map(|length| ('\0'..'\u{200}').map(move |c| (length, c))) {
            for (at, filler) in (0..length).flat_map(|at| [(at, " "), (at, "~")]) {
                let text = format!("{}{c}{}", filler.repeat(at), filler.repeat(length - at - 1));
                assert_eq!(is_plain_ascii(&text), matches!(c, ' '..='~'), "{text:?}");
            }
        }
    }
}
