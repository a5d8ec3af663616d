//! A user's own target: graphs with the matrix wanted for each, some of them held out.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::samples::MAX_NODES;
use crate::{Error, SmallGraph};

const MIN_GRAPHS: usize = 6;
const MIN_ENTRIES: usize = 200;
const MAX_ENTRIES: usize = 4_000_000;
/// Beyond this an f64 no longer holds every integer.
const MAX_VALUE: f64 = 9e15;
/// One distinct graph in this many is held out.
const HOLD_OUT_EVERY: usize = 4;

/// One graph and its target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub graph: SmallGraph,
    /// Row-major.
    pub target: Vec<f64>,
}

/// The graphs of a `data:` target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dataset {
    name: String,
    fitted: Vec<Case>,
    held_out: Vec<Case>,
}

impl Dataset {
    /// The size of the largest file worth reading.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Reads JSON Lines, each `{"adjacency": [[..]], "target": [[..]]}`. `name` is for messages.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        let mut cases: Vec<Case> = Vec::new();
        let mut seen: HashMap<SmallGraph, (usize, usize)> = HashMap::new();
        let mut entries = 0;
        for (line, record) in (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()) {
            let at = |fault: String| Error::new(format!("{name}: line {line}: {fault}"));
            let case = read_case(record.trim()).map_err(at)?;
            let &mut (index, first) = seen.entry(case.graph.clone()).or_insert((cases.len(), line));
            if index == cases.len() {
                entries += case.target.len();
                cases.push(case);
            } else if cases[index].target != case.target {
                return Err(at(format!("the graph of line {first} is back with another target")));
            }
            if entries > MAX_ENTRIES {
                return Err(at(format!("more than {MAX_ENTRIES} entries; keep fewer graphs")));
            }
        }
        Self::split(name, cases).map_err(|fault| Error::new(format!("{name}: {fault}")))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The graphs that the search may see, smallest first.
    pub fn fitted(&self) -> &[Case] {
        &self.fitted
    }

    pub(crate) fn held_out(&self) -> &[Case] {
        &self.held_out
    }

    pub(crate) fn forget_held_out(&mut self) {
        self.held_out.clear();
    }

    pub(crate) fn is_directed(&self) -> bool {
        self.fitted.iter().chain(&self.held_out).any(|case| !case.graph.is_symmetric())
    }

    /// What [`Self::parse`] ensures, for a dataset that came over the network.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let is_sound = |case: &Case| {
            case.target.len() == case.graph.nodes().pow(2)
                && case.target.iter().all(|value| value.abs() <= MAX_VALUE)
        };
        if has_signal(&self.fitted) && self.fitted.iter().chain(&self.held_out).all(is_sound) {
            return Ok(());
        }
        Err(Error::new(format!("{}: the targets do not match their graphs", self.name)))
    }

    /// Relabelled copies of a graph stay on one side, or holding them out would test nothing.
    fn split(name: &str, cases: Vec<Case>) -> Result<Self, String> {
        let mut kinds: Vec<Vec<Case>> = Vec::new();
        let mut index = HashMap::new();
        for case in cases {
            let kind = *index.entry(invariant(&case)).or_insert(kinds.len());
            kinds.resize_with(kinds.len().max(kind + 1), Vec::new);
            kinds[kind].push(case);
        }
        let entries: usize = kinds.iter().map(|kind| kind[0].target.len()).sum();
        if kinds.len() < MIN_GRAPHS || entries < MIN_ENTRIES {
            return Err(format!(
                "too little data to tell a fit from chance: {} distinct graphs with {entries} \
                 entries; give at least {MIN_GRAPHS} graphs and {MIN_ENTRIES} entries",
                kinds.len()
            ));
        }
        // Both sides get their share of each size, and of the targets that are not all zero.
        kinds.sort_by_key(|kind| (!has_signal(kind), kind[0].graph.nodes()));
        let mut data = Self { name: name.into(), fitted: Vec::new(), held_out: Vec::new() };
        for (place, kind) in kinds.into_iter().enumerate() {
            let held = place % HOLD_OUT_EVERY == 1;
            if held { &mut data.held_out } else { &mut data.fitted }.extend(kind);
        }
        if !has_signal(&data.held_out) {
            return Err("too little data to tell a fit from chance: \
                        fewer than two graphs have a target that is not all zero"
                .into());
        }
        data.fitted.sort_by_key(|case| case.graph.nodes());
        Ok(data)
    }
}

fn has_signal(cases: &[Case]) -> bool {
    cases.iter().flat_map(|case| &case.target).any(|&value| value != 0.0)
}

