//! Graphs as a reader finds them, before their direction is settled.

use super::attributes::Attributes;
use super::fault::{Fault, plural, quote, quote_all};
use super::lookalikes;
use super::names::renumber;
use super::options::ReadOptions;
use crate::collection::{Listed, Name, Names};
use crate::{Collection, Format, Graph, Reading};

/// A file may declare this many nodes, and one more for each of its bytes. So a short header
/// cannot make the reader allocate much.
const FREE_NODES: u64 = 10_000_000;

/// Likewise for edges, in the formats where a few bytes can stand for many.
const FREE_EDGES: usize = 10_000_000;
const EDGES_PER_BYTE: usize = 64;

/// A collection of many graphs could otherwise bury the user in warnings.
const MOST_WARNINGS: usize = 20;

/// What the file says about the direction of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Unstated,
    /// An arc.
    One,
    /// An undirected edge, which is two arcs in a directed graph.
    Both,
}

pub struct Draft {
    pub nodes: usize,
    pub names: Names,
    /// `Way::One` if the graph is declared directed or has an arc.
    way: Way,
    pub records: Vec<(u32, u32)>,
    /// Indices of the records that go both ways, in a graph that also has arcs.
    mutual: Vec<usize>,
    mirrored: bool,
    /// Whether `way` was judged from the symmetry of a matrix.
    is_matrix: bool,
}

impl Draft {
    /// A graph all of whose records go the same way.
    pub fn new(nodes: usize, names: Names, way: Way, records: Vec<(u32, u32)>) -> Self {
        Self { nodes, names, way, records, mutual: Vec::new(), mirrored: false, is_matrix: false }
    }

    /// A graph whose records each have their own direction; `default` is that of the graph.
    pub fn mixed(nodes: usize, names: Names, default: Way, edges: &[(u32, u32, Way)]) -> Self {
        let has_arcs = edges.iter().any(|edge| edge.2 == Way::One);
        let way = match default {
            _ if has_arcs => Way::One,
            Way::One if !edges.is_empty() => Way::Both,
            way => way,
        };
        let mutual = (0..edges.len()).filter(|&i| has_arcs && edges[i].2 != Way::One).collect();
        let records = edges.iter().map(|edge| (edge.0, edge.1)).collect();
        Self { mutual, ..Self::new(nodes, names, way, records) }
    }

    /// Marks the records with these indices as undirected edges, and any others as arcs.
    pub fn with_mutual(self, mutual: Vec<usize>) -> Self {
        if mutual.len() == self.records.len() {
            return self.going(Way::Both);
        }
        Self { way: Way::One, mutual, ..self }
    }

    pub fn going(self, way: Way) -> Self {
        Self { way, ..self }
    }

    /// The entries of a matrix that are not zero. It is directed unless they lie symmetrically.
    pub fn of_matrix(nodes: usize, names: Names, records: Vec<(u32, u32)>) -> Self {
        let symmetric = Graph::from_slice(nodes, true, &records)
            .is_ok_and(|graph| graph.arcs().all(|(a, b)| graph.has_edge(b, a)));
        let way = if symmetric { Way::Both } else { Way::One };
        Self { is_matrix: true, ..Self::new(nodes, names, way, records).mirrored() }
    }

    /// For a format that lists an undirected edge from both ends, which is then no repeat.
    pub fn mirrored(self) -> Self {
        Self { mirrored: true, ..self }
    }

    /// The same graph on the nodes from 0 to `nodes` - 1, if those include all its names.
    pub fn spread_over(&mut self, nodes: usize) -> Option<()> {
        let number = |node| match self.names.get(node) {
            Name::Number(number) if number < nodes as u64 => Some(number as u32),
            _ => None,
        };
        let numbers = (0..self.nodes as u32).map(number).collect::<Option<Vec<_>>>()?;
        renumber(&mut self.records, |node| numbers[node as usize]);
        (self.nodes, self.names) = (nodes, Names::CountingFrom(0));
        Some(())
    }

