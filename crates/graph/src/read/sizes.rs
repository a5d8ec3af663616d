//! A first row that gives the numbers of nodes and edges, and is no edge itself.

use std::ops::Range;

use super::fault::Fault;
use super::names::whole_float;
use super::rows::Row;
use super::table::Delimited;

pub struct Sizes {
    /// How many rows hold the sizes.
    pub rows: usize,
    /// Whether they cannot well be an edge.
    pub sure: bool,
    /// The nodes, if the edges show whether they are numbered from 0 or from 1.
    pub nodes: Range<u64>,
    /// Whether two different numbers of nodes are given.
    pub two_sides: bool,
}

/// What the rows below the sizes hold in their first two columns.
struct Extent {
    rows: u64,
    /// The least and the greatest number, unless there are only words.
    span: Option<(u64, u64)>,
}

impl Extent {
    fn take(table: &Delimited, skipped: usize) -> Result<Self, Fault> {
        let (mut rows, mut row) = (table.rows_after(skipped)?, Row::default());
        let (mut count, mut least, mut greatest) = (0, u64::MAX, 0);
        loop {
            let ends = match rows.advance_pair(|a, b| Some([Some(a), Some(b)])) {
                Some(ends) => ends,
                None if rows.advance(&mut row)? => [0, 1].map(|at| whole_float(row.field(at))),
                None => break,
            };
            count += 1;
            for end in ends.into_iter().flatten() {
                (least, greatest) = (least.min(end), greatest.max(end));
            }
        }
        Ok(Self { rows: count, span: (least <= greatest).then_some((least, greatest)) })
    }

    /// Whether `nodes` is just what the numbers need.
    fn needs(&self, nodes: u64) -> bool {
        self.span.is_some_and(|(_, greatest)| (greatest..=greatest + 1).contains(&nodes))
    }

    fn nodes(&self, nodes: u64) -> Range<u64> {
        match self.span {
            Some((0, greatest)) if greatest < nodes => 0..nodes,
            Some((1.., greatest)) if greatest == nodes => 1..nodes + 1,
            _ => 0..0,
        }
    }
}

/// The sizes that the row after the first `skipped` gives, if it may be such a row.
pub fn find(table: &Delimited, skipped: usize) -> Result<Option<Sizes>, Fault> {
    let [first, body @ ..] = &table.head[skipped..] else { return Ok(None) };
    let (Some(numbers), Some(second)) = (first.numbers(), body.first()) else { return Ok(None) };
    // This spares nearly every large file from being read twice.
    let ends = body.iter().skip(1).flat_map(|row| [0, 1].map(|at| whole_float(row.field(at))));
    if numbers.len() > 1 && ends.flatten().max() > numbers.iter().take(2).copied().max() {
        return Ok(None);
    }
    let (rows, numbers) = match (&numbers[..], second.numbers().as_deref()) {
        (&[nodes], Some(&[edges])) => (2, vec![nodes, edges]),
        // A problem in a contest may add a parameter.
        (&[nodes, edges, small], Some(&[_, _])) if small < nodes && nodes < edges => {
            (1, vec![nodes, edges])
        }
        _ => (1, numbers),
    };
    let last = numbers[numbers.len() - 1];
    if numbers.len() > 3 || numbers.len() == 3 && last < body.len() as u64 {
        return Ok(None);
    }
    let extent = Extent::take(table, skipped + rows)?;
    let greatest = extent.span.map_or(0, |span| span.1);
    let found = |sure, nodes| Some(Sizes { rows, sure, nodes, two_sides: false });
    Ok(match numbers[..] {
        [size] if size == extent.rows && extent.needs(size) && second.width() > 2 => None,
        [edges] if edges == extent.rows => found(true, 0..0),
        [nodes] if extent.needs(nodes) => found(true, extent.nodes(nodes)),
        [nodes, edges] => {
            let fits = greatest <= nodes && nodes <= 2 * (greatest + extent.rows) + 8;
            // As an edge, the row would have ends far from the others, or be a loop.
            let apart = edges > nodes + 1 || nodes.min(edges) > greatest || nodes == edges;
            let sure = rows == 2 || extent.rows >= 3 && (apart || second.width() > 2);
            if fits && (edges == extent.rows || 2 * edges == extent.rows && sure && apart) {
                found(sure, extent.nodes(nodes))
            } else {
                let swapped = nodes == extent.rows && nodes > edges + 1 && extent.needs(edges);
                let miscounted = extent.rows >= 4 && edges > nodes + 1 && extent.needs(nodes);
                found(false, 0..0).filter(|_| rows == 1 && (swapped || miscounted))
            }
        }
        [height, width, edges] if edges == extent.rows && greatest <= height.max(width) => {
            let sure = extent.rows >= 3 && (height == width || second.width() == 2);
            let nodes = if height == width { extent.nodes(height) } else { 0..0 };
            let plausible = sure || extent.rows >= 4 && extent.needs(height.max(width));
            plausible.then_some(Sizes { rows, sure, nodes, two_sides: height != width })
        }
        _ => None,
    })
}
