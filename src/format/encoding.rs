//! Bytes to text and back, in the encoding that the file came in.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use crate::error::{Error, ErrorKind, Result};
use crate::scan::lines;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Encoding {
    form: Form,
    byte_order_mark: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Form {
    #[default]
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    Windows1252,
    /// UTF-8, but for the characters at these offsets of the text, which are Windows-1252.
    Mixed(Vec<u32>),
}

fn undecodable(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, cause)
        .with_cure("check that this is the right file, and save it as UTF-8")
}

pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding)> {
    let (utf16_big_endian, mark) = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(undecodable("the file is UTF-32"));
        }
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, ..] => (Some(false), 2),
        [0xfe, 0xff, ..] => (Some(true), 2),
        [1..=255, 0, ..] => (Some(false), 0),
        [0, 1..=255, ..] => (Some(true), 0),
        _ => (None, 0),
    };
    bytes.drain(..mark);
    let (text, form) = match utf16_big_endian {
        Some(big_endian) => (decode_utf16(&bytes, big_endian)?, Form::Utf16 { big_endian }),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, Form::Utf8),
            Err(error) => decode_legacy(error.as_bytes()),
        },
    };
    if let Some(nul) = memchr::memchr(0, text.as_bytes()) {
        let error = undecodable("a NUL byte: this is not a text file");
        return Err(error.on_line(lines(&text[..=nul]).count()));
    }
    Ok((text, Encoding { form, byte_order_mark: mark > 0 }))
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String> {
    let encoding = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Cow::into_owned)
        .ok_or_else(|| undecodable("the file starts as UTF-16, but is damaged or cut short"))
}

fn decode_legacy(bytes: &[u8]) -> (String, Form) {
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        return (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), Form::Windows1252);
    }
    let (mut text, mut strays) = (String::with_capacity(bytes.len()), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for c in WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0.chars() {
            strays.push(text.len() as u32);
            text.push(c);
        }
    }
    (text, Form::Mixed(strays))
}

impl Encoding {
    /// The offset in `text` of the first character that was read as Windows-1252.
    pub(crate) fn first_guess(&self, text: &str) -> Option<usize> {
        match &self.form {
            Form::Windows1252 => text.bytes().position(|byte| !byte.is_ascii()),
            Form::Mixed(strays) => strays.first().map(|&offset| offset as usize),
            Form::Utf8 | Form::Utf16 { .. } => None,
        }
    }

    pub(crate) fn encode(&self, text: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(text.len() + 3);
        if self.byte_order_mark && !matches!(self.form, Form::Utf16 { .. }) {
            bytes.extend([0xef, 0xbb, 0xbf]);
        }
        match &self.form {
            Form::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            Form::Windows1252 => bytes.extend_from_slice(&WINDOWS_1252.encode(text).0),
            &Form::Utf16 { big_endian } => {
                let units =
                    self.byte_order_mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
                bytes.extend(units.flat_map(if big_endian {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                }));
            }
            Form::Mixed(strays) => {
                let mut done = 0;
                for start in strays.iter().map(|&offset| offset as usize) {
                    bytes.extend_from_slice(&text.as_bytes()[done..start]);
                    done = start + text[start..].chars().next().map_or(0, char::len_utf8);
                    bytes.extend_from_slice(&WINDOWS_1252.encode(&text[start..done]).0);
                }
                bytes.extend_from_slice(&text.as_bytes()[done..]);
            }
        }
        bytes
    }

    /// Whether `text` would be read back as it is.
    pub(crate) fn holds(&self, text: &str) -> bool {
        if self.form == Form::Utf8 && !text.starts_with('\u{feff}') {
            return true;
        }
        decode(self.encode(text)).is_ok_and(|(decoded, _)| decoded == text)
    }

    pub(crate) fn name(&self) -> &'static str {
        match self.form {
            Form::Utf8 | Form::Mixed(_) => "UTF-8",
            Form::Utf16 { .. } => "UTF-16",
            Form::Windows1252 => "Windows-1252",
        }
    }

    /// Follows a splice that puts `length` bytes in place of `range`.
    pub(crate) fn splice(&mut self, range: &Range<usize>, length: usize) {
        if let Form::Mixed(strays) = &mut self.form {
            strays.retain(|&offset| !range.contains(&(offset as usize)));
            for offset in strays.iter_mut().filter(|offset| **offset as usize >= range.end) {
                *offset = (*offset as usize - range.len() + length) as u32;
            }
        }
    }
}
