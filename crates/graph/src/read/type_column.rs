//! A column that gives each edge's direction, as Gephi's `Type` does.

use super::draft::{Arcs, Draft, Drafts, Way};
use super::fault::quote;
use super::header::Preamble;
use super::options::ReadOptions;
use super::rows::Row;

pub struct TypeColumn {
    column: usize,
    heading: String,
    /// The words of the first row that is an arc.
    arc: Option<String>,
    undirected: Vec<usize>,
}

impl TypeColumn {
    pub fn find(preamble: &Preamble, data: &[Row]) -> Option<Self> {
        let gives_direction = |&column: &usize| {
            let heading = preamble.name(column).to_lowercase();
            let is_flag = heading.ends_with("directed") && !heading.contains("undirected");
            let is_known = |row: &Row| match Self::way(row.field(column)) {
                Way::Unstated => false,
                _ => is_flag || row.field(column).len() > "false".len(),
            };
            !preamble.columns.contains(&column) && data.iter().any(is_known)
        };
        let column = (0..preamble.names.len()).find(gives_direction)?;
        Some(Self {
            column,
            heading: quote(preamble.name(column)),
            arc: None,
            undirected: Vec::new(),
        })
    }

    fn way(cell: &str) -> Way {
        let is_any = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
        if is_any(["directed", "true", "yes", "1"]) {
            Way::One
        } else if is_any(["undirected", "mutual", "false", "0"]) {
            Way::Both
        } else {
            Way::Unstated
        }
    }

    pub fn watch(&mut self, row: &Row, record: usize) {
        match Self::way(row.field(self.column)) {
            Way::One if self.arc.is_none() => self.arc = Some(quote(row.field(self.column))),
            Way::Both => self.undirected.push(record),
            _ => {}
        }
    }

    pub fn apply(self, draft: Draft, options: &ReadOptions, drafts: &mut Drafts) -> Draft {
        if let Some(arc) = &self.arc {
            drafts.arcs = Some(Arcs::Declared(format!("the column {} says {arc}", self.heading)));
        }
        match options.directed {
            Some(true) => draft.with_mutual(self.undirected),
            _ => draft,
        }
    }
}
