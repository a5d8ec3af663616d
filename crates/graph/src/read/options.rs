//! What the user can tell a reader.

use std::str::FromStr;

use crate::{Condition, Error, Format};

/// Choices that a reader otherwise makes by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, if it is not to be detected.
    pub format: Option<Format>,
    /// The direction, whatever the file declares. An edge list is undirected by default.
    pub directed: Option<bool>,
    /// The ASCII character between the fields of a table. A space means any run of blanks.
    pub delimiter: Option<u8>,
    /// Whether the first row of a table names its columns.
    pub header: Option<bool>,
    /// Whether a row of a table that starts with `#`, `%` or `//` is a comment. True by default.
    pub comments: bool,
    /// The most bytes that a file may have, before and after gzip. 2 GiB by default.
    pub max_bytes: u64,
    /// The columns of an edge's source and target, each a name in the header or a number from 1.
    pub columns: Option<[String; 2]>,
    /// Whether the two columns, or a matrix's rows and columns, are different kinds of node even
    /// where their names coincide. Each name then starts with its side, as in `row:3`.
    pub bipartite: Option<bool>,
    /// Columns, given as in `columns`, with values. A row is kept if each of these columns has one
    /// of the values that are given for it.
    pub only: Vec<(String, String)>,
    /// The size of a quasi-cyclic code's circulants, whatever the file says.
    pub lift: Option<u32>,
    /// The sheet of a workbook, by its name or by its number from 1.
    pub sheet: Option<String>,
    /// More that a row must meet. Equalities are taken together with those of `only`.
    #[doc(hidden)]
    pub conditions: Vec<Condition>,
    /// The columns or attributes whose values are kept for each record.
    #[doc(hidden)]
    pub edge_columns: Vec<String>,
    /// The attribute that labels the nodes, or else the path of a table of nodes and labels.
    #[doc(hidden)]
    pub node_labels: Option<String>,
    /// Whether to keep the labels that the format itself gives to nodes and edges.
    #[doc(hidden)]
    pub own_labels: bool,
    /// Whether each record is an event, so that its row is kept and a repeat is not reported.
    #[doc(hidden)]
    pub events: bool,
}

impl ReadOptions {
    pub(super) fn is_comment(&self, line: &str) -> bool {
        self.comments && (line.starts_with(['#', '%']) || line.starts_with("//"))
    }
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            directed: None,
            delimiter: None,
            header: None,
            comments: true,
            max_bytes: 2 << 30,
            columns: None,
            bipartite: None,
            only: Vec::new(),
            lift: None,
            sheet: None,
            conditions: Vec::new(),
            edge_columns: Vec::new(),
            node_labels: None,
            own_labels: false,
            events: false,
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_ascii_lowercase();
        let name = match lower.as_str() {
            "edgelist" | "edge-list" | "konect" => "edges",
            "adjacency" => "matrix",
            "matrix-market" => "mtx",
            "tu" => "tudataset",
            "g6" | "d6" | "digraph6" => "graph6",
            "s6" => "sparse6",
            "net" => "pajek",
            "adjacency-list" => "adjlist",
            "edge_index" => "edge-index",
            "node-link" => "json",
            "gv" | "graphviz" => "dot",
            "feather" => "arrow",
            "xlsx" | "xls" => "excel",
            name => name,
        };
        let format = Self::ALL.iter().find(|format| format.name() == name);
        format.copied().ok_or_else(|| Error::Format(text.into()))
    }
}
