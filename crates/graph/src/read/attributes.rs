//! The attributes of edges and nodes: which a file has, which are kept, and which rows `--where`
//! leaves out.

use std::collections::BTreeSet;

use super::fault::{Fault, quote, quote_all};
use super::options::ReadOptions;
use crate::cells::Packed;
use crate::collection::Kept;
use crate::condition::Condition;
use crate::values::DecimalMarks;
use crate::{Error, Format};

/// How many names of attributes, and how many values of dropped rows, are remembered.
const MOST_NAMES: usize = 256;
const MOST_VALUES: usize = 12;

/// Refuses the option that only a table of edges can obey.
pub fn refuse_columns(format: Format, options: &ReadOptions) -> Result<(), Fault> {
    let reason =
        format!("--columns needs a table with a row per edge, but this is read as {format}");
    options.columns.as_ref().map_or(Ok(()), |_| Err(Fault::whole(reason)))
}

/// An attribute that was asked for.
struct Wanted {
    name: String,
    /// Its column. Without columns, a number that it shares with those of the same name.
    column: usize,
    is_found: bool,
    marks: DecimalMarks,
}

impl Wanted {
    fn new(name: &str, column: usize) -> Self {
        Self { name: name.into(), column, is_found: false, marks: DecimalMarks::default() }
    }

    fn among<'v>(&self, values: &'v [(impl AsRef<str>, impl AsRef<str>)]) -> Option<&'v str> {
        let with = |same: fn(&str, &str) -> bool| {
            values.iter().rfind(|value| same(value.0.as_ref(), &self.name))
        };
        with(|a, b| a == b)
            .or_else(|| with(str::eq_ignore_ascii_case))
            .map(|it| it.1.as_ref().trim())
    }
}

/// A reader passes each edge to one of the `admit` methods, in the order of its records.
#[derive(Default)]
pub struct Attributes {
    /// The attributes of edges: first one for each condition, and then one for each of `kept`.
    wanted: Vec<Wanted>,
    conditions: Vec<Condition>,
    kept: Vec<Packed>,
    /// Whether the format's own labels are wanted, and which of `kept` has those of the edges.
    wants_own: bool,
    own: Option<usize>,
    rows: Option<Vec<u32>>,
    /// How many edges were passed, and how many of them were left out.
    pub passed: usize,
    pub filtered: usize,
    filtered_values: BTreeSet<String>,
    node_label: Option<(Wanted, Packed)>,
    /// The names at hand, each with whether it is used.
    of_edges: Vec<(String, bool)>,
    of_nodes: Vec<(String, bool)>,
}

fn offer(names: &mut Vec<(String, bool)>, name: &str, is_used: impl FnOnce() -> bool) {
    if names.len() < MOST_NAMES && names.iter().all(|known| known.0 != name) {
        names.push((name.into(), is_used()));
    }
}

impl Attributes {
    pub fn new(options: &ReadOptions) -> Self {
        let equalities =
            options.only.iter().map(|(column, value)| Condition::equality(column, value));
        let conditions: Vec<_> = equalities.chain(options.conditions.iter().cloned()).collect();
        let mut attributes = Self { wants_own: options.own_labels, ..Self::default() };
        conditions.iter().for_each(|condition| attributes.want(&condition.column));
        options.edge_columns.iter().for_each(|name| attributes.keep(name));
        attributes.rows = (options.events || !attributes.kept.is_empty()).then(Vec::new);
        options.node_labels.iter().for_each(|name| attributes.label_nodes_by(name));
        Self { conditions, ..attributes }
    }

    fn want(&mut self, name: &str) {
        let same = self.wanted.iter().position(|other| other.name.eq_ignore_ascii_case(name));
        let column = same.unwrap_or(self.wanted.len());
        self.wanted.push(Wanted::new(name, column));
    }

    fn keep(&mut self, name: &str) {
        self.want(name);
        self.kept.push(Packed::default());
    }

    fn label_nodes_by(&mut self, name: &str) {
        self.node_label.get_or_insert((Wanted::new(name, 0), Packed::default()));
    }

    /// Says which attribute the format itself calls the label of an edge.
    pub fn edges_are_labelled_by(&mut self, name: &str) {
        if self.wants_own && self.own.is_none() {
            self.own = Some(self.kept.len());
            self.keep(name);
            self.rows.get_or_insert_default();
        }
    }

    /// Says which attribute the format itself calls the label of a node.
    pub fn nodes_are_labelled_by(&mut self, name: &str) {
        if self.wants_own {
            self.label_nodes_by(name);
        }
    }

