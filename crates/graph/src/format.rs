//! The file formats and their names.

use std::fmt;

/// Each row has a variant, its name in `--format`, and its name in a message.
macro_rules! formats {
    ($($(#[$about:meta])* $variant:ident = $name:literal, $title:literal;)*) => {
        /// A file format for graphs.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$about])* $variant,)*
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that [`str::parse`] reads.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl fmt::Display for Format {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $title,)* })
            }
        }
    };
}

formats! {
    /// A table with a row per edge.
    #[default]
    EdgeList = "edges", "edge list";
    /// A table that is the adjacency matrix.
    Matrix = "matrix", "adjacency matrix";
    /// Matrix Market, coordinate or array.
    MatrixMarket = "mtx", "Matrix Market";
    /// A folder with `NAME_A.txt` and `NAME_graph_indicator.txt`.
    TuDataset = "tudataset", "TUDataset";
    /// graph6 and digraph6, a graph per line.
    Graph6 = "graph6", "graph6";
    /// Graph Modelling Language.
    Gml = "gml", "GML";
    /// GraphML.
    GraphMl = "graphml", "GraphML";
    /// Pajek networks and projects.
    Pajek = "pajek", "Pajek";
    /// MacKay's lists of the ones in a parity-check matrix.
    Alist = "alist", "alist";
    /// Cytoscape's simple interaction format.
    Sif = "sif", "SIF";
    /// DIMACS edges or arcs, and the PACE form.
    Dimacs = "dimacs", "DIMACS";
    /// METIS and Chaco: the sizes, then the neighbours of each node.
    Metis = "metis", "METIS";
    /// A row for each node, with its neighbours.
    AdjacencyList = "adjlist", "adjacency list";
    /// A row of sources and a row of targets.
    EdgeIndex = "edge-index", "edge_index";
    /// sparse6, a graph per line.
    Sparse6 = "sparse6", "sparse6";
    /// Node-link JSON and its relatives.
    Json = "json", "JSON";
    /// An array saved by NumPy.
    Npy = "npy", "NumPy array";
    /// A sparse matrix saved by SciPy, or NumPy's archive of arrays.
    Npz = "npz", "NumPy archive";
    /// A folder of the Open Graph Benchmark.
    Ogb = "ogb", "OGB data set";
    /// Gephi's XML format.
    Gexf = "gexf", "GEXF";
    /// Graphviz's DOT.
    Dot = "dot", "DOT";
    /// A table in Parquet.
    Parquet = "parquet", "Parquet table";
    /// A table in an Arrow file or stream, or in Feather.
    Arrow = "arrow", "Arrow table";
    /// A sheet of an Excel or OpenDocument workbook.
    Excel = "excel", "workbook";
    /// Lines that start with `t`, `v` and `e`, as gSpan and subgraph matchers take them.
    Tve = "tve", "t/v/e file";
    /// The text format of GIN and DGCNN.
    Gin = "gin", "GIN file";
    /// The base matrix of a quasi-cyclic code.
    Qc = "qc", "quasi-cyclic code";
    /// A Boolean network in BoolNet's format.
    Bnet = "bnet", "Boolean network";
}

impl Format {
    pub(crate) fn names() -> String {
        Self::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
    }
}
