//! Matrix Market, in its coordinate and array forms.

use super::draft::{Draft, Drafts, Way};
use super::entries::Entries;
use super::fault::{Fault, quote};
use super::rows::{BLANKS, Row, Rows};
use super::{matrix, sides};
use crate::collection::Names;

struct Banner {
    array: bool,
    /// How many numbers make a value. Pattern files that carry weights exist, so it is a minimum.
    numbers: usize,
    /// Whether only one triangle is stored.
    symmetric: bool,
    skew: bool,
}

impl Banner {
    /// A file without a banner is taken for a general coordinate matrix.
    fn find(text: &str) -> Result<Self, Fault> {
        let mut banner = Self { array: false, numbers: 0, symmetric: false, skew: false };
        let lines = (1..).zip(text.lines().map(str::trim));
        let mut head = lines.filter(|(_, text)| !text.is_empty()).take(16);
        let Some((line, text)) = head.find(|(_, text)| is_market_banner(text)) else {
            return Ok(banner);
        };
        for word in text.trim_start_matches(['%', ' ']).split_whitespace().skip(1) {
            match word.to_ascii_lowercase().as_str() {
                "matrix" | "coordinate" | "general" | "pattern" => {}
                "array" => banner.array = true,
                "real" | "double" | "integer" | "unsigned-integer" => banner.numbers = 1,
                "complex" => banner.numbers = 2,
                "symmetric" | "hermitian" => banner.symmetric = true,
                "skew-symmetric" => (banner.symmetric, banner.skew) = (true, true),
                _ => {
                    return Err(Fault::at(line, format!("unknown kind of matrix {}", quote(word))));
                }
            }
        }
        banner.numbers = banner.numbers.max(usize::from(banner.array));
        Ok(banner)
    }
}

pub fn is_market_banner(line: &str) -> bool {
    let start = line.trim_start_matches(['%', ' ']).get(.."matrixmarket ".len());
    line.starts_with('%') && start.is_some_and(|start| start.eq_ignore_ascii_case("matrixmarket "))
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let banner = Banner::find(text)?;
    let (mut rows, mut row) = (Rows::new(text, BLANKS, true), Row::default());
    if !rows.advance(&mut row)? {
        return Err(Fault::at_offset(text, text.len(), "the file ends before the matrix's size"));
    }
    let size: Option<Vec<u64>> = row.fields.iter().map(|field| field.parse().ok()).collect();
    let (height, width, entries) = match (size.as_deref(), banner.array) {
        (Some(&[height, width, entries]), false) => (height, width, Some(entries)),
        (Some(&[height, width]), true) => (height, width, None),
        _ => return Err(row.expected("the size of the matrix")),
    };
    if height != width && banner.symmetric {
        return Err(
            row.fault(format!("the matrix is {height} by {width}, so it cannot be symmetric"))
        );
    }
    let size = sides::declare_matrix([height, width], Some(row.line), drafts)?;
    let entries = entries.unwrap_or(match (banner.symmetric, banner.skew) {
        (false, _) => height * width,
        (true, false) => height * (height + 1) / 2,
        (true, true) => height * height.saturating_sub(1) / 2,
    });
    // An array lists its cells column by column.
    let top = |column: u32| if banner.symmetric { column + u32::from(banner.skew) } else { 0 };
    let mut cells = (0..width as u32).flat_map(|j| (top(j)..height as u32).map(move |i| (i, j)));

    let (mut stored, mut found) = (Entries::default(), 0);
    while rows.advance(&mut row)? {
        found += 1;
        if found > entries {
            return Err(row.fault(format!("there are more than the {entries} entries declared")));
        }
        let (record, first_number) = match banner.array.then(|| cells.next()).flatten() {
            Some(cell) => (cell, 0),
            None => ((row.node(0, size[0])?, row.node(1, size[1])?), 2),
        };
        stored.push(record, value(&row, first_number, banner.numbers)?);
    }
    if found < entries {
        return Err(row.fault(format!("the file ends after {found} of {entries} entries")));
    }
    rows.comments.retain(|(_, comment)| !is_market_banner(comment));
    rows.note_comments(drafts);
    if banner.array {
        stored.zeros = 0;
    }
    if banner.symmetric && drafts.bipartite == Some(true) {
        stored.mirror(if banner.skew { -1.0 } else { 1.0 });
    }
    let records = stored.into_records(drafts)?;
    if banner.symmetric && drafts.bipartite != Some(true) {
        drafts.graphs.push(Draft::new(size[0], Names::CountingFrom(1), Way::Both, records));
        return Ok(());
    }
    sides::push_matrix(size, 1, records, drafts);
    Ok(())
}

/// The real and imaginary part of an entry.
fn value(row: &Row, first: usize, numbers: usize) -> Result<[f64; 2], Fault> {
    if numbers == 0 {
        return Ok([1.0, 0.0]);
    }
    let part = |index| {
        let field = row.field(index);
        // Fortran writes the exponent of a double with D.
        let value = matrix::value(field).or_else(|| field.replace(['d', 'D'], "e").parse().ok());
        value.filter(|_| !field.is_empty()).ok_or_else(|| {
            row.fault(format!("the entry {} lacks a valid value", quote(&row.text())))
        })
    };
    Ok([part(first)?, if numbers > 1 { part(first + 1)? } else { 0.0 }])
}
