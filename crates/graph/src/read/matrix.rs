//! A table that is a matrix, with or without names along its sides.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::draft::{Draft, Drafts};
use super::fault::{Fault, quote};
use super::names::whole;
use super::options::ReadOptions;
use super::rows::Row;
use super::sides::{self, Side};
use super::table::Delimited;
use super::vocabulary::{self, Pairing};
use super::{matrix_doubts, titles};
use crate::collection::Names;

const ADVICE: &str = "if this is an edge list, pass --format edges";

/// Numbers above this are taken for times in seconds, which edges carry and matrices do not.
const TIMES: f64 = 1e8;

/// Cells that make a matrix faulty, rather than no matrix.
const MISSING: [&str; 10] = ["NA", "N/A", "NaN", "null", "inf", "-", "?", "x", "yes", "no"];

/// The value of a cell. A spreadsheet may leave a zero empty or write a decimal comma.
pub fn value(cell: &str) -> Option<f64> {
    match cell {
        "" | "0" => Some(0.0),
        "1" => Some(1.0),
        _ if cell.eq_ignore_ascii_case("false") => Some(0.0),
        _ if cell.eq_ignore_ascii_case("true") => Some(1.0),
        _ => {
            let parsed = cell.parse().or_else(|_| cell.replace(',', ".").replace('−', "-").parse());
            parsed.ok().filter(|value: &f64| value.is_finite())
        }
    }
}

/// Where the cells are, if the table is a matrix.
struct Layout<'t> {
    titles: &'t [Row<'t>],
    header: Option<&'t Row<'t>>,
    /// Those rows of cells that are in the table's head.
    body: &'t [Row<'t>],
    /// Whether each row starts with a name.
    named_rows: bool,
    /// The number of cells in a row.
    nodes: usize,
}

impl<'t> Layout<'t> {
    fn of(table: &'t Delimited, header: Option<bool>) -> Option<Self> {
        let head = &table.head[..];
        let alike = |width: &usize| head.iter().filter(|row| row.fields.len() == *width).count();
        let width = head.iter().map(|row| row.fields.len()).max_by_key(|w| (alike(w), *w))?;
        let is_word = |field: &str| value(field).is_none();
        let is_title = |row: &&Row| {
            let misfit = row.width() == 1 || !(width - 1..=width).contains(&row.fields.len());
            let is_size = |sizes: Vec<u64>| sizes.len() < 3 && sizes.contains(&(width as u64));
            misfit && is_word(row.field(0)) || width >= 3 && row.numbers().is_some_and(is_size)
        };
        let (titles, rows) = head.split_at(head.iter().take_while(is_title).count());
        let (first, rest) = rows.split_first()?;
        let second = rest.first().unwrap_or(first);

        // A delimiter at the end of every line is not a column of zeros, unless one is missing.
        let trailing = rows.iter().all(|row| row.width() < width);
        let open_corner =
            first.field(0).is_empty() && (1..first.width()).all(|i| !first.field(i).is_empty());
        // pandas' crosstab has the name of its rows in the corner, and numbers in rising order.
        let labels = || (1..first.width()).map(|i| whole(first.field(i)));
        let is_crosstab = width > 3
            && whole(second.field(0)).is_some()
            && labels().all(|label| label.is_some())
            && labels().is_sorted_by(|a, b| a < b);
        let named_corner =
            is_word(first.field(0)) && (first.field(1) == second.field(0) || is_crosstab);
        let numbered = |from: u64| {
            width >= 3 && (0..width).all(|i| whole(first.field(i)) == Some(from + i as u64))
        };
        let short_header = first.fields.len() + 1 == width;
        let is_binary = |cell: &Cow<str>| matches!(value(cell), Some(0.0 | 1.0));
        let has_rows = |rows| table.count_rows().is_ok_and(|all| all - titles.len() == rows);
        let has_header = header.unwrap_or_else(|| {
            let labels = (1..first.width()).any(|i| is_word(first.field(i)));
            let corner =
                open_corner && (1..first.width()).any(|i| first.field(i) == second.field(0));
            let above_bits = width >= 4 && rest.iter().all(|row| row.fields.iter().all(is_binary));
            let names = first.numbers().map(|names| names.into_iter().collect::<HashSet<_>>());
            let above_square = || {
                let hollow =
                    rest.iter().enumerate().all(|(i, row)| value(row.field(i)) == Some(0.0));
                width >= 4 && hollow && has_rows(width + 1)
            };
            let counted = (numbered(0) || numbered(1)) && !has_rows(width)
                || names.is_some_and(|names| names.len() == width)
                    && (above_bits || above_square());
            let heads_rows = short_header
                && width > 3
                && first.fields.iter().zip(rest).all(|(name, row)| name == row.field(0));
            let above_names = open_corner && is_word(second.field(0));
            let corner = corner && first.field(1) != first.field(2);
            labels || named_corner || counted || corner || heads_rows || above_names
        });
        let body = if has_header { rest } else { rows };
        // Different numbers before zeros and ones, or before a square with no loops, name the rows.
        let ids: Option<HashSet<_>> = body.iter().map(|row| whole(row.field(0))).collect();
        let is_zero = |cell: &str| value(cell) == Some(0.0);
        let are_bits = body.iter().all(|row| row.fields[1..].iter().all(is_binary))
            && body.iter().any(|row| row.fields.iter().skip(2).any(|cell| is_zero(cell)));
        let is_hollow = (1..).zip(body).all(|(i, row)| is_zero(row.field(i)));
        let numbered_rows = width >= 4
            && ids.is_some_and(|ids| ids.len() == body.len() && ids.len() >= 3)
            && (are_bits || is_hollow && has_rows(width - 1 + usize::from(has_header)));
        let named_rows = is_word(body.first()?.field(0))
            || numbered_rows
            || has_header && (open_corner || named_corner || short_header);
        let columns = width - usize::from(named_rows);
        let nodes = columns - usize::from(trailing && columns != body.len() && columns > 0);
        Some(Self { titles, header: has_header.then_some(first), body, named_rows, nodes })
    }

