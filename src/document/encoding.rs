//! Bytes to text and back, in the encoding that the file came in.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use crate::error::{Error, ErrorKind, Result};
use crate::util::scan::lines;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Encoding {
    form: StoredForm,
    byte_order_mark: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum StoredForm {
    #[default]
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// A code page: the one that the user named, or Windows-1252 as a guess.
    Legacy {
        page: CodePage,
        is_guess: bool,
        /// Some pages have two codes for one character, and we would write the other.
        survives: bool,
    },
    /// UTF-8, but for the characters at these offsets of the text, which are Windows-1252.
    Mixed(Vec<u32>),
}

fn undecodable(cause: &str) -> Error {
    Error::new(ErrorKind::Syntax, cause)
        .with_cure("check that this is the right file, and save it as UTF-8")
}

/// An encoding that the user can name.
pub(crate) type CodePage = &'static encoding_rs::Encoding;

pub(crate) fn code_page(label: &str) -> Result<CodePage> {
    let aliases =
        [("cp932", "shift_jis"), ("cp936", "gbk"), ("cp949", "euc-kr"), ("cp950", "big5")];
    let known = aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(label));
    let label = known.map_or(label, |(_, name)| name);
    let spellings = [label.to_owned(), label.replace([' ', '_'], "-"), label.replace('-', "")];
    spellings
        .iter()
        .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            Error::new(ErrorKind::Usage, format!("`{label}` is not an encoding"))
                .with_cure("use a name such as windows-1251, gbk, shift_jis, euc-kr or utf-8")
        })
}

/// A file's text, and how to turn it back into bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    pub(crate) string: String,
    pub(crate) encoding: Encoding,
}

/// A range of a text and what replaces it. In a list they are ascending and don't overlap.
pub(crate) type Splice = (Range<usize>, String);

impl From<String> for Text {
    fn from(string: String) -> Self {
        Self { string, encoding: Encoding::default() }
    }
}

impl Text {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(&self.string)
    }

    /// The file's bytes, if they are just the text.
    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        (self.encoding == Encoding::default()).then_some(self.string.as_bytes())
    }

    pub(crate) fn is_encoded_as(&self, bytes: &[u8]) -> bool {
        self.as_bytes().map_or_else(|| self.to_bytes() == bytes, |own| own == bytes)
    }

    /// The line of the first character that was read as Windows-1252 for want of better.
    pub(crate) fn first_guess(&self) -> Option<usize> {
        let offset = self.encoding.first_guess(&self.string)?;
        Some(lines(&self.string).take_while(|line| line.start <= offset).count())
    }

    /// The text after `splices`, if its encoding can hold that.
    pub(crate) fn spliced(&self, splices: &[Splice]) -> Result<Self> {
        let added: usize = splices.iter().map(|(_, new)| new.len()).sum();
        let mut string = String::with_capacity(self.string.len() + added);
        let mut encoding = self.encoding.clone();
        let mut done = 0;
        for (range, new) in splices {
            string.push_str(&self.string[done..range.start]);
            encoding.splice(&(string.len()..string.len() + range.len()), new.len());
            string.push_str(new);
            done = range.end;
        }
        string.push_str(&self.string[done..]);
        if encoding.holds(&string) {
            return Ok(Self { string, encoding });
        }
        let cause = format!("the file's encoding, {}, can't hold this text", encoding.name());
        Err(Error::refused(cause, "convert the file to UTF-8 first"))
    }

    /// `new` in this text's encoding. What the two share at their ends keeps its bytes.
    pub(crate) fn replaced(&self, new: &str) -> Result<Self> {
        let old = self.string.as_str();
        let shared = |pairs: &mut dyn Iterator<Item = (char, char)>| {
            pairs.take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum::<usize>()
        };
        let start = shared(&mut old.chars().zip(new.chars()));
        let end = shared(&mut old[start..].chars().rev().zip(new[start..].chars().rev()));
        self.spliced(&[(start..old.len() - end, new[start..new.len() - end].to_owned())])
    }
}