    /// Whether every edge is admitted and nothing is kept of it, so that a reader may skip that.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.wanted.is_empty() && self.rows.is_none()
    }

    pub fn is_filtered(&self) -> bool {
        !self.conditions.is_empty()
    }

    /// The names that were asked of edges.
    pub fn wanted(&self) -> impl Iterator<Item = &str> {
        self.wanted.iter().map(|wanted| wanted.name.as_str())
    }

    /// The name that was asked of nodes.
    pub fn wanted_of_nodes(&self) -> Option<&str> {
        self.node_label.as_ref().map(|label| label.0.name.as_str())
    }

    /// Notes that the edges have an attribute.
    pub fn offer(&mut self, name: &str) {
        let is_used = || self.wanted.iter().any(|wanted| wanted.name.eq_ignore_ascii_case(name));
        offer(&mut self.of_edges, name, is_used);
    }

    /// Notes that the nodes have an attribute.
    pub fn offer_of_nodes(&mut self, name: &str) {
        let is_used = self.wanted_of_nodes().is_some_and(|it| it.eq_ignore_ascii_case(name));
        offer(&mut self.of_nodes, name, || is_used);
    }

    /// Prepares for [`Self::admit_row`]. The `others` are the columns that hold no nodes.
    pub fn bind(
        &mut self,
        others: impl IntoIterator<Item = (usize, String)>,
        column: impl Fn(&str) -> Result<usize, Fault>,
    ) -> Result<(), Fault> {
        for wanted in &mut self.wanted {
            (wanted.column, wanted.is_found) = (column(&wanted.name)?, true);
        }
        for (at, name) in others {
            offer(&mut self.of_edges, &name, || self.wanted.iter().any(|it| it.column == at));
        }
        Ok(())
    }

    /// Whether to keep the edge on a line, whose `field` gives the text in each column.
    pub fn admit_row<'v>(
        &mut self,
        line: usize,
        field: impl Fn(usize) -> &'v str,
    ) -> Result<bool, Fault> {
        self.admit(Some(line), |wanted| field(wanted.column))
    }

    /// Whether [`Self::admit_row`] would keep a row.
    pub fn would_admit<'v>(&self, field: impl Fn(usize) -> &'v str) -> bool {
        matches!(self.failure(None, |wanted| field(wanted.column)), Ok(None))
    }

    /// Whether to keep the edge that has these names and values. Only a table's rows go by `line`.
    pub fn admit_named(
        &mut self,
        line: Option<usize>,
        values: &[(impl AsRef<str>, impl AsRef<str>)],
    ) -> Result<bool, Fault> {
        values.iter().for_each(|value| self.offer(value.0.as_ref()));
        for wanted in self.wanted.iter_mut().filter(|wanted| !wanted.is_found) {
            wanted.is_found = wanted.among(values).is_some();
        }
        self.admit(line, |wanted| wanted.among(values).unwrap_or_default())
    }

    /// Whether to keep an edge of a format that has only weights. None is a weight of 1.
    #[inline]
    pub fn admit_weighted(&mut self, weight: &str) -> Result<bool, Fault> {
        if self.is_idle() && matches!(weight, "" | "1" | "1.0") {
            return Ok(true);
        }
        let weight = match weight {
            _ if weight.is_empty() || weight.eq_ignore_ascii_case("true") => "1",
            _ => weight,
        };
        self.admit_named(None, &[("weight", weight)])
    }

    /// As [`Self::admit_weighted`], for a weight that is no text.
    #[inline]
    pub fn admit_value(&mut self, weight: f64) -> Result<bool, Fault> {
        if self.is_idle() && (weight == 1.0 || !self.of_edges.is_empty()) {
            return Ok(true);
        }
        self.admit_weighted(&weight.to_string())
    }

    /// The first cell that fails its condition.
    fn failure<'v>(
        &self,
        line: Option<usize>,
        cell: impl Fn(&Wanted) -> &'v str,
    ) -> Result<Option<&'v str>, Fault> {
        let tests = || self.conditions.iter().zip(&self.wanted);
        for (condition, wanted) in tests() {
            let text = cell(wanted);
            let is_other_choice = |(other, its): (&Condition, &Wanted)| {
                other.is_equality()
                    && its.column == wanted.column
                    && other.holds(text) == Some(true)
            };
            let Some(holds) = condition.holds(text) else {
                let (text, condition) = (quote(text), quote(&condition.to_string()));
                let fault = Fault::at(line, format!("--where {condition} cannot compare {text}"));
                return Err(fault.advise("write numbers as 1234.5, and dates as 2024-05-31"));
            };
            if !(holds || condition.is_equality() && tests().any(is_other_choice)) {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    fn admit<'v>(
        &mut self,
        line: Option<usize>,
        cell: impl Fn(&Wanted) -> &'v str,
    ) -> Result<bool, Fault> {
        self.passed += 1;
        let failure = self.failure(line, &cell)?;
        for (condition, wanted) in self.conditions.iter().zip(&mut self.wanted) {
            if let Some(doubt) = condition.doubt(cell(wanted), &mut wanted.marks) {
                return Err(Fault::at(line, doubt));
            }
        }
        if let Some(text) = failure {
            self.filtered += 1;
            if self.filtered == self.passed && self.filtered_values.len() < MOST_VALUES {
                self.filtered_values.insert(text.into());
            }
            return Ok(false);
        }
        for (kept, wanted) in self.kept.iter_mut().zip(&self.wanted[self.conditions.len()..]) {
            kept.push(cell(wanted));
        }
        if let Some(rows) = &mut self.rows {
            rows.push(line.unwrap_or(self.passed) as u32);
        }
        Ok(true)
    }

    /// Takes the names and values of the next node.
    pub fn node(&mut self, values: &[(impl AsRef<str>, impl AsRef<str>)]) {
        values.iter().for_each(|value| self.offer_of_nodes(value.0.as_ref()));
        if let Some((wanted, labels)) = &mut self.node_label {
            let label = wanted.among(values);
            wanted.is_found |= label.is_some();
            labels.push(label.unwrap_or_default());
        }
    }

    /// The names of the attributes of edges and of nodes: all of them, or the unused.
    pub fn names(&self, with_used: bool) -> [Vec<String>; 2] {
        [&self.of_edges, &self.of_nodes].map(|names| {
            names.iter().filter(|name| with_used || !name.1).map(|name| name.0.clone()).collect()
        })
    }

    /// Refuses a `--where` that left no edge.
    pub fn check_filter(&self) -> Result<(), Fault> {
        if self.filtered == 0 || self.filtered < self.passed {
            return Ok(());
        }
        let values = quote_all(&self.filtered_values);
        Err(Fault::whole(format!("--where keeps no row; the rows have values such as {values}")))
    }

    /// What was kept of this many records and nodes.
    pub fn finish(self, format: Format, records: usize, nodes: usize) -> Result<Kept, Fault> {
        let is_complete = self.passed - self.filtered == records;
        let is_absent = |wanted: &&Wanted| !is_complete || !wanted.is_found && self.passed > 0;
        if let Some(wanted) = self.wanted.iter().find(is_absent) {
            let others = match &self.names(true)[0][..] {
                names if names.is_empty() || !is_complete => format!("this {format} gives none"),
                names => format!("choose from {}", quote_all(names)),
            };
            let name = quote(&wanted.name);
            return Err(Fault::whole(format!("the edges have no attribute {name}; {others}")));
        }
        self.check_filter()?;
        let names = self.wanted.into_iter().skip(self.conditions.len()).map(|wanted| wanted.name);
        let node_labels = self.node_label.filter(|it| it.0.is_found && it.1.len() == nodes);
        Ok(Kept {
            edge_columns: names.zip(self.kept).collect(),
            edge_labels: self.own,
            node_labels: node_labels.map(|label| label.1),
            rows: self.rows.filter(|_| is_complete),
        })
    }
}