    fn column_names(&self) -> Option<Vec<&'t str>> {
        let header = self.header?;
        let first = usize::from(self.named_rows && header.width() > self.nodes);
        Some((first..first + self.nodes).map(|column| header.field(column)).collect())
    }

    fn cell<'r>(&self, row: &'r Row, column: usize) -> &'r str {
        row.field(column + usize::from(self.named_rows))
    }

    fn rows_above(&self) -> usize {
        self.titles.len() + usize::from(self.header.is_some())
    }
}

/// Whether the table is a matrix, whole or damaged, rather than an edge list.
pub fn matches(table: &Delimited, options: &ReadOptions) -> Result<bool, Fault> {
    if has_layout(table, options)? {
        return Ok(true);
    }
    // Any table gives two columns, so a matrix with a stray row or column would pass for edges.
    let head = &table.head[..];
    let width = head.iter().map(|row| row.fields.len()).max().unwrap_or(0);
    let is_zero = |cell: &&Cow<str>| !cell.is_empty() && value(cell) == Some(0.0);
    let zeros = head.iter().flat_map(|row| &row.fields).filter(is_zero).count();
    let named = head.iter().any(|row| vocabulary::named_columns(row).is_some());
    if width >= 4
        && 3 * zeros >= width * head.len()
        && !named
        && head.len() > 2
        && table.count_rows()?.abs_diff(width) <= 2
    {
        return Err(
            head[0].fault(format!("this looks like a matrix with a stray row or column; {ADVICE}"))
        );
    }
    Ok(false)
}