/// A byte order mark beats the `named` encoding.
pub(crate) fn decode(mut bytes: Vec<u8>, named: Option<CodePage>) -> Result<Text> {
    let (utf16_big_endian, mark) = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(undecodable("the file is UTF-32"));
        }
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, ..] => (Some(false), 2),
        [0xfe, 0xff, ..] => (Some(true), 2),
        _ if named == Some(encoding_rs::UTF_16LE) => (Some(false), 0),
        _ if named == Some(encoding_rs::UTF_16BE) => (Some(true), 0),
        [1..=255, 0, ..] => (Some(false), 0),
        [0, 1..=255, ..] => (Some(true), 0),
        _ => (None, 0),
    };
    bytes.drain(..mark);
    let (text, form) = match (utf16_big_endian, named) {
        (Some(big_endian), _) => {
            (decode_utf16(&bytes, big_endian)?, StoredForm::Utf16 { big_endian })
        }
        (None, Some(page)) if mark == 0 => decode_named(&bytes, page)?,
        (None, _) => match String::from_utf8(bytes) {
            Ok(text) => (text, StoredForm::Utf8),
            Err(error) => decode_legacy(error.as_bytes()),
        },
    };
    if let Some(nul) = memchr::memchr(0, text.as_bytes()) {
        let error = undecodable("a NUL byte: this is not a text file");
        return Err(error.on_line(lines(&text[..=nul]).count()));
    }
    Ok(Text { string: text, encoding: Encoding { form, byte_order_mark: mark > 0 } })
}

fn decode_named(bytes: &[u8], page: CodePage) -> Result<(String, StoredForm)> {
    let (text, is_damaged) = page.decode_without_bom_handling(bytes);
    if is_damaged {
        let before = &text[..text.find('\u{fffd}').unwrap_or(0)];
        let error = Error::new(ErrorKind::Syntax, format!("this is not valid {}", page.name()));
        return Err(error
            .on_line(before.matches('\n').count() + 1)
            .with_cure("name the encoding that the file is in"));
    }
    let survives = page.encode(&text).0 == bytes;
    Ok((text.into_owned(), StoredForm::Legacy { page, is_guess: false, survives }))
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String> {
    let encoding = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Cow::into_owned)
        .ok_or_else(|| undecodable("the file starts as UTF-16, but is damaged or cut short"))
}

fn decode_legacy(bytes: &[u8]) -> (String, StoredForm) {
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        let form = StoredForm::Legacy { page: WINDOWS_1252, is_guess: true, survives: true };
        return (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), form);
    }
    let mut text = String::with_capacity(bytes.len());
    let mut strays = Vec::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for c in WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0.chars() {
            strays.push(text.len() as u32);
            text.push(c);
        }
    }
    (text, StoredForm::Mixed(strays))
}

impl Encoding {
    /// The offset in `text` of the first character that was read as Windows-1252.
    fn first_guess(&self, text: &str) -> Option<usize> {
        match &self.form {
            StoredForm::Legacy { is_guess: true, .. } => {
                text.bytes().position(|byte| !byte.is_ascii())
            }
            StoredForm::Mixed(strays) => strays.first().map(|&offset| offset as usize),
            _ => None,
        }
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(text.len() + 3);
        if self.byte_order_mark && !matches!(self.form, StoredForm::Utf16 { .. }) {
            bytes.extend([0xef, 0xbb, 0xbf]);
        }
        match &self.form {
            StoredForm::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            StoredForm::Legacy { page, .. } => bytes.extend_from_slice(&page.encode(text).0),
            &StoredForm::Utf16 { big_endian } => {
                let units =
                    self.byte_order_mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
                bytes.extend(units.flat_map(if big_endian {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                }));
            }
            StoredForm::Mixed(strays) => {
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
    fn holds(&self, text: &str) -> bool {
        if self.form == StoredForm::Utf8 && !text.starts_with('\u{feff}') {
            return true;
        }
        let named = match self.form {
            StoredForm::Legacy { survives: false, .. } => return false,
            StoredForm::Legacy { page, is_guess: false, .. } => Some(page),
            _ => None,
        };
        decode(self.encode(text), named).is_ok_and(|decoded| decoded.string == text)
    }

    fn name(&self) -> &'static str {
        match self.form {
            StoredForm::Utf8 | StoredForm::Mixed(_) => "UTF-8",
            StoredForm::Utf16 { .. } => "UTF-16",
            StoredForm::Legacy { is_guess: true, .. } => "Windows-1252",
            StoredForm::Legacy { page, .. } => page.name(),
        }
    }

    /// Follows a splice that puts `length` bytes in place of `range`.
    fn splice(&mut self, range: &Range<usize>, length: usize) {
        if let StoredForm::Mixed(strays) = &mut self.form {
            strays.retain(|&offset| !range.contains(&(offset as usize)));
            for offset in strays.iter_mut().filter(|offset| **offset as usize >= range.end) {
                *offset = (*offset as usize - range.len() + length) as u32;
            }
        }
    }
}
