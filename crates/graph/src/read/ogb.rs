//! A data set of the Open Graph Benchmark: the edges of all graphs in a row, each graph numbered
//! from 0, and the number of nodes and of edges that each has.

use std::path::{Path, PathBuf};

use super::draft::{Draft, Drafts, Way};
use super::fault::Fault;
use super::npz::Archive;
use super::options::ReadOptions;
use super::rows::Row;
use super::source::with_table;
use super::table::Delimited;
use crate::collection::Names;
use crate::{Error, Format};

pub enum Files {
    /// The edges, the numbers of nodes, and the numbers of edges.
    Tables([PathBuf; 3]),
    /// The same as three arrays, which the largest data sets have.
    Arrays(PathBuf),
}

impl Files {
    /// The data set that `path` is the folder or the edge file of, if any.
    pub fn find(path: &Path, options: &ReadOptions) -> Result<Option<Self>, Fault> {
        if options.format.is_some_and(|format| format != Format::Ogb) {
            return Ok(None);
        }
        let table = |folder: &Path, name: &str| {
            ["csv.gz", "csv"]
                .map(|end| folder.join(format!("{name}.{end}")))
                .into_iter()
                .find(|path| path.is_file())
        };
        let tables = |folder: &Path, edges| {
            Some(Self::Tables([
                edges,
                table(folder, "num-node-list")?,
                table(folder, "num-edge-list")?,
            ]))
        };
        if !path.is_dir() {
            let is_edges =
                path.file_name().is_some_and(|name| name == "edge.csv.gz" || name == "edge.csv");
            let is_arrays =
                options.format.is_some() && path.extension().is_some_and(|end| end == "npz");
            let beside =
                path.parent().filter(|_| is_edges).and_then(|folder| tables(folder, path.into()));
            return Ok(beside.or(is_arrays.then(|| Self::Arrays(path.into()))));
        }
        for folder in [path.to_owned(), path.join("raw")] {
            if table(&folder, "triplet-type-list").is_some() {
                return Err(Fault::whole(
                    "this OGB data set has several kinds of node; give the edge.csv.gz of one of its \
                     relations, with --bipartite if that joins two kinds",
                ));
            }
            let arrays =
                Some(folder.join("data.npz")).filter(|path| path.is_file()).map(Self::Arrays);
            if let Some(files) =
                table(&folder, "edge").and_then(|edges| tables(&folder, edges)).or(arrays)
            {
                return Ok(Some(files));
            }
        }
        match options.format {
            Some(_) => Err(Fault::whole(
                "this folder has no edge.csv.gz with a num-node-list.csv.gz and a num-edge-list.csv.gz",
            )),
            None => Ok(None),
        }
    }

    pub fn read(&self, options: &ReadOptions) -> Result<Drafts, Error> {
        let (path, drafts) = match self {
            Self::Tables([path, nodes, edges]) => {
                let read = |path, width| with_table(path, options, |table| numbers(table, width));
                let (nodes, edges, ends) = (read(nodes, 1)?, read(edges, 1)?, read(path, 2)?);
                (path, split(&nodes, &edges, ends.as_chunks().0.iter().copied(), options))
            }
            Self::Arrays(path) => {
                let bytes = grl_text::read_bytes(path, options.max_bytes)?;
                let drafts = Archive::open(&bytes, options.max_bytes).and_then(|mut archive| {
                    let (nodes, edges) =
                        (archive.wholes("num_nodes_list")?, archive.wholes("num_edges_list")?);
                    let ends = archive.wholes("edge_index")?;
                    let (sources, targets) = ends.split_at(ends.len() / 2);
                    let ends = sources.iter().zip(targets).map(|(&a, &b)| [a, b]);
                    split(&nodes, &edges, ends, options)
                });
                (path, drafts)
            }
        };
        drafts.map_err(|fault| fault.in_file(&path.display().to_string()))
    }
}

/// The numbers of a table that has `width` in each row.
fn numbers(table: &Delimited, width: usize) -> Result<Vec<u64>, Fault> {
    let (mut rows, mut row, mut numbers) = (table.rows(), Row::default(), Vec::new());
    loop {
        while let Some(pair) = rows.advance_pair(|a, b| (width == 2).then_some([a, b])) {
            numbers.extend(pair);
        }
        if !rows.advance(&mut row)? {
            return Ok(numbers);
        }
        let expected = if width == 2 { "two nodes" } else { "a number" };
        numbers.extend(
            row.numbers().filter(|row| row.len() == width).ok_or_else(|| row.expected(expected))?,
        );
    }
}

/// Deals the edges that have these `ends` out to graphs with these numbers of nodes and edges.
fn split(
    nodes: &[u64],
    edges: &[u64],
    ends: impl ExactSizeIterator<Item = [u64; 2]>,
    options: &ReadOptions,
) -> Result<Drafts, Fault> {
    let (listed, mut ends) = (ends.len(), (1usize..).zip(ends));
    let declared = edges.iter().fold(0, |sum: u64, &edges| sum.saturating_add(edges));
    if nodes.len() != edges.len() {
        return Err(Fault::whole(format!(
            "num-node-list has {} graphs, but num-edge-list has {}",
            nodes.len(),
            edges.len()
        )));
    }
    if declared != listed as u64 {
        return Err(Fault::whole(format!(
            "num-edge-list declares {declared} edges, but there are {listed}"
        )));
    }
    let mut drafts = Drafts::new(4 * (listed + nodes.len()), options);
    for (graph, (&nodes, &edges)) in nodes.iter().zip(edges).enumerate() {
        let size = drafts.declare(nodes, None)?;
        let record = |(edge, ends): (usize, [u64; 2])| match ends {
            [a, b] if a.max(b) < nodes => Ok((a as u32, b as u32)),
            [a, b] => Err(Fault::whole(format!(
                "edge {edge} joins {a} and {b}, but graph {graph} has {nodes} nodes"
            ))),
        };
        let records = ends.by_ref().take(edges as usize).map(record).collect::<Result<_, _>>()?;
        drafts
            .graphs
            .push(Draft::new(size, Names::CountingFrom(0), Way::Unstated, records).mirrored());
    }
    Ok(drafts)
}