fn has_layout(table: &Delimited, options: &ReadOptions) -> Result<bool, Fault> {
    let Some(layout) = Layout::of(table, options.header) else { return Ok(false) };
    let (nodes, body) = (layout.nodes, layout.body);
    if layout.header.and_then(vocabulary::named_columns).is_some() || nodes < 2 {
        return Ok(false);
    }
    let is_number = |column| value(layout.cell(&body[0], column)).is_some();
    let has_numbers = 2 * (0..nodes).filter(|&column| is_number(column)).count() > nodes;
    // pandas writes two edges with the same labels as a matrix of two nodes.
    let is_hollow = body.len() == 2 && (0..2).all(|i| value(layout.cell(&body[i], i)) == Some(0.0));
    let is_two_edges = nodes == 2 && whole(body[0].field(0)).is_some() && !is_hollow;
    if layout.named_rows
        && let Some(names) = layout.column_names()
        && body.iter().take(2).all(|row| names.contains(&row.field(0)))
        && (body.len() <= nodes || nodes > 3)
        && has_numbers
        && !is_two_edges
    {
        return Ok(true);
    }
    let names_ends =
        |header| vocabulary::best_pair(header).is_some_and(|pair| pair.0 == Pairing::Roles);
    if layout.header.is_some_and(names_ends) && !layout.named_rows {
        return Ok(false);
    }
    let number = |cell: &str| {
        let is_faulty = || {
            MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
                || cell.chars().all(char::is_numeric)
        };
        value(cell).or_else(|| is_faulty().then_some(0.0))
    };
    let numbers = |row| (0..nodes).map(|column| number(layout.cell(row, column))).collect();
    let Some(cells) = body.iter().map(numbers).collect::<Option<Vec<Vec<f64>>>>() else {
        return Ok(false);
    };

    let corner = cells.len().min(nodes);
    let hollow = (0..corner).all(|i| cells[i][i] == 0.0);
    let symmetric = (0..corner).all(|i| (0..i).all(|j| cells[i][j] == cells[j][i]));
    let binary =
        |columns| cells.iter().flat_map(|row| &row[..columns]).all(|&v| v == 0.0 || v == 1.0);
    if is_rectangle(&layout, &cells, options) && table.count_rows()? - layout.rows_above() != nodes
    {
        return Ok(true);
    }
    if nodes == 2 || nodes == 3 && body.len() != 3 {
        return Ok(layout.header.is_some() && layout.named_rows && body.len() > 2 && binary(nodes));
    }
    let edges =
        cells.iter().filter(|row| row[0] != row[1] && row[0].fract() + row[1].fract() == 0.0);
    let like_edges = 2 * edges.count() > cells.len() && !binary(2);
    if nodes > 3 && body.len() <= nodes && (hollow && corner > 1 || symmetric && corner > 2) {
        return Ok(true);
    }
    if nodes > 3 && table.count_rows()? - layout.rows_above() != nodes {
        let shaped = layout.header.is_some() || !layout.named_rows;
        return Ok(shaped && cells.len() > 1 && binary(nodes.min(4)) && !like_edges);
    }
    if binary(nodes) || hollow && symmetric || nodes > 3 && !like_edges {
        Ok(true)
    } else if !hollow
        && !symmetric
        && (nodes == 3 || cells.iter().all(|row| row[nodes - 1] > TIMES))
    {
        Ok(false)
    } else {
        let advice = "pass --format matrix or --format edges";
        Err(body[0].fault(format!("these rows may be a matrix or an edge list; {advice}")))
    }
}

/// Whether cells that are not square are too full of zeros to start with the two ends of an edge.
fn is_rectangle(layout: &Layout, cells: &[Vec<f64>], options: &ReadOptions) -> bool {
    let row_names: HashSet<_> = layout.body.iter().map(|row| row.field(0)).collect();
    let words = row_names.iter().all(|name| value(name).is_none());
    if cells.len() < 2 || layout.named_rows && row_names.len() < cells.len() {
        return false;
    }
    let open_corner = layout.header.is_some_and(|header| header.field(0).is_empty());
    if words && open_corner && options.bipartite == Some(true) {
        return true;
    }
    let share = |of: &dyn Fn(&[f64]) -> bool| {
        cells.iter().filter(|row| of(row)).count() as f64 / cells.len() as f64
    };
    let zeros = |column: usize| share(&|row| row[column] == 0.0);
    let no_edge = share(&|row| row[0] == row[1] || row[0].fract() + row[1].fract() != 0.0);
    let binary = cells.iter().flatten().all(|&cell| cell == 0.0 || cell == 1.0);
    let all_zeros = (0..layout.nodes).map(zeros).sum::<f64>() / layout.nodes as f64;
    let sparse = zeros(0).min(zeros(1)) >= 0.2 && all_zeros >= 0.25;
    layout.nodes >= 3
        && (binary && (cells.len() > 2 || layout.nodes > 3 || no_edge > 0.0)
            || sparse && (words || no_edge > 0.125 && layout.nodes > 3 && cells.len() > 2))
}

