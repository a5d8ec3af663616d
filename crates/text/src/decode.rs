//! From bytes in any common encoding to a string with `\n` line ends.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::Error;

/// How many bytes are looked at to guess an encoding.
const SAMPLE: usize = 1 << 16;

/// Decodes UTF-8, UTF-16, UTF-32 or a legacy code page, and turns every line end into `\n`.
///
/// ```
/// assert_eq!(grl_text::decode(b"\xff\xfea\0\r\0\n\0").unwrap(), "a\n");
/// ```
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    decode_owned(bytes.to_vec())
}

/// As [`decode`], but clean UTF-8 is not copied.
pub fn decode_owned(bytes: Vec<u8>) -> Result<String, Error> {
    let text = if let Some(body) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        utf32(body, u32::from_le_bytes)?
    } else if let Some(body) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        utf32(body, u32::from_be_bytes)?
    } else if let Some((encoding, mark)) = Encoding::for_bom(&bytes) {
        strictly(encoding, &bytes[mark..])?
    } else if let Some(encoding) = unmarked_utf16(&bytes) {
        strictly(encoding, &bytes)?
    } else {
        match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => legacy(error.as_bytes(), error.utf8_error().valid_up_to())?,
        }
    };
    let text = tidy(text);
    match text.find('\0') {
        Some(at) => Err(Error::Binary { line: last_line(&text[..at]) }),
        None => Ok(text),
    }
}

/// Text that is mostly ASCII has a zero in every other byte when it is saved as UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    let mostly = |many: usize, few: usize| 2 * many > units.len() && 8 * few < many;
    match (zeros(0), zeros(1)) {
        (first, second) if mostly(second, first) => Some(UTF_16LE),
        (first, second) if mostly(first, second) => Some(UTF_16BE),
        _ => None,
    }
}

fn legacy(bytes: &[u8], first_invalid: usize) -> Result<String, Error> {
    if let Some(at) = bytes.iter().position(|&byte| byte == 0) {
        return Err(Error::Binary { line: last_line(&String::from_utf8_lossy(&bytes[..at])) });
    }
    let line_start = bytes[..first_invalid].iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    let end = bytes.len().min(first_invalid + SAMPLE);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[line_start..end], end == bytes.len());
    strictly(detector.guess(None, Utf8Detection::Deny), bytes)
}

/// Replacement characters would make different names equal, so a bad sequence is an error.
fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Error> {
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    if malformed {
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(Error::Malformed { line: last_line(before), encoding: encoding.name() });
    }
    Ok(text.into_owned())
}

fn utf32(bytes: &[u8], code_point: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let malformed = |before: &str| Error::Malformed { line: last_line(before), encoding: "UTF-32" };
    let (units, rest) = bytes.as_chunks::<4>();
    let mut text = String::with_capacity(units.len());
    for &unit in units {
        let character = char::from_u32(code_point(unit)).ok_or_else(|| malformed(&text))?;
        text.push(character);
    }
    if rest.is_empty() { Ok(text) } else { Err(malformed(&text)) }
}

fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Joining files leaves their byte-order marks in the middle.
    if !text.is_ascii() && text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    // The end-of-file mark of DOS, which `copy` still appends.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text
}

fn last_line(text: &str) -> usize {
    1 + text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "Jürgen Müller,José García\nFrançois,Zoë\n";

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        for end in ["\n", "\r\n", "\r"] {
            let plain = TEXT.replace('\n', end);
            let marked = format!("\u{feff}{plain}");
            let mut files = vec![encoding_rs::WINDOWS_1252.encode(&plain).0.into_owned()];
            for text in [&plain, &marked] {
                files.push(text.as_bytes().to_vec());
                files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            }
            files.push(marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
            files.push(marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect());
            for file in files {
                assert_eq!(decode(&file).unwrap(), TEXT, "{file:?}");
            }
        }
    }

    #[test]
    fn damage_is_reported_with_its_line() {
        let message = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
        assert!(message(b"one\r\ntwo\rth\0ree").starts_with("line 3: this is binary"));
        assert!(message(b"\xff\xfea\0\n\0b").starts_with("line 2: not valid UTF-16LE"));
        assert!(message(b"\xef\xbb\xbfa\n\xff").starts_with("line 2: not valid UTF-8"));
    }

    #[test]
    fn marks_left_by_joining_files_are_dropped() {
        assert_eq!(decode("\u{feff}a\n\u{feff}b\n\u{1a}".as_bytes()).unwrap(), "a\nb\n");
        assert_eq!(decode(b"").unwrap(), "");
    }
}
