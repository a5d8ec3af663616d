//! Finds the title and the header above the rows of an edge list.

use super::fault::quote;
use super::names::whole_float;
use super::rows::Row;
use super::{Fault, Table};

/// How many rows may stand above the data.
const MOST_ROWS: usize = 12;

/// Words for the two ends of an edge, alone or as in `source_id` and `FromNodeId`.
const ENDS: [[&str; 2]; 10] = [
    ["source", "target"],
    ["source", "destination"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["src", "trg"],
    ["from", "to"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["1", "2"],
];

/// What stands above the data.
#[derive(Debug)]
pub struct Preamble {
    /// The number of rows.
    pub rows: usize,
    /// Whether the last of them names the columns.
    pub has_header: bool,
    /// The columns of an edge's source and target.
    pub columns: [usize; 2],
}

/// The columns of the two ends, if `row` names them in so many words.
pub fn named_columns(row: &Row) -> Option<[usize; 2]> {
    let words: Vec<_> = row.fields.iter().take(256).map(|field| bare_word(field)).collect();
    let column = |end: &str| words.iter().position(|word| word.as_deref() == Some(end));
    ENDS.iter().find_map(|[source, target]| {
        let columns = [column(source)?, column(target)?];
        // `node1 node2` heads a list of numbers, but is an edge of a graph with such names.
        (*source != "1" || row.field(columns[0]).contains("id")).then_some(columns)
    })
}

/// `From Node ID` gives `from`. A field without letters gives nothing.
fn bare_word(field: &str) -> Option<String> {
    let word: String = field.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let padding = ["node", "vertex", "name", "id"];
    let bare = padding.iter().fold(word, |word, padding| word.replace(padding, ""));
    field.contains(char::is_alphabetic).then_some(bare)
}

pub fn find(table: &Table, header: Option<bool>) -> Result<Preamble, Fault> {
    let head = &table.head[..];
    let mut columns = [0, 1];
    if header == Some(false) {
        return Ok(Preamble { rows: 0, has_header: false, columns });
    }
    let above_numbers = head.iter().take(MOST_ROWS).take_while(|row| !row.has_numbers_at(columns));
    // A title such as "Flights from Oslo to Rome" has the words too, but not the table's width.
    let width = head.iter().rev().take(3).map(|row| row.fields.len()).max().unwrap_or(0);
    let named = above_numbers.enumerate().find_map(|(index, row)| {
        let columns = named_columns(row).filter(|ends| ends[0].max(ends[1]) < width)?;
        Some(Preamble { rows: index + 1, has_header: true, columns })
    });
    if let Some(preamble) = named {
        return Ok(preamble);
    }

    let titles = head.iter().take(MOST_ROWS).take_while(|row| is_title(row)).count();
    let [first, body @ ..] = &head[titles..] else {
        return Ok(Preamble { rows: 0, has_header: false, columns });
    };
    // pandas and R put row numbers in a first column that has no name.
    let indexed = first.field(0).is_empty() && first.width() >= 3;
    if indexed {
        columns = [1, 2];
    }
    let is_number = |field: &str| field.replace(',', ".").parse::<f64>().is_ok();
    let heads_numbers = |column: usize| {
        let name = first.field(column);
        let words = name.contains(char::is_alphabetic) && !is_number(name);
        words && !body.is_empty() && body.iter().all(|row| is_number(row.field(column)))
    };
    if indexed || header == Some(true) {
        return Ok(Preamble { rows: titles + 1, has_header: true, columns });
    }
    if let Some(rows) = words_above_numbers(head)? {
        return Ok(Preamble { rows, has_header: rows > titles, columns });
    }
    let has_header = (0..2).all(heads_numbers) || (2..first.width()).any(heads_numbers);
    Ok(Preamble { rows: titles + usize::from(has_header), has_header, columns })
}

/// One cell of words. A lone number is rather a damaged row.
fn is_title(row: &Row) -> bool {
    row.width() == 1 && row.field(0).contains(char::is_alphabetic)
}

/// In a list of numbered nodes, the number of rows of words above it.
fn words_above_numbers(head: &[Row]) -> Result<Option<usize>, Fault> {
    let numbers = head.iter().rev().take_while(|row| row.has_numbers_at([0, 1])).count();
    let (words, numbers) = head.split_at(head.len() - numbers);
    let is_prose = |row: &Row| row.fields.iter().take(2).any(|f| f.contains(char::is_alphabetic));
    let Some(last) = words.last() else { return Ok(None) };
    if words.len() > MOST_ROWS.min(numbers.len()) || !words.iter().all(is_prose) {
        return Ok(None);
    }
    if (0..2).any(|column| whole_float(last.field(column)).is_some()) {
        let row = quote(&last.text());
        let advice = "pass --header to skip it or --no-header to keep it";
        return Err(Fault::at(last.line, format!("{row} may be a title or an edge; {advice}")));
    }
    Ok(Some(words.len()))
}
