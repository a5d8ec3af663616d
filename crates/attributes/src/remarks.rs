//! What there is to tell the user about the attributes.

use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub struct Remarks {
    /// Which rules were applied.
    pub notes: Vec<String>,
    /// Reasons to doubt that the counts are those that were meant.
    pub warnings: Vec<String>,
}

/// A user's text, short and on one line.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = text.chars().take(LONGEST).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "..." } else { "" })
}

/// The first few of the different texts that are not empty.
pub fn variety<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    const MOST: usize = 20;
    let distinct: BTreeSet<_> = texts.filter(|text| !text.is_empty()).collect();
    let shown: Vec<_> = distinct.iter().take(MOST).map(|text| quoted(text)).collect();
    match distinct.len() {
        0 => "none".into(),
        1..=MOST => shown.join(", "),
        all => format!("{} and {} more", shown.join(", "), all - MOST),
    }
}