    /// For each node, the number of records that start there and that end there.
    pub fn uses(&self) -> Vec<[u32; 2]> {
        let mut uses = vec![[0; 2]; self.nodes];
        for &(a, b) in &self.records {
            uses[a as usize][0] += 1;
            uses[b as usize][1] += 1;
        }
        uses
    }

    /// Whether this is a matrix with nothing on one side of its diagonal, and so without a cycle.
    fn is_triangle(&self) -> bool {
        let arcs = || self.records.iter().filter(|(a, b)| a != b);
        self.is_matrix
            && arcs().count() >= self.nodes.max(3)
            && (arcs().all(|(a, b)| a < b) || arcs().all(|(a, b)| a > b))
    }

    /// How many different arcs the records list, given their undirected graph.
    fn distinct_arcs(&self, graph: &Graph) -> usize {
        // A small graph has a place for every pair, which spares a search for each record.
        let is_small = self.nodes.saturating_mul(self.nodes) <= 16 * self.records.len();
        let places = if is_small { self.nodes * self.nodes } else { 2 * graph.edges() };
        let place = |&(a, b): &(u32, u32)| match is_small {
            true => (a != b).then(|| a as usize * self.nodes + b as usize),
            false => graph.arc_index(a, b),
        };
        let mut listed = vec![false; places];
        let arcs = self.records.iter().filter_map(place);
        arcs.filter(|&arc| !std::mem::replace(&mut listed[arc], true)).count()
    }

    /// The graph, and how many records were neither loops nor repeats.
    fn build(&self, directed: bool) -> Result<(Graph, usize), Fault> {
        let build = |directed, edges| Graph::from_slice(self.nodes, directed, edges);
        let listed = build(directed, &self.records).map_err(Fault::whole)?;
        let distinct =
            if self.mirrored && !directed { self.distinct_arcs(&listed) } else { listed.edges() };
        let reversed = |&(a, b): &(u32, u32)| (b, a);
        let mut arcs: Vec<_> = match self.way {
            Way::Both if directed => self.records.iter().map(reversed).collect(),
            Way::One if directed => {
                self.mutual.iter().map(|&i| reversed(&self.records[i])).collect()
            }
            _ => Vec::new(),
        };
        if arcs.is_empty() {
            return Ok((listed, distinct));
        }
        arcs.extend(&self.records);
        Ok((build(true, &arcs).map_err(Fault::whole)?, distinct))
    }
}

/// A sign that a graph which is read as undirected is directed.
pub enum Arcs {
    /// The file says so in these words.
    Declared(String),
    /// A comment says so. Such comments also stand above lists that have each edge both ways.
    Mentioned(String),
    /// The format lists an undirected edge from both ends or from one, but not some of each.
    IfPartlyMirrored,
    /// The format lists an undirected edge from both ends.
    UnlessMirrored,
}

/// What a reader has found so far.
#[derive(Default)]
pub struct Drafts {
    pub graphs: Vec<Draft>,
    pub record_order: Option<Vec<u32>>,
    pub attributes: Attributes,
    pub reading: Reading,
    /// How many records carry a weight that is not among the attributes.
    pub weights: usize,
    pub arcs: Option<Arcs>,
    /// Whether the graph is bipartite, if the user or the file says.
    pub bipartite: Option<bool>,

    notes: Vec<String>,
    warnings: Vec<String>,
    nodes_left: u64,
    edges_left: usize,
}

impl Drafts {
    pub fn new(bytes: usize, options: &ReadOptions) -> Self {
        Self {
            attributes: Attributes::new(options),
            bipartite: options.bipartite,
            nodes_left: (FREE_NODES + bytes as u64).min(Graph::MAX_NODES as u64),
            edges_left: FREE_EDGES + EDGES_PER_BYTE * bytes,
            ..Self::default()
        }
    }

    pub fn has_weights(&self) -> bool {
        self.weights > 0 || !self.attributes.names(true)[0].is_empty()
    }

    pub fn note(&mut self, note: impl Into<String>) {
        add_once(&mut self.notes, note.into());
    }

