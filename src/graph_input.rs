//! The flags that say how to read a graph file.

use std::path::Path;

use grl_graph::{Collection, Condition, Format, ReadOptions};

use crate::failure::{Failure, tell};

#[derive(clap::Args)]
pub struct GraphInput {
    /// Read each edge as an arc from its first node to its second
    #[arg(long, help_heading = "Input", conflicts_with = "undirected")]
    pub directed: bool,
    /// Ignore directions, whatever the file declares
    #[arg(long, help_heading = "Input")]
    undirected: bool,
    /// edges, matrix, adjlist, edge-index, mtx, alist, sif, dimacs, metis, graph6, sparse6, gml,
    /// graphml, gexf, pajek, json, dot, npy, npz, parquet, arrow, excel, tve, gin, qc, bnet,
    /// tudataset or ogb [default: detected]
    #[arg(long, help_heading = "Input")]
    format: Option<Format>,
    /// The two columns that hold the nodes, by name or by number from 1 [default: detected]
    #[arg(long, help_heading = "Input", value_name = "A,B", value_parser = columns)]
    columns: Option<[String; 2]>,
    /// Keep only the rows that meet this, such as kind=pays or 'amount>=1000'; it also takes !=,
    /// <, <= and >, and may be repeated
    #[arg(long = "where", help_heading = "Input", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// The two columns, or a matrix's rows and columns, are different kinds of node
    #[arg(long, help_heading = "Input", conflicts_with = "no_bipartite")]
    bipartite: bool,
    /// A name means the same node wherever it stands
    #[arg(long, help_heading = "Input")]
    no_bipartite: bool,
    /// The character between the fields of a table, or `tab` or `space` [default: detected]
    #[arg(long, help_heading = "Input", value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The first row of a table names its columns [default: detected]
    #[arg(long, help_heading = "Input", conflicts_with = "no_header")]
    header: bool,
    /// The first row of a table is data
    #[arg(long, help_heading = "Input")]
    no_header: bool,
    /// Rows of a table that start with #, % or // are data
    #[arg(long, help_heading = "Input")]
    no_comments: bool,
    /// The sheet of a workbook, by name or by number from 1 [default: detected]
    #[arg(long, help_heading = "Input", value_name = "NAME")]
    sheet: Option<String>,
    /// The size of the circulants of a quasi-cyclic code [default: what the file says]
    #[arg(long, help_heading = "Input", value_name = "Z", value_parser = clap::value_parser!(u32).range(1..))]
    lift: Option<u32>,
}

impl GraphInput {
    pub fn read_options(&self) -> ReadOptions {
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.directed = either(self.directed, self.undirected);
        options.delimiter = self.delimiter;
        options.header = either(self.header, self.no_header);
        options.comments = !self.no_comments;
        options.columns = self.columns.clone();
        options.conditions = self.conditions.clone();
        options.bipartite = either(self.bipartite, self.no_bipartite);
        options.sheet = self.sheet.clone();
        options.lift = self.lift;
        options
    }
}

/// Reads a file, and tells the user how. A warning is shown even to one who asked for quiet.
pub fn read(path: &Path, options: &ReadOptions, quiet: bool) -> Result<Collection, Failure> {
    let collection = grl_graph::read(path, options).map_err(Failure::input)?;
    if quiet {
        collection.warnings().iter().for_each(|warning| tell(format!("warning: {warning}")));
    } else {
        collection.notes().iter().for_each(tell);
    }
    Ok(collection)
}

fn columns(text: &str) -> Result<[String; 2], &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [first, second] if !first.is_empty() && !second.is_empty() => {
            Ok([first.into(), second.into()])
        }
        _ => Err("write two columns, such as payer,payee or 2,3"),
    }
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[character] => Ok(character),
        _ => Err("write one ASCII character, `tab` or `space`"),
    }
}
