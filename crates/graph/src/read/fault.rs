//! An error of a reader, before the name of the file is known.

use std::fmt::Display;

use crate::Error;

#[derive(Debug)]
pub struct Fault {
    line: Option<usize>,
    reason: String,
}

impl Fault {
    pub fn at(line: impl Into<Option<usize>>, reason: impl Display) -> Self {
        Self { line: line.into(), reason: reason.to_string() }
    }

    /// A fault at a byte of `text`, or of the whole file if that is empty.
    pub fn at_offset(text: &str, offset: usize, reason: impl Display) -> Self {
        if text.is_empty() {
            return Self::whole(reason);
        }
        let last = text.len().saturating_sub(1);
        Self::at(1 + text.bytes().take(offset.min(last)).filter(|&b| b == b'\n').count(), reason)
    }

    /// The fault of a text on `line` that is not `what` it should be.
    pub fn expected(line: usize, what: &str, found: &str) -> Self {
        Self::at(line, format!("expected {what}, found {}", quote(found)))
    }

    /// A fault of the whole file.
    pub fn whole(reason: impl Display) -> Self {
        Self { line: None, reason: reason.to_string() }
    }

    /// Adds the way out.
    pub fn advise(self, advice: &str) -> Self {
        Self { reason: format!("{}; {advice}", self.reason), ..self }
    }

    pub fn in_file(self, file: &str) -> Error {
        Error::File { file: file.into(), line: self.line, reason: self.reason }
    }
}

/// A piece of the file, cut short and with control characters escaped, fit for a terminal.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 40;
    let mut quoted = String::from("`");
    for character in text.chars().take(SHOWN) {
        if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    quoted + if text.chars().nth(SHOWN).is_some() { "...`" } else { "`" }
}

/// The first few of `texts`, each as [`quote`] gives it.
pub fn quote_all<'a>(texts: impl IntoIterator<Item = &'a String>) -> String {
    const SHOWN: usize = 24;
    let mut texts = texts.into_iter();
    let shown: Vec<_> = texts.by_ref().take(SHOWN).map(|text| quote(text)).collect();
    shown.join(", ") + if texts.next().is_some() { " and more" } else { "" }
}

/// "1 loop", "2 loops".
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