    /// Reports a doubt that the graph is the one meant. The text must say how to settle it.
    pub fn warn(&mut self, warning: impl Into<String>) {
        if self.warnings.len() < MOST_WARNINGS {
            add_once(&mut self.warnings, warning.into());
        }
    }

    /// Notes that a line was taken for `role`, such as a title.
    pub fn skipped(&mut self, line: usize, role: &str, text: &str) {
        self.note(format!("took line {line} for {role}: {}", quote(text)));
    }

    pub fn skipped_comments(&mut self, lines: usize) {
        if lines > 0 {
            self.note(format!("skipped {}", plural(lines, "comment line")));
        }
    }

    /// Accepts a header's number of nodes, unless it is out of proportion to the file.
    pub fn declare(&mut self, nodes: u64, line: impl Into<Option<usize>>) -> Result<usize, Fault> {
        self.nodes_left = self.nodes_left.checked_sub(nodes).ok_or_else(|| {
            let limit = self.nodes_left;
            let reason = format!("{nodes} nodes are claimed; the limit for this file is {limit}");
            Fault::at(line, reason)
        })?;
        Ok(nodes as usize)
    }

    /// Gives the last graph, which an `edge_index` listed, its `num_nodes`.
    pub fn declare_last(&mut self, nodes: u64) -> Result<(), Fault> {
        let (nodes, is_bipartite) = (self.declare(nodes, None)?, self.reading.bipartite);
        match self.graphs.last_mut().filter(|_| !is_bipartite).map(|last| last.spread_over(nodes)) {
            Some(None) => Err(Fault::whole(format!(
                "`num_nodes` is {nodes}, but an edge ends at no node below that"
            ))),
            _ => Ok(()),
        }
    }

    /// Accepts edges that the file does not list one by one, unless they are out of proportion to it.
    pub fn imply_edges(&mut self, edges: usize) -> Result<(), Fault> {
        self.edges_left = self.edges_left.checked_sub(edges).ok_or_else(|| Fault::whole(format!(
            "the file stands for more edges than the limit of {FREE_EDGES}, and {EDGES_PER_BYTE} for each byte"
        )))?;
        Ok(())
    }

    pub fn finish(mut self, format: Format, options: &ReadOptions) -> Result<Collection, Fault> {
        if self.graphs.is_empty() {
            return Err(Fault::whole(format!("there is no graph here, read as {format}")));
        }
        // Beside a directed graph, one that the file leaves undirected is still undirected.
        if options.directed.is_none() && self.graphs.iter().any(|draft| draft.way == Way::One) {
            let unstated = self.graphs.iter_mut().filter(|draft| draft.way == Way::Unstated);
            unstated.for_each(|draft| draft.way = Way::Both);
        }
        let any = |way| self.graphs.iter().any(|draft| draft.way == way);
        let directed = options.directed.unwrap_or(any(Way::One));
        let why = match options.directed {
            _ if directed && any(Way::Both) => "with two arcs for each undirected edge",
            Some(_) => "as asked",
            None if any(Way::One) || any(Way::Both) => "as the file says",
            None => "since the file does not say (see --directed)",
        };

        if options.directed.is_none() && self.graphs.iter().all(Draft::is_triangle) {
            self.warn(
                "the matrix fills only one side of its diagonal, and was read as directed; pass \
                 --undirected if that half stands for both, or --directed to confirm",
            );
        }

        let (mut loops, mut repeats, mut partly_mirrored, mut one_way) = (0, 0, false, false);
        let mut lookalike = None;
        let (mut graphs, mut listings, mut nodes, mut listed) = (Vec::new(), Vec::new(), 0, 0);
        for draft in std::mem::take(&mut self.graphs) {
            let (graph, distinct) = draft.build(directed)?;
            let proper = draft.records.iter().filter(|(a, b)| a != b).count();
            loops += draft.records.len() - proper;
            repeats += proper - distinct;
            partly_mirrored |= graph.edges() < distinct && distinct < 2 * graph.edges();
            one_way |= distinct < 2 * graph.edges();
            lookalike = lookalike.or_else(|| lookalikes::find(&draft.names, draft.nodes));
            let are_all_mutual = draft.way == Way::Both && !draft.is_matrix;
            let mutual = (!are_all_mutual).then_some(draft.mutual);
            let (names, records, first_node, first_record) =
                (draft.names, draft.records, nodes, listed);
            (nodes, listed) = (nodes + draft.nodes, listed + records.len());
            graphs.push(graph);
            listings.push(Listed { names, records, first_node, first_record, mutual });
        }

        let edges = graphs.iter().map(Graph::edges).sum();
        let [edge_attributes, node_attributes] = self.attributes.names(true);
        let filtered = self.attributes.filtered;
        self.reading = Reading {
            format,
            directed,
            loops,
            repeats,
            filtered,
            edge_attributes,
            node_attributes,
            ..self.reading
        };
        self.summarise([graphs.len(), nodes, edges], why, options);
        let sign = match self.arcs.take().filter(|_| options.directed.is_none() && !directed) {
            Some(Arcs::Declared(words)) => Some(words),
            Some(Arcs::Mentioned(words)) if repeats < edges => Some(words),
            Some(Arcs::IfPartlyMirrored) if partly_mirrored => {
                Some("some edges are listed from both ends and others from one".into())
            }
            Some(Arcs::UnlessMirrored) if one_way => {
                Some("some nodes list a neighbour that does not list them back".into())
            }
            _ => None,
        };
        if let Some(sign) = sign {
            self.warn(format!(
                "{sign}, but the graph was read as undirected; pass --directed or --undirected"
            ));
        }
        if options.bipartite == Some(true) && !self.reading.bipartite {
            self.warn(format!("--bipartite changes nothing, since {format} declares each node"));
        }
        lookalike.into_iter().for_each(|warning| self.warn(warning));
        let Self { record_order, mut notes, warnings, attributes, reading, .. } = self;
        notes.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
        let kept = attributes.finish(format, listed, nodes)?;
        Ok(Collection { reading, graphs, record_order, notes, warnings, listings, kept })
    }

