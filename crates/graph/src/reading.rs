//! How a file was read.

use crate::Format;

/// What a reader chose, and what it found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reading {
    /// The format of the file.
    pub format: Format,
    /// What the rows of an array or a sheet were taken for.
    pub layout: Option<Format>,
    /// The character between the fields of a text table. A space is any run of blanks.
    pub delimiter: Option<u8>,
    /// Whether a table of edges has a header, unless only other rows stand above its data.
    pub header: Option<bool>,
    /// The columns of a table's sources and targets, from 0, each with its heading or none.
    pub columns: Option<[(usize, String); 2]>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The size of a quasi-cyclic code's circulants.
    pub lift: Option<u32>,
    /// Whether the graphs are directed.
    pub directed: bool,
    /// Whether the nodes were given two sides.
    pub bipartite: bool,
    /// How many loops were dropped.
    pub loops: usize,
    /// How many edges were listed again.
    pub repeats: usize,
    /// How many rows `--where` left out.
    pub filtered: usize,
    /// The names of the edges' attributes. A column without a heading goes by its number.
    pub edge_attributes: Vec<String>,
    /// The names of the nodes' attributes.
    pub node_attributes: Vec<String>,
}

impl Reading {
    /// The delimiter as `--delimiter` takes it.
    pub fn delimiter_name(&self) -> Option<String> {
        self.delimiter.map(|delimiter| match delimiter {
            b'\t' => "tab".into(),
            b' ' => "space".into(),
            other => char::from(other).into(),
        })
    }

    /// The words of the flags that ask for this reading, and leave nothing to be detected.
    pub fn flags(&self) -> Vec<String> {
        let mut words = vec!["--format".into(), self.layout.unwrap_or(self.format).name().into()];
        words.extend(
            self.delimiter_name().into_iter().flat_map(|name| ["--delimiter".into(), name]),
        );
        words.extend(
            self.header.map(|header| if header { "--header" } else { "--no-header" }.into()),
        );
        if let Some([(source, _), (target, _)]) = self.columns {
            words.extend(["--columns".into(), format!("{},{}", source + 1, target + 1)]);
        }
        words.extend(self.sheet.iter().flat_map(|sheet| ["--sheet".into(), sheet.clone()]));
        words.extend(self.lift.iter().flat_map(|lift| ["--lift".into(), lift.to_string()]));
        words.push(if self.directed { "--directed" } else { "--undirected" }.into());
        words.push(if self.bipartite { "--bipartite" } else { "--no-bipartite" }.into());
        words
    }
}
