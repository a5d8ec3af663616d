//! The base matrix of a quasi-cyclic code. Each cell stands for a square block: none if it is -1,
//! and otherwise the identity, shifted right by that many places.

use super::draft::Drafts;
use super::fault::Fault;
use super::names::whole_float;
use super::options::ReadOptions;
use super::rows::Row;
use super::table::Delimited;
use super::{sides, titles};

/// The shifts in each cell of a row. A block that is a sum has several, as in `3+7` or `3&7`.
type Shifts = Vec<Vec<u64>>;

fn shifts(row: &Row) -> Option<Shifts> {
    let cell = |cell: &str| match cell {
        "-1" | "-1.0" | "-" | "−1" => Some(Vec::new()),
        _ => cell.split(['+', '&']).map(whole_float).collect(),
    };
    row.cells().map(cell).collect()
}

struct Base {
    rows: Vec<Shifts>,
    /// The size of a block, if the numbers of rows and columns stand with it above the matrix.
    lift: Option<u64>,
}

impl Base {
    fn of(mut rows: Vec<Shifts>) -> Option<Self> {
        let width = rows.last()?.len();
        let above = rows.iter().take_while(|row| row.len() != width).count();
        let mut sizes: Vec<_> = rows.drain(..above).flatten().flatten().collect();
        let mut states = |size: usize| {
            sizes.iter().position(|&it| it == size as u64).map(|at| sizes.remove(at)).is_some()
        };
        if above > 0 && !(states(width) && states(rows.len())) {
            // AFF3CT ends with a row that says which columns are sent.
            let is_mask = |row: &mut Shifts| row.iter().all(|cell| matches!(cell[..], [0 | 1]));
            rows.pop_if(is_mask).filter(|_| states(rows.len()))?;
        }
        let is_even = rows.iter().all(|row| row.len() == width);
        (is_even && !rows.is_empty() && sizes.len() < 2).then(|| Self { rows, lift: sizes.pop() })
    }
}

/// Whether the table states its sizes, or else is wide and has -1 where an edge list has nodes.
pub fn matches(table: &Delimited) -> bool {
    let rows = table.head[titles::above_numbers(table)..].iter().map(shifts);
    let Some(Base { rows, lift }) = rows.collect::<Option<_>>().and_then(Base::of) else {
        return false;
    };
    let (width, greatest) = (rows[0].len(), rows.iter().flatten().flatten().max().copied());
    let nodes = if width >= 6 { width } else { 2 };
    let has_gaps = rows.iter().any(|row| row.iter().take(nodes).any(Vec::is_empty));
    width >= 4
        && (2..width).contains(&rows.len())
        && greatest > Some(1)
        && (has_gaps || greatest < lift)
        && table.count_rows().is_ok_and(|all| all == table.head.len())
}

pub fn read(table: &Delimited, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let titles = &table.head[..titles::above_numbers(table)];
    let (mut rows, mut row) = (table.rows_after(titles.len())?, Row::default());
    let mut all = Vec::new();
    while rows.advance(&mut row)? {
        all.push(shifts(&row).ok_or_else(|| row.expected("shifts, and -1 for an empty block"))?);
    }
    if all.is_empty() {
        return Err(Fault::whole("there are no rows of shifts"));
    }
    let base = Base::of(all).ok_or(Fault::whole(
        "the rows of this quasi-cyclic code differ in length, or do not fit the sizes above them",
    ))?;
    let lift = options.lift.map(u64::from).or(base.lift).filter(|&lift| lift > 0).ok_or(Fault::whole(
        "this looks like the base matrix of a quasi-cyclic code; pass --lift with the size of its \
         circulants, or --format matrix if the cells are weights",
    ))?;
    let [columns, checks] =
        [base.rows[0].len(), base.rows.len()].map(|it| lift.saturating_mul(it as u64));
    drafts.declare(columns.saturating_add(checks), None)?;
    drafts.imply_edges(base.rows.iter().flatten().flatten().count() * lift as usize)?;
    let mut records = Vec::new();
    for (row, cells) in (0..).zip(&base.rows) {
        for (column, cell) in (0..).zip(cells) {
            // The sum is modulo 2, so equal shifts cancel.
            let mut cell: Vec<_> = cell.iter().map(|shift| shift % lift).collect();
            cell.sort_unstable();
            for same in cell.chunk_by(u64::eq).filter(|same| same.len() % 2 == 1) {
                let one =
                    |at| ((column * lift + (at + same[0]) % lift) as u32, (row * lift + at) as u32);
                records.extend((0..lift).map(one));
            }
        }
    }
    titles::note(titles, drafts);
    rows.note_comments(drafts);
    drafts.reading.lift = Some(lift as u32);
    drafts.note(format!("expanded each cell to a circulant of size {lift} (see --lift)"));
    sides::push_code([columns as usize, checks as usize], records, drafts);
    Ok(())
}
