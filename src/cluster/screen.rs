//! Laying text out for a terminal of some size.

use console::{Term, measure_text_width, truncate_str};

use super::one_line;

/// Prose is hard to read in longer lines.
const PROSE_WIDTH: usize = 100;

/// The room in a terminal. A file or a pipe has no limit.
#[derive(Clone, Copy)]
pub struct Screen {
    pub columns: usize,
    pub rows: usize,
}

impl Screen {
    pub const UNLIMITED: Self = Self { columns: usize::MAX, rows: usize::MAX };

    /// Its size at this moment.
    pub fn of(terminal: &Term) -> Self {
        let size = terminal.size_checked();
        size.map_or(Self::UNLIMITED, |(rows, columns)| Self {
            columns: columns.into(),
            rows: rows.into(),
        })
    }

    /// Breaks a paragraph into lines at its spaces.
    pub fn wrap(self, paragraph: &str) -> String {
        let (mut text, mut column) = (String::new(), 0);
        for word in paragraph.split_whitespace() {
            let width = measure_text_width(word);
            if column > 0 {
                let fits = column + 1 + width <= self.columns.min(PROSE_WIDTH);
                text.push(if fits { ' ' } else { '\n' });
                column = if fits { column + 1 } else { 0 };
            }
            text += word;
            column += width;
        }
        text + "\n"
    }

    /// Cuts off what would wrap or scroll, and leaves the last row to the cursor.
    pub fn clip(self, text: &str) -> String {
        let mut lines: Vec<_> = text.lines().map(String::from).collect();
        if lines.len() >= self.rows {
            let hidden = lines.split_off(self.rows.saturating_sub(2)).len();
            lines.push(format!("… and {hidden} more lines"));
        }
        lines.iter().map(|line| format!("{}\n", truncate_str(line, self.columns, "…"))).collect()
    }

    /// Aligns rows, of which the first is the header. While they are too wide, the next of
    /// `sacrifices` is made.
    pub fn table(self, rows: &[Vec<String>], sacrifices: &[Sacrifice]) -> String {
        let header = &rows[0];
        let widest = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max();
        let mut widths: Vec<_> = (0..header.len()).map(widest).collect();
        for sacrifice in sacrifices {
            let total = widths.iter().flatten().map(|width| width + 2).sum::<usize>();
            let excess = total.saturating_sub(2).saturating_sub(self.columns);
            let (Sacrifice::Shorten(name, _) | Sacrifice::Drop(name)) = *sacrifice;
            let place = header.iter().position(|title| title == name);
            let width = &mut widths[place.expect("a sacrifice names a column")];
            *width = match *sacrifice {
                _ if excess == 0 => break,
                Sacrifice::Shorten(_, least) => {
                    width.map(|width| width.saturating_sub(excess).max(least.min(width)))
                }
                Sacrifice::Drop(_) => None,
            };
        }
        let render = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).filter_map(|(cell, &width)| {
                let cell = truncate_str(cell, width?, "…");
                let padding = width?.saturating_sub(measure_text_width(&cell)) + 2;
                Some(format!("{cell}{}", " ".repeat(padding)))
            });
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        rows.iter().map(render).collect()
    }
}

/// The rows of a table, under the words of `header`, with each cell fit for one line.
pub fn cells<const N: usize>(
    header: &str,
    rows: impl Iterator<Item = [String; N]>,
) -> Vec<Vec<String>> {
    let mut lines = vec![header.split(' ').map(String::from).collect()];
    lines.extend(rows.map(|row| row.iter().map(|cell| one_line(cell)).collect()));
    lines
}

/// A way to make a table narrower, with the title of the column that pays for it.
#[derive(Clone, Copy)]
pub enum Sacrifice {
    /// To no less than this width.
    Shorten(&'static str, usize),
    Drop(&'static str),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_up_only_what_it_must() {
        let rows = [["ID", "NAME", "RATE"], ["a1", "経路の長さ", "5"]];
        let rows = rows.map(|row| row.map(String::from).to_vec());
        let sacrifices = [Sacrifice::Shorten("NAME", 5), Sacrifice::Drop("RATE")];
        let table = |columns| Screen { columns, rows: 9 }.table(&rows, &sacrifices);
        assert_eq!(table(20), "ID  NAME        RATE\na1  経路の長さ  5\n");
        assert_eq!(table(17), "ID  NAME     RATE\na1  経路の…  5\n");
        assert_eq!(table(14), "ID  NAME\na1  経路…\n");
    }

    #[test]
    fn text_is_wrapped_or_clipped() {
        let screen = Screen { columns: 18, rows: 3 };
        assert_eq!(screen.wrap("a formula is a sum of terms"), "a formula is a sum\nof terms\n");
        assert_eq!(
            screen.clip("a formula is a sum of\nb\nc"),
            "a formula is a su…\n… and 2 more lines\n"
        );
        assert_eq!(Screen::UNLIMITED.clip("a\n\nb\n"), "a\n\nb\n");
    }
}