    /// Notes what was read, and `why` in that direction, and then what was left out.
    fn summarise(&mut self, [graphs, nodes, edges]: [usize; 3], why: &str, options: &ReadOptions) {
        let Reading { format, directed, loops, repeats, filtered, .. } = self.reading;
        let (direction, edge) = if directed { ("directed", "arc") } else { ("undirected", "edge") };
        let columns = match &self.reading.columns {
            Some([(_, source), (_, target)]) if !source.is_empty() && !target.is_empty() => {
                format!(", from columns {} and {}", quote(source), quote(target))
            }
            Some([(source, _), (target, _)]) => {
                format!(", from columns {} and {}", source + 1, target + 1)
            }
            None => String::new(),
        };
        let sizes =
            [plural(graphs, "graph"), plural(nodes, "node"), plural(edges, edge)].join(", ");
        self.notes.insert(0, format!("{format} of {sizes}{columns}; read as {direction}, {why}"));
        if self.attributes.is_filtered() {
            let (kept, rows) = (self.attributes.passed - filtered, self.attributes.passed);
            self.note(format!("kept {kept} of {}, as --where asks", plural(rows, "row")));
        }
        if options.events && loops > 0 {
            self.note(format!("dropped {}", plural(loops, "loop")));
        } else if !options.events && loops + repeats > 0 {
            let repeats = plural(repeats, &format!("repeated {edge}"));
            self.note(format!("dropped {} and {repeats}", plural(loops, "loop")));
        }
        if self.weights > 0 {
            self.note(format!("ignored the weights of {}", plural(self.weights, edge)));
        }
        let kinds = ["weights or other attributes of the edges", "attributes of the nodes"];
        for (names, kind) in self.attributes.names(false).iter().zip(kinds) {
            if !names.is_empty() {
                self.note(format!("ignored the {kind}: {}", quote_all(names)));
            }
        }
    }
}

/// A collection would otherwise say the same of every graph.
fn add_once(remarks: &mut Vec<String>, remark: String) {
    if !remarks.iter().rev().take(8).any(|earlier| *earlier == remark) {
        remarks.push(remark);
    }
}