/// A matrix whose rows are strings of zeros and ones, with a blank between its cells.
pub fn spread(text: &str) -> Option<String> {
    let is_bits = |line: &str| line.len() >= 2 && line.bytes().all(|b| b == b'0' || b == b'1');
    let lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let head: Vec<_> = lines.take(8).collect();
    let width = head.last()?.len();
    let is_row = |line: &str| is_bits(line) && line.len() == width;
    let rows = head.iter().rev().take_while(|line| is_row(line)).count();
    if rows < 2 || head.len() - rows > 2 {
        return None;
    }
    let mut spread = String::with_capacity(2 * text.len());
    for line in text.lines().map(str::trim) {
        if is_row(line) {
            line.chars().for_each(|bit| spread.extend([bit, ' ']));
        } else {
            spread.push_str(line);
        }
        spread.push('\n');
    }
    Some(spread)
}

pub fn read(table: &Delimited, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let layout =
        Layout::of(table, options.header).ok_or(Fault::whole("there are no rows of cells"))?;
    let nodes = layout.nodes;
    let (mut rows, mut row) = (table.rows_after(layout.rows_above())?, Row::default());
    let mut records = Vec::new();
    let mut row_names = Vec::new();
    while rows.advance(&mut row)? {
        let fault = |reason: String| Err(row.fault(format!("{reason}; {ADVICE}")));
        let cells = row.fields.len() - usize::from(layout.named_rows);
        if cells < nodes || row.width() > nodes + usize::from(layout.named_rows) {
            return fault(format!(
                "this row of the matrix has {cells} cells, and others have {nodes}"
            ));
        }
        for column in 0..nodes {
            let cell = layout.cell(&row, column);
            let Some(value) = value(cell) else {
                return fault(format!("the cell {} is not a number", quote(cell)));
            };
            if value != 0.0 && drafts.attributes.admit_value(value)? {
                records.push((row_names.len() as u32, column as u32));
            }
        }
        row_names.push((row.line, row.field(0).to_owned()));
    }

    rows.note_comments(drafts);
    titles::note(layout.titles, drafts);
    if let Some(header) = layout.header {
        drafts.skipped(header.line, "the header", &header.text());
    }
    let height = row_names.len();
    let last_column = layout.column_names().and_then(|names| names.last().copied());
    let last_row = row_names.last().map(|row| &*row.1);
    matrix_doubts::totals(last_row.into_iter().chain(last_column), drafts);
    let cells =
        layout.body.iter().flat_map(|row| (0..nodes).map(|column| layout.cell(row, column)));
    matrix_doubts::filler(cells.filter_map(value), layout.body.len(), drafts);
    if options.bipartite.unwrap_or_else(|| has_two_sides(&layout, &row_names, &records)) {
        let of_rows = layout.named_rows.then(|| row_names.iter().map(|row| &*row.1).collect());
        let side = |label, nodes, names: Option<Vec<&str>>| -> Result<Side, Fault> {
            let names =
                names.map_or(Ok(Names::CountingFrom(0)), |names| distinct(&layout, names))?;
            Ok(Side { label, nodes, names })
        };
        if options.bipartite.is_none() {
            sides::explain([height, nodes], &records, drafts);
            if let Some(columns) = layout.column_names().filter(|_| layout.named_rows) {
                matrix_doubts::shared_numbers(
                    row_names.iter().map(|row| &*row.1),
                    &columns,
                    drafts,
                );
            }
            if drafts.has_weights()
                && share_names(&layout, &row_names).is_none()
                && options.format.is_none()
            {
                drafts.warn("took the table for a matrix, since it has many zeros; pass --bipartite to confirm, or --format edges");
            }
        }
        let sides = [side("row", height, of_rows)?, side("column", nodes, layout.column_names())?];
        sides::push(sides, records, drafts);
    } else if height != nodes {
        let reason = if height < nodes {
            format!("the matrix ends after {height} of {nodes} rows")
        } else {
            format!("the matrix has {nodes} columns, but more rows")
        };
        let line = row_names.get(nodes).or(row_names.last()).map(|row| row.0);
        return Err(Fault::at(line, reason).advise(sides::ADVICE).advise(ADVICE));
    } else {
        let names = name_nodes(&layout, &row_names, &mut records)?;
        if share_names(&layout, &row_names) != Some(true) {
            sides::doubt_square(nodes, &records, drafts);
        }
        drafts.graphs.push(Draft::of_matrix(nodes, names, records));
    }
    Ok(())
}

