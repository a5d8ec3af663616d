//! A table that is the adjacency matrix, with or without names along its sides.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::draft::Draft;
use super::fault::quote;
use super::names::whole;
use super::rows::Row;
use super::{Drafts, Fault, ReadOptions, Table, header};
use crate::collection::Names;

const ADVICE: &str = "if this is an edge list, pass --format edges";

/// Cells that make a matrix faulty, rather than no matrix.
const MISSING: [&str; 8] = ["NA", "N/A", "NaN", "null", "inf", "-", "?", "x"];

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
    fn of(table: &'t Table, header: Option<bool>) -> Option<Self> {
        let head = &table.head[..];
        let alike = |width: &usize| head.iter().filter(|row| row.fields.len() == *width).count();
        let width = head.iter().map(|row| row.fields.len()).max_by_key(|w| (alike(w), *w))?;
        let is_word = |field: &str| value(field).is_none();
        let is_title = |row: &&Row| {
            let misfit = row.width() == 1 || !(width - 1..=width).contains(&row.fields.len());
            misfit && is_word(row.field(0))
        };
        let (titles, rows) = head.split_at(head.iter().take_while(is_title).count());
        let (first, rest) = rows.split_first()?;
        let second = rest.first().unwrap_or(first);

        // A delimiter at the end of every line is not a column of zeros, unless one is missing.
        let trailing = rows.iter().all(|row| row.width() < width);
        let open_corner =
            first.field(0).is_empty() && (1..first.width()).all(|i| !first.field(i).is_empty());
        let named_corner = is_word(first.field(0)) && first.field(1) == second.field(0);
        let numbered = |from: u64| {
            width >= 3 && (0..width).all(|i| whole(first.field(i)) == Some(from + i as u64))
        };
        let has_header = header.unwrap_or_else(|| {
            let labels = (1..first.width()).any(|i| is_word(first.field(i)));
            let corner =
                open_corner && (1..first.width()).any(|i| first.field(i) == second.field(0));
            let is_square = || table.count_rows().is_ok_and(|all| all - titles.len() == width);
            let counted = (numbered(0) || numbered(1)) && !is_square();
            labels || named_corner || counted || corner && first.field(1) != first.field(2)
        });
        let body = if has_header { rest } else { rows };
        let short_header = first.fields.len() + 1 == width;
        let named_rows = is_word(body.first()?.field(0))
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
pub fn matches(table: &Table, options: &ReadOptions) -> Result<bool, Fault> {
    if has_layout(table, options)? {
        return Ok(true);
    }
    // Any table gives two columns, so a matrix with a stray row or column would pass for edges.
    let head = &table.head[..];
    let width = head.iter().map(|row| row.fields.len()).max().unwrap_or(0);
    let is_zero = |cell: &&Cow<str>| !cell.is_empty() && value(cell) == Some(0.0);
    let zeros = head.iter().flat_map(|row| &row.fields).filter(is_zero).count();
    let named = head.iter().any(|row| header::named_columns(row).is_some());
    if width >= 4
        && 3 * zeros >= width * head.len()
        && !named
        && table.count_rows()?.abs_diff(width) <= 2
    {
        return Err(Fault::at(
            head[0].line,
            format!("this looks like a matrix with a stray row or column; {ADVICE}"),
        ));
    }
    Ok(false)
}

fn has_layout(table: &Table, options: &ReadOptions) -> Result<bool, Fault> {
    let Some(layout) = Layout::of(table, options.header) else { return Ok(false) };
    let (nodes, body) = (layout.nodes, layout.body);
    if layout.header.and_then(header::named_columns).is_some() || nodes < 2 {
        return Ok(false);
    }
    if layout.named_rows
        && let Some(names) = layout.column_names()
        && body.iter().take(2).all(|row| names.contains(&row.field(0)))
        && (body.len() <= nodes || nodes > 3)
    {
        return Ok(true);
    }
    let number = |cell| {
        value(cell).or(MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell)).then_some(0.0))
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
    } else if nodes == 3 && !hollow && !symmetric {
        Ok(false)
    } else {
        let advice = "pass --format matrix or --format edges";
        Err(Fault::at(
            body[0].line,
            format!("these rows may be a matrix or an edge list; {advice}"),
        ))
    }
}

pub fn read(table: &Table, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let layout =
        Layout::of(table, options.header).ok_or(Fault::whole("there are no rows of cells"))?;
    let nodes = layout.nodes;
    let (mut rows, mut row) = (table.rows(), Row::default());
    for _ in 0..layout.rows_above() {
        rows.advance(&mut row)?;
    }
    let mut records = Vec::new();
    let mut row_names = Vec::new();
    while rows.advance(&mut row)? {
        let fault = |reason: String| Err(Fault::at(row.line, format!("{reason}; {ADVICE}")));
        let cells = row.fields.len() - usize::from(layout.named_rows);
        if cells < nodes || row.width() > nodes + usize::from(layout.named_rows) {
            return fault(format!(
                "this row of the matrix has {cells} cells, and others have {nodes}"
            ));
        }
        if row_names.len() == nodes {
            return fault(format!("the matrix has {nodes} columns, but more rows"));
        }
        for column in 0..nodes {
            let cell = layout.cell(&row, column);
            let Some(value) = value(cell) else {
                return fault(format!("the cell {} is not a number", quote(cell)));
            };
            if value != 0.0 {
                records.push((row_names.len() as u32, column as u32));
                drafts.weights += usize::from(value != 1.0);
            }
        }
        row_names.push((row.line, row.field(0).to_owned()));
    }
    if let Some(&(line, _)) = row_names.last().filter(|_| row_names.len() < nodes) {
        let reason = format!("the matrix ends after {} of {nodes} rows; {ADVICE}", row_names.len());
        return Err(Fault::at(line, reason));
    }

    rows.note_comments(drafts);
    for title in layout.titles {
        drafts.note(format!("took line {} for a title: {}", title.line, quote(&title.text())));
    }
    if let Some(header) = layout.header {
        drafts.note(format!("took line {} for the header: {}", header.line, quote(&header.text())));
    }
    let names = name_nodes(&layout, &row_names, &mut records)?;
    drafts.graphs.push(Draft::of_matrix(nodes, names, records));
    Ok(())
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
    let mut seen = HashSet::new();
    if let Some(name) = names.iter().find(|&&name| !seen.insert(name)) {
        let line = layout.header.unwrap_or(&layout.body[0]).line;
        return Err(Fault::at(line, format!("two nodes are named {}", quote(name))));
    }
    // Row numbers beside names, as R and pandas write them, are not names.
    let numbered =
        |from: u64| row_names.iter().zip(from..).all(|(row, i)| whole(&row.1) == Some(i));
    let only_numbers =
        (numbered(0) || numbered(1)) && names.iter().all(|name| whole(name).is_none());
    let in_order =
        row_names.iter().zip(&names).all(|(row, name)| row.1.to_lowercase() == name.to_lowercase());
    if layout.named_rows && !only_numbers && !in_order {
        let mut columns: HashMap<&str, u32> = names.iter().copied().zip(0..).collect();
        let mut column_of = |(line, name): &(usize, String)| {
            columns.remove(name.as_str()).ok_or_else(|| {
                Fault::at(*line, format!("no column is left for the row named {}", quote(name)))
            })
        };
        let order = row_names.iter().map(&mut column_of).collect::<Result<Vec<_>, _>>()?;
        for record in records {
            record.0 = order[record.0 as usize];
        }
    }
    Ok(Names::of(names.into_iter().map(String::from).collect()))
}
