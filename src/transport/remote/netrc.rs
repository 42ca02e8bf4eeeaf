//! `.netrc`, read as leniently as curl reads it. The crates for it refuse files that curl takes.

pub(super) struct Machine {
    pub(super) host: Vec<u8>,
    pub(super) login: Vec<u8>,
    pub(super) password: Vec<u8>,
}

/// The `machine` entries in order; `None` if a quote is never closed. A word that means nothing is passed over.
pub(super) fn machines(mut text: &[u8]) -> Option<Vec<Machine>> {
    let mut all = Vec::<Machine>::new();
    let mut is_in_machine = false;
    while !text.trim_ascii_start().is_empty() {
        if text.trim_ascii_start().starts_with(b"#") {
            text = after(text.trim_ascii_start(), |line| !line.is_empty());
            continue;
        }
        match (
            word(&mut text)?.to_ascii_lowercase().as_slice(),
            if is_in_machine { all.last_mut() } else { None },
        ) {
            (b"machine", _) => {
                all.push(Machine {
                    host: word(&mut text)?,
                    login: Vec::new(),
                    password: Vec::new(),
                });
                is_in_machine = true;
            }
            (b"default", _) => is_in_machine = false,
            (b"macdef", _) => text = after(text, |line| line.trim_ascii().is_empty()),
            (b"login", Some(machine)) => machine.login = word(&mut text)?,
            (b"password", Some(machine)) => machine.password = word(&mut text)?,
            (b"login" | b"password" | b"account", _) => drop(word(&mut text)?),
            _ => {}
        }
    }
    Some(all)
}

/// What follows the first line that `ends` it.
fn after(text: &[u8], ends: impl Fn(&[u8]) -> bool) -> &[u8] {
    let mut length = 0;
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        length += line.len();
        if ends(line) {
            break;
        }
    }
    &text[length..]
}

fn word(text: &mut &[u8]) -> Option<Vec<u8>> {
    *text = text.trim_ascii_start();
    if !text.starts_with(b"\"") {
        return Some(
            text.split_off(..text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()))?
                .to_vec(),
        );
    }
    let mut word = Vec::new();
    text.split_off_first();
    loop {
        word.push(match *text.split_off_first()? {
            b'"' => return Some(word),
            b'\\' => match *text.split_off_first()? {
                b'n' => b'\n',
                b'r' => b'\r',
                b't' => b'\t',
                other => other,
            },
            other => other,
        });
    }
}
