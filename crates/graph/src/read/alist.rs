//! MacKay's alist: where the ones of a parity-check matrix are, by column and again by row.
//!
//! The file gives the numbers of columns and rows, the greatest weights, each column's and each
//! row's weight, and then the lists, which zeros may pad. Over a larger field than GF(2), its size
//! follows in the first line and a value follows each position.

use super::draft::Drafts;
use super::fault::Fault;
use super::rows::{Row, Rows};
use super::table::Delimited;
use super::{sides, titles};

/// The numbers of a file, whatever lines they stand on.
struct Numbers<'a> {
    rows: Rows<'a>,
    row: Row<'a>,
    left: std::vec::IntoIter<u64>,
}

impl Numbers<'_> {
    fn next(&mut self) -> Result<Option<u64>, Fault> {
        if self.left.len() == 0 && self.rows.advance(&mut self.row)? {
            self.left =
                self.row.numbers().ok_or_else(|| self.row.expected("whole numbers"))?.into_iter();
        }
        Ok(self.left.next())
    }

    fn expect(&mut self, what: &str) -> Result<u64, Fault> {
        self.next()?.ok_or_else(|| self.row.fault(format!("the alist ends within {what}")))
    }

    fn take(&mut self, count: u64, what: &str) -> Result<Vec<u64>, Fault> {
        (0..count).map(|_| self.expect(what)).collect()
    }

    /// For each of `weights`, that many positions from 1 to `most`, as pairs of indices.
    fn lists(
        &mut self,
        weights: &[u64],
        most: u64,
        has_values: bool,
        what: &str,
    ) -> Result<Vec<(u32, u32)>, Fault> {
        let mut ones = Vec::new();
        for (owner, &weight) in (0..).zip(weights) {
            for _ in 0..weight {
                let mut position = 0;
                while position == 0 {
                    position = self.expect(what)?;
                }
                if position > most {
                    return Err(self
                        .row
                        .fault(format!("expected a position from 1 to {most}, found {position}")));
                }
                self.take(has_values.into(), what)?;
                ones.push((owner, position as u32 - 1));
            }
        }
        Ok(ones)
    }
}

/// The numbers of columns and rows, and each one's column and row.
type Code = ([usize; 2], Vec<(u32, u32)>);

fn parse<'a>(table: &Delimited<'a>) -> Result<(Code, Rows<'a>), Fault> {
    let skipped = titles::above_numbers(table);
    let has_values = table.head.get(skipped).is_some_and(|row| row.width() == 3);
    let mut numbers = Numbers {
        rows: table.rows_after(skipped)?,
        row: Row::default(),
        left: Vec::new().into_iter(),
    };
    let sizes = numbers.take(4 + u64::from(has_values), "its sizes")?;
    let of_columns = numbers.take(sizes[0], "the weights of the columns")?;
    let of_rows = numbers.take(sizes[1], "the weights of the rows")?;
    let ones = numbers.lists(&of_columns, sizes[1], has_values, "the lists of the columns")?;
    let by_row = numbers.lists(&of_rows, sizes[0], has_values, "the lists of the rows")?;
    while let Some(number) = numbers.next()? {
        if number != 0 {
            return Err(numbers.row.fault("there is more here than the weights declare"));
        }
    }
    let (mut sorted, mut again) =
        (ones.clone(), by_row.iter().map(|&(row, column)| (column, row)).collect::<Vec<_>>());
    sorted.sort_unstable();
    again.sort_unstable();
    if sorted != again || ones.is_empty() {
        return Err(Fault::whole("the lists of the columns and of the rows are not of one matrix"));
    }
    Ok((([of_columns.len(), of_rows.len()], ones), numbers.rows))
}

/// Whether the table is an alist, whole or damaged.
pub fn matches(table: &Delimited, extension: &str) -> bool {
    let head = table.head[titles::above_numbers(table)..].iter().take(4).map(Row::numbers);
    let Some(head) = head.collect::<Option<Vec<_>>>() else { return false };
    let [sizes, most, columns, rest @ ..] = &head[..] else { return false };
    if !(2..=3).contains(&sizes.len()) || most.len() != 2 {
        return false;
    }
    let sum = |weights: &[u64]| weights.iter().map(|&weight| u128::from(weight)).sum::<u128>();
    let is_light = |weights: &[u64]| weights.iter().all(|weight| weight <= &most[0].max(most[1]));
    let is_laid_out = columns.len() as u64 == sizes[0]
        && is_light(columns)
        && rest.iter().all(|rows| rows.len() as u64 == sizes[1] && sum(rows) == sum(columns));
    let is_wide = columns.len() > 3;
    is_wide && (is_laid_out || extension == "alist" && is_light(columns))
        || (is_laid_out || is_wide) && parse(table).is_ok()
}

pub fn read(table: &Delimited, drafts: &mut Drafts) -> Result<(), Fault> {
    let ((size, ones), rows) = parse(table)?;
    titles::note(&table.head[..titles::above_numbers(table)], drafts);
    rows.note_comments(drafts);
    sides::push_code(size, ones, drafts);
    Ok(())
}
