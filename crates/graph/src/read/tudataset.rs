//! A TUDataset folder: one edge list for all graphs, and a file that gives each node's graph.

use std::path::{Path, PathBuf};

use super::draft::{Draft, Drafts, Way};
use super::fault::{Fault, quote};
use super::names::whole_float;
use super::options::ReadOptions;
use super::rows::Row;
use super::source::with_table;
use super::table::Delimited;
use crate::cells::Packed;
use crate::collection::Names;
use crate::{Error, Format};

const EDGES: &str = "_A.txt";

pub struct Files {
    edges: PathBuf,
    indicator: PathBuf,
    labels: Option<PathBuf>,
    /// The files of the edges' and the nodes' labels, and of their further attributes.
    of_edges: [Option<PathBuf>; 2],
    of_nodes: [Option<PathBuf>; 2],
}

/// The attribute that each of those files holds, or holds first.
const FIRST_NAMES: [&str; 2] = ["label", "attribute1"];

impl Files {
    /// The data set that `path` is the folder or the edge file of, if any.
    pub fn find(path: &Path, format: Option<Format>) -> Result<Option<Self>, Fault> {
        if format.is_some_and(|format| format != Format::TuDataset) {
            return Ok(None);
        }
        if !path.is_dir() {
            return Ok(Self::beside(path));
        }
        // PyTorch Geometric keeps the files in `raw`.
        let folders = [path.to_owned(), path.join("raw")];
        let entries = folders.iter().flat_map(std::fs::read_dir).flatten().flatten();
        let mut found: Vec<_> = entries.filter_map(|entry| Self::beside(&entry.path())).collect();
        match found.len() {
            1 => Ok(found.pop()),
            0 => Err(Fault::whole(
                "this folder has no NAME_A.txt with a NAME_graph_indicator.txt, as a TUDataset has, \
                 and no edge.csv.gz with a num-edge-list.csv.gz, as an OGB data set has",
            )),
            _ => Err(Fault::whole("this folder has several data sets; name the NAME_A.txt of one")),
        }
    }

    fn beside(edges: &Path) -> Option<Self> {
        let name = edges.file_name()?.to_str()?.trim_end_matches(".gz").strip_suffix(EDGES)?;
        let sibling = |part: &str| {
            let paths =
                ["", ".gz"].map(|end| edges.with_file_name(format!("{name}_{part}.txt{end}")));
            paths.into_iter().find(|path| path.is_file())
        };
        // macOS leaves `._NAME` files of metadata in archives.
        let indicator = sibling("graph_indicator").filter(|_| !name.starts_with("._"))?;
        Some(Self {
            edges: edges.into(),
            indicator,
            labels: sibling("graph_labels"),
            of_edges: ["edge_labels", "edge_attributes"].map(sibling),
            of_nodes: ["node_labels", "node_attributes"].map(sibling),
        })
    }

    pub fn read(&self, options: &ReadOptions) -> Result<Drafts, Error> {
        let mut drafts = Drafts::new(0, options);
        let members =
            with_table(&self.indicator, options, |table| Members::read(table, &mut drafts))?;
        if let Some(labels) = &self.labels {
            with_table(labels, options, |table| members.check_labels(table))?;
        }
        with_table(&self.edges, options, |table| members.read_edges(table, &mut drafts))?;
        self.label_nodes(options, &mut drafts)?;
        self.label_edges(options, &mut drafts)?;
        Ok(drafts)
    }