/// Equal for relabelled copies of a case: each node's degree and sorted row of the target.
fn invariant(case: &Case) -> Vec<Vec<u64>> {
    let nodes = case.graph.nodes();
    let rows = case.target.chunks(nodes).enumerate().map(|(i, row)| {
        let degree = |i| (0..nodes).filter(|&j| case.graph.has_arc(i, j)).count() as u64;
        let mut key: Vec<u64> = row.iter().map(|value| (value + 0.0).to_bits()).collect();
        key.sort_unstable();
        key.push(degree(i));
        key
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable();
    rows
}

fn read_case(record: &str) -> Result<Case, String> {
    const SHAPE: &str = r#"each line must be one {"adjacency": [[..]], "target": [[..]]}"#;
    let value: Value = serde_json::from_str(record)
        .map_err(|error| format!("not valid JSON at column {}; {SHAPE}", error.column()))?;
    let matrix = |key| {
        let rows = value.get(key).ok_or_else(|| format!("no `{key}`; {SHAPE}"))?;
        read_square(rows).map_err(|fault| format!("`{key}` {fault}"))
    };
    let ((nodes, adjacency), (size, target)) = (matrix("adjacency")?, matrix("target")?);
    if size != nodes {
        return Err(format!("`adjacency` has {nodes} rows and `target` has {size}"));
    }
    for (entry, &value) in adjacency.iter().enumerate() {
        let (row, column) = (entry / nodes + 1, entry % nodes + 1);
        if value != 0.0 && value != 1.0 {
            return Err(format!(
                "`adjacency` has {value} in row {row}, column {column}; it must be 0 or 1"
            ));
        }
        if value == 1.0 && row == column {
            return Err(format!("`adjacency` has a loop in row {row}; its diagonal must be 0"));
        }
    }
    let graph = SmallGraph::from_fn(nodes, |i, j| adjacency[i * nodes + j] == 1.0);
    Ok(Case { graph: graph.expect("the size was checked"), target })
}

fn read_square(rows: &Value) -> Result<(usize, Vec<f64>), String> {
    let rows = rows.as_array().ok_or("is not a list of rows")?;
    let size = rows.len();
    if !(1..=MAX_NODES).contains(&size) {
        return Err(format!("has {size} rows; it must have from 1 to {MAX_NODES}"));
    }
    let mut entries = Vec::with_capacity(size * size);
    for (number, row) in (1..).zip(rows) {
        let row = row.as_array().ok_or("is not a list of rows")?;
        if row.len() != size {
            let length = row.len();
            return Err(format!("is ragged: row {number} of {size} has {length} entries"));
        }
        for entry in row {
            let value = entry.as_f64().or(entry.as_bool().map(f64::from));
            entries.push(value.filter(|value| value.abs() <= MAX_VALUE).ok_or_else(|| {
                format!("has {entry} in row {number}; it must be a number within ±{MAX_VALUE:e}")
            })?);
        }
    }
    Ok((size, entries))
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// A path of `nodes` nodes, numbered from `shift` on, with twice its adjacency as the target.
    pub fn path_line(nodes: usize, shift: usize) -> String {
        let matrix = |scale: usize| -> Vec<Vec<usize>> {
            let joined =
                |i: usize, j: usize| ((i + shift) % nodes).abs_diff((j + shift) % nodes) == 1;
            (0..nodes)
                .map(|i| (0..nodes).map(|j| scale * usize::from(joined(i, j))).collect())
                .collect()
        };
        serde_json::json!({"adjacency": matrix(1), "target": matrix(2)}).to_string() + "\n"
    }

    #[test]
    fn faults_name_the_line_and_the_cause() {
        let case = |a, t| format!(r#"{{"adjacency": {a}, "target": {t}}}"#);
        let zeros = "[[0,0],[0,0]]";
        for (record, expected) in [
            (case("[[0,1],[1]]", zeros), "`adjacency` is ragged: row 2"),
            (case("[[0,2],[1,0]]", zeros), "2 in row 1, column 2; it must be 0 or 1"),
            (case("[[1,0],[0,0]]", zeros), "a loop in row 1"),
            (case(zeros, "[[0]]"), "`adjacency` has 2 rows and `target` has 1"),
            (case(zeros, r#"[[0,"x"],[0,0]]"#), r#"`target` has "x" in row 1"#),
            (case(zeros, "[[0,1e300],[0,0]]"), "must be a number within"),
            (case("[]", "[]"), "has 0 rows"),
            (case("[[0,1],[1,0]]", zeros), "the graph of line 1 is back with another target"),
            ("{}".into(), "no `adjacency`"),
            ("[".repeat(100_000), "not valid JSON"),
        ] {
            let text = format!("{}\n{record}", path_line(2, 0));
            let message = Dataset::parse("d.jsonl", &text).unwrap_err().to_string();
            assert!(message.starts_with("d.jsonl: line 3: "), "{message}");
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn relabelled_copies_are_not_more_data() {
        let text: String = (0..9).map(|shift| path_line(9, shift)).collect();
        let message = Dataset::parse("d", &text).unwrap_err().to_string();
        assert!(message.contains("too little data") && message.contains("1 distinct"), "{message}");
    }

    #[test]
    fn no_held_out_graph_is_a_copy_of_a_fitted_one() {
        let text: String = (4..12).flat_map(|n| [path_line(n, 0), path_line(n, 1)]).collect();
        let data = Dataset::parse("d", &text).unwrap();
        assert_eq!((data.fitted.len(), data.held_out.len()), (12, 4));
        for held in &data.held_out {
            assert!(data.fitted.iter().all(|case| case.graph.nodes() != held.graph.nodes()));
        }
    }
}