impl Condition {
    /// Whether a reader would keep each row of a `table` that is in memory. `columns` has the texts
    /// that each condition is about, and headings that differ in case are different.
    pub fn filter(all: &[Self], table: &str, columns: &[Vec<String>]) -> Result<Vec<bool>, Error> {
        let first = |it: &Self| all.iter().take_while(|other| other.column != it.column).count();
        let wanted = all.iter().map(|it| Wanted::new(&it.column, first(it))).collect();
        let mut filter = Attributes { wanted, conditions: all.to_vec(), ..Attributes::default() };
        let admit = |row: usize| {
            let cell = |column: usize| columns.get(column)?.get(row).map(String::as_str);
            let is_kept = filter.admit(None, |wanted| cell(wanted.column).unwrap_or_default());
            is_kept.map_err(|fault| fault.in_file(table))
        };
        (0..columns.first().map_or(0, Vec::len)).map(admit).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Condition;

    #[test]
    fn a_table_in_memory_is_filtered_as_a_file_is() {
        let filter = |tests: &[(&str, &str)]| {
            let all: Vec<Condition> = tests.iter().map(|test| test.0.parse().unwrap()).collect();
            let cells = |test: &(&str, &str)| test.1.split(' ').map(String::from).collect();
            let columns: Vec<_> = tests.iter().map(cells).collect();
            Condition::filter(&all, "table", &columns).map_err(|error| error.to_string())
        };
        let (kinds, amounts) = ("x y z y", "1,5 2,5 3,5 .");
        let kept = filter(&[("kind=x", kinds), ("n>2", amounts), ("kind=y", kinds)]);
        assert_eq!(kept, Ok(vec![false, true, false, false]));
        assert_eq!(filter(&[("a=x", "x x"), ("A=y", "y x")]), Ok(vec![true, false]));
        assert!(filter(&[("n>2", kinds)]).unwrap_err().contains("cannot compare `x`"));
        assert!(filter(&[("n>2", "1,5 9.400")]).unwrap_err().contains("in doubt"));
    }
}