    fn label_nodes(&self, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Error> {
        let Drafts { graphs, attributes, .. } = drafts;
        if self.of_nodes[0].is_some() {
            attributes.nodes_are_labelled_by("label");
        }
        present(&self.of_nodes).for_each(|name| attributes.offer_of_nodes(name));
        let name = attributes.wanted_of_nodes().unwrap_or_default().to_owned();
        let nodes = graphs.iter().map(|draft| draft.nodes).sum();
        let Some(labels) = column(&self.of_nodes, &name, nodes, options)? else { return Ok(()) };
        for draft in graphs {
            if let Names::Numbers(numbers) = &draft.names {
                numbers
                    .iter()
                    .for_each(|&node| attributes.node(&[(&name, labels.get(node as usize - 1))]));
            }
        }
        Ok(())
    }

    fn label_edges(&self, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Error> {
        let Drafts { graphs, attributes, record_order, .. } = drafts;
        if self.of_edges[0].is_some() {
            attributes.edges_are_labelled_by("label");
        }
        present(&self.of_edges).for_each(|name| attributes.offer(name));
        if attributes.is_idle() {
            return Ok(());
        }
        let edges = graphs.iter().map(|draft| draft.records.len()).sum();
        let mut columns = Vec::new();
        for name in attributes.wanted() {
            columns.extend(
                column(&self.of_edges, name, edges, options)?.map(|it| (name.to_owned(), it)),
            );
        }
        // The place in the file of each record, graph by graph.
        let mut places: Vec<_> = (0..edges).collect();
        if let Some(order) = record_order {
            places.sort_by_key(|&place| order[place]);
        }
        let mut is_kept = vec![false; edges];
        for &place in &places {
            let values: Vec<_> =
                columns.iter().map(|(name, cells)| (name, cells.get(place))).collect();
            let admitted = attributes.admit_named(Some(place + 1), &values);
            is_kept[place] =
                admitted.map_err(|fault| fault.in_file(&self.edges.display().to_string()))?;
        }
        let mut kept = places.iter().map(|&place| is_kept[place]);
        graphs.iter_mut().for_each(|draft| draft.records.retain(|_| kept.next() == Some(true)));
        let mut kept = is_kept.iter();
        record_order.iter_mut().for_each(|order| order.retain(|_| kept.next() == Some(&true)));
        Ok(())
    }
}

fn present(files: &[Option<PathBuf>; 2]) -> impl Iterator<Item = &'static str> {
    files.iter().zip(FIRST_NAMES).filter_map(|(file, name)| file.as_ref().and(Some(name)))
}

/// The `count` values of `label`, or of `attribute1`, `attribute2` and so on, if there is their file.
fn column(
    files: &[Option<PathBuf>; 2],
    name: &str,
    count: usize,
    options: &ReadOptions,
) -> Result<Option<Packed>, Error> {
    let number = name.strip_prefix("attribute").and_then(|number| number.parse::<usize>().ok());
    let (path, at) = match (files, number) {
        ([Some(path), _], _) if name.eq_ignore_ascii_case("label") => (path, 0),
        ([_, Some(path)], Some(number @ 1..)) => (path, number - 1),
        _ => return Ok(None),
    };
    with_table(path, options, |table| {
        let (mut rows, mut row, mut cells) = (table.rows(), Row::default(), Packed::default());
        while rows.advance(&mut row)? {
            cells.push(
                row.fields.get(at).ok_or_else(|| row.expected(&format!("{} values", at + 1)))?,
            );
        }
        match cells.len() {
            rows if rows == count => Ok(Some(cells)),
            rows => {
                Err(Fault::whole(format!("there are {rows} rows, but the data set needs {count}")))
            }
        }
    })
}

/// Which nodes belong to which graph.
struct Members {
    /// Each node's graph, and its index there.
    places: Vec<(u32, u32)>,
    /// Each graph's nodes, numbered from 1 across the data set.
    nodes: Vec<Vec<u64>>,
}

impl Members {
    fn read(table: &Delimited, drafts: &mut Drafts) -> Result<Self, Fault> {
        let (mut rows, mut row) = (table.rows(), Row::default());
        let mut ids = Vec::new();
        while rows.advance(&mut row)? {
            let id = whole_float(row.field(0)).filter(|_| row.width() == 1);
            ids.push(id.ok_or_else(|| row.expected("a graph's number"))?);
        }
        rows.note_comments(drafts);
        let first = ids.iter().copied().min().unwrap_or(0).min(1);
        let graphs = ids.iter().max().map_or(0, |last| last - first + 1);
        if graphs > 2 * ids.len() as u64 {
            let reason = format!("{graphs} graphs are claimed, but there are {} nodes", ids.len());
            return Err(Fault::whole(reason));
        }
        let mut nodes = vec![Vec::new(); graphs as usize];
        let place = |(id, node): (&u64, u64)| {
            let members = &mut nodes[(id - first) as usize];
            members.push(node);
            ((id - first) as u32, members.len() as u32 - 1)
        };
        let places = ids.iter().zip(1..).map(place).collect();
        Ok(Self { places, nodes })
    }

    /// The labels are not used, but their number shows whether graphs are missing.
    fn check_labels(&self, table: &Delimited) -> Result<(), Fault> {
        match (table.count_rows()?, self.nodes.len()) {
            (labels, graphs) if labels > graphs => Err(Fault::whole(format!(
                "there are {labels} labels, but the graph indicator ends after {graphs} graphs"
            ))),
            _ => Ok(()),
        }
    }

    /// The graph that two nodes of the data set share, and their indices there.
    fn edge(&self, source: u64, target: u64) -> Option<(u32, u32, u32)> {
        let place = |node: u64| self.places.get(usize::try_from(node).ok()?.checked_sub(1)?);
        let (&(graph, source), &(other, target)) = (place(source)?, place(target)?);
        (graph == other).then_some((graph, source, target))
    }

    fn edge_in(&self, row: &Row) -> Result<(u32, u32, u32), Fault> {
        let node = |column| Ok(u64::from(row.node(column, self.places.len())?) + 1);
        self.edge(node(0)?, node(1)?).ok_or_else(|| {
            row.fault(format!("the edge {} joins two different graphs", quote(&row.text())))
        })
    }

    fn read_edges(self, table: &Delimited, drafts: &mut Drafts) -> Result<(), Fault> {
        let (mut rows, mut row) = (table.rows(), Row::default());
        let mut records = vec![Vec::new(); self.nodes.len()];
        // Each run of records of one graph, with its length.
        let mut runs: Vec<(u32, usize)> = Vec::new();
        let (mut graph, mut run) = (0, Vec::new());
        loop {
            let edge = match rows.advance_pair(|a, b| self.edge(a, b)) {
                None if rows.advance(&mut row)? => Some(self.edge_in(&row)?),
                edge => edge,
            };
            // A run is moved in one piece, which spares each graph's list from growing.
            if edge.is_none_or(|edge| edge.0 != graph) && !run.is_empty() {
                runs.push((graph, run.len()));
                records[graph as usize].append(&mut run);
            }
            let Some((owner, source, target)) = edge else { break };
            graph = owner;
            run.push((source, target));
        }
        rows.note_comments(drafts);
        let bare = records.iter().rev().take_while(|records| records.is_empty()).count();
        if bare > 1 {
            drafts
                .note(format!("the last {bare} graphs have no edges; is the edge file cut short?"));
        }
        let order = runs.iter().flat_map(|&(graph, length)| std::iter::repeat_n(graph, length));
        drafts.record_order = (!runs.is_sorted_by_key(|run| run.0)).then(|| order.collect());
        let draft = |(nodes, records): (Vec<u64>, _)| {
            Draft::new(nodes.len(), Names::Numbers(nodes), Way::Unstated, records).mirrored()
        };
        drafts.graphs.extend(self.nodes.into_iter().zip(records).map(draft));
        Ok(())
    }
}
