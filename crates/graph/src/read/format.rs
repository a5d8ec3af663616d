//! The formats, and how to tell them apart.

use std::fmt;
use std::str::FromStr;

use super::{Fault, ReadOptions, Table, graph6, matrix};
use crate::Error;

/// A file format for graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table with a row per edge.
    EdgeList,
    /// A table that is the adjacency matrix.
    Matrix,
    /// Matrix Market, coordinate or array.
    MatrixMarket,
    /// A folder with `NAME_A.txt` and `NAME_graph_indicator.txt`.
    TuDataset,
    /// graph6 and digraph6, a graph per line.
    Graph6,
    /// Graph Modelling Language.
    Gml,
    /// GraphML.
    GraphMl,
    /// Pajek networks and projects.
    Pajek,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::EdgeList,
        Self::Matrix,
        Self::MatrixMarket,
        Self::TuDataset,
        Self::Graph6,
        Self::Gml,
        Self::GraphMl,
        Self::Pajek,
    ];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::EdgeList => "edges",
            Self::Matrix => "matrix",
            Self::MatrixMarket => "mtx",
            Self::TuDataset => "tudataset",
            Self::Graph6 => "graph6",
            Self::Gml => "gml",
            Self::GraphMl => "graphml",
            Self::Pajek => "pajek",
        }
    }

    pub(crate) fn names() -> String {
        Self::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::EdgeList => "edge list",
            Self::Matrix => "adjacency matrix",
            Self::MatrixMarket => "Matrix Market",
            Self::TuDataset => "TUDataset",
            Self::Graph6 => "graph6",
            Self::Gml => "GML",
            Self::GraphMl => "GraphML",
            Self::Pajek => "Pajek",
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_ascii_lowercase();
        let name = match lower.as_str() {
            "edgelist" | "edge-list" => "edges",
            "adjacency" => "matrix",
            "matrix-market" => "mtx",
            "tu" => "tudataset",
            "g6" | "d6" | "digraph6" => "graph6",
            "net" => "pajek",
            name => name,
        };
        let format = Self::ALL.iter().find(|format| format.name() == name);
        format.copied().ok_or_else(|| Error::Format(text.into()))
    }
}

/// Decides by content. The extension counts only where a damaged file could pass for a table.
pub fn detect(text: &str, file: &str, options: &ReadOptions) -> Result<Format, Fault> {
    let filled = || text.lines().map(str::trim).filter(|line| !line.is_empty());
    let head: Vec<_> = filled().filter(|line| !line.starts_with(['#', '%'])).take(16).collect();
    let first = head.first().copied().unwrap_or_default();
    let file = file.to_ascii_lowercase();
    let extension = file.trim_end_matches(".gz").rsplit_once('.').unwrap_or_default().1;

    if filled().take(16).any(is_market_banner) || extension == "mtx" {
        Ok(Format::MatrixMarket)
    } else if ["<?xml", "<!", "<graphml", "<gexf"].iter().any(|start| begins(first, start)) {
        Ok(Format::GraphMl)
    } else if head.iter().any(|line| begins(line, "*vertices") || begins(line, "*network")) {
        Ok(Format::Pajek)
    } else if opens_gml_graph(&head) || extension == "gml" {
        Ok(Format::Gml)
    } else if graph6::matches(&head) || matches!(extension, "g6" | "d6" | "s6") {
        Ok(Format::Graph6)
    } else if let Some(kind) = unsupported(&head) {
        let formats = Format::names();
        Err(Fault::whole(format!(
            "this looks like {kind}, which is not read; use one of {formats}"
        )))
    } else if matrix::matches(&Table::new(text, options)?, options)? {
        Ok(Format::Matrix)
    } else {
        Ok(Format::EdgeList)
    }
}

pub fn is_market_banner(line: &str) -> bool {
    line.starts_with('%') && begins(line.trim_start_matches(['%', ' ']), "matrixmarket ")
}

fn begins(line: &str, start: &str) -> bool {
    line.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start))
}

fn opens_gml_graph(head: &[&str]) -> bool {
    head.iter().enumerate().filter(|(_, line)| begins(line, "graph")).any(|(index, line)| {
        let rest = line["graph".len()..].trim_start();
        if rest.is_empty() { head.get(index + 1).copied().unwrap_or(rest) } else { rest }
            .starts_with('[')
    })
}

/// Formats that would otherwise pass for an edge list, and give wrong counts.
fn unsupported(head: &[&str]) -> Option<&'static str> {
    let first = head.first()?;
    let dot = ["graph", "digraph", "strict"].iter().any(|word| begins(first, word));
    let dimacs = |line: &&str| ["p edge ", "p col ", "p sp "].iter().any(|p| line.starts_with(p));
    if first.starts_with(['{', '[']) {
        Some("JSON")
    } else if dot && first.contains('{') {
        Some("Graphviz DOT")
    } else if head.iter().any(dimacs) {
        Some("DIMACS")
    } else {
        None
    }
}