/// What a name has in common with its column's heading. R heads `New York` with `New.York`, and
/// `17` with `X17`.
fn as_heading(name: &str) -> String {
    let number = name.strip_prefix('X').filter(|rest| rest.starts_with(char::is_numeric));
    number.unwrap_or(name).to_lowercase().replace(|c: char| !c.is_alphanumeric(), ".")
}

/// Whether a row and a column have the same name, if both are named by words.
fn share_names(layout: &Layout, row_names: &[(usize, String)]) -> Option<bool> {
    let columns: HashSet<_> = layout.column_names()?.into_iter().map(as_heading).collect();
    let words = layout.column_names()?.iter().any(|name| value(name).is_none())
        && layout.named_rows
        && row_names.iter().any(|row| value(&row.1).is_none());
    words.then(|| row_names.iter().any(|row| columns.contains(&as_heading(&row.1))))
}

/// Whether the rows and the columns are different nodes, and not those of a damaged square.
fn has_two_sides(layout: &Layout, row_names: &[(usize, String)], records: &[(u32, u32)]) -> bool {
    let (height, width) = (row_names.len() as u32, layout.nodes as u32);
    let hollow = |down: u32, right: u32| records.iter().all(|&(i, j)| i + right != j + down);
    match share_names(layout, row_names) {
        Some(shared) => !shared && (height != width || !hollow(0, 0)),
        None if height == width => false,
        None => {
            let corner = height.min(width);
            let cells: HashSet<_> = records.iter().filter(|(i, j)| *i.max(j) < corner).collect();
            let symmetric = corner > 2 && cells.iter().all(|&&(i, j)| cells.contains(&(j, i)));
            // A stray or missing row at the top moves the diagonal.
            let moved = height.abs_diff(width) <= 2 && hollow(height - corner, width - corner);
            !(hollow(0, 0) || symmetric || moved)
        }
    }
}

fn distinct(layout: &Layout, names: Vec<&str>) -> Result<Names, Fault> {
    let mut seen = HashSet::new();
    if let Some(name) = names.iter().find(|&&name| !seen.insert(name)) {
        let row = layout.header.unwrap_or(&layout.body[0]);
        return Err(row.fault(format!("two nodes are named {}", quote(name))));
    }
    Ok(Names::of(names.into_iter().map(String::from).collect()))
}

/// Names the nodes, and renumbers the rows if they stand in another order than the columns.
fn name_nodes(
    layout: &Layout,
    row_names: &[(usize, String)],
    records: &mut [(u32, u32)],
) -> Result<Names, Fault> {
    let of_rows = || row_names.iter().map(|(_, name)| name.as_str()).collect();
    let names: Vec<&str> = match layout.column_names() {
        Some(names) => names,
        None if layout.named_rows => of_rows(),
        None => return Ok(Names::CountingFrom(0)),
    };
    let checked = distinct(layout, names.clone())?;
    // Row numbers beside names, as R and pandas write them, are not names.
    let numbered =
        |from: u64| row_names.iter().zip(from..).all(|(row, i)| whole(&row.1) == Some(i));
    let only_numbers =
        (numbered(0) || numbered(1)) && names.iter().all(|name| whole(name).is_none());
    let in_order =
        row_names.iter().zip(&names).all(|(row, name)| as_heading(&row.1) == as_heading(name));
    if layout.named_rows && !only_numbers && !in_order {
        let mut columns: HashMap<&str, u32> = names.iter().copied().zip(0..).collect();
        let mut column_of = |(line, name): &(usize, String)| {
            columns.remove(name.as_str()).ok_or_else(|| {
                Fault::at(*line, format!("no column is left for the row named {}", quote(name)))
                    .advise(sides::ADVICE)
            })
        };
        let order = row_names.iter().map(&mut column_of).collect::<Result<Vec<_>, _>>()?;
        for record in records {
            record.0 = order[record.0 as usize];
        }
    }
    Ok(checked)
}
