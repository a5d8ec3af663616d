//! A user's own target: graphs with the values wanted for each, some of them held out.

use std::collections::HashMap;
use std::ops::Not;

use grl_target::Motif;
use serde::{Deserialize, Serialize};

use crate::as_text::AsText;
use crate::case::{Case, MAX_VALUE, Readout};
use crate::error::Error;
use crate::examples::Examples;

const MIN_GRAPHS: usize = 6;
const MIN_ENTRIES: usize = 200;
/// Sums are seldom zero, so fewer of them than of a matrix's entries tell as much.
const MIN_SUMS: usize = 32;
/// One distinct graph in this many is held out.
const HOLD_OUT_EVERY: usize = 4;

/// The graphs of a `data:` target. A `pattern:` target is a dataset too, with no graphs of its own,
/// since its values can be computed on any. So is the target that the formula to start from counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Dataset {
    name: String,
    fitted: Vec<Case>,
    pub(crate) held_out: Vec<Case>,
    #[serde(default, skip_serializing_if = "Readout::is_pair")]
    readout: Readout,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(crate) approximate: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pattern: Option<AsText<Motif>>,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(crate) start_formula: bool,
}

impl Dataset {
    /// The size of the largest file worth reading.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Reads exact values from JSON Lines, as [`Examples::from_json_lines`] does.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::exact(Examples::from_json_lines(name, text)?)
    }

    /// Values that a formula must give exactly. A quarter of the graphs are held out.
    pub fn exact(examples: Examples) -> Result<Self, Error> {
        examples.check_consistent()?;
        Self::split(examples, false)
    }

    /// Values that may be noisy, or that no formula gives. A quarter of the graphs are held out.
    pub fn approximate(examples: Examples) -> Result<Self, Error> {
        Self::split(examples, true)
    }

    pub(crate) fn of_pattern(motif: Motif) -> Self {
        Self { pattern: Some(AsText(motif)), ..Self::default() }
    }

    pub(crate) fn of_start_formula() -> Self {
        Self { start_formula: true, ..Self::default() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The graphs that the search may see, smallest first.
    pub fn fitted(&self) -> &[Case] {
        &self.fitted
    }

    /// What the values are for.
    pub fn readout(&self) -> Readout {
        self.readout
    }

    pub(crate) fn pattern(&self) -> Option<&Motif> {
        self.pattern.as_ref().map(|pattern| &pattern.0)
    }

    /// Whether version 1 of a spec can hold it.
    pub(crate) fn is_plain(&self) -> bool {
        self.readout.is_pair() && !self.approximate && self.pattern.is_none()
    }

    pub(crate) fn is_directed(&self) -> bool {
        self.fitted.iter().chain(&self.held_out).any(|case| !case.graph.is_symmetric())
    }

    /// What the constructors ensure, for a dataset that came over the network.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let is_sound = |case: &Case| {
            case.target.len() == self.readout.values(case.graph.nodes())
                && case.target.iter().all(|value| value.abs() <= MAX_VALUE)
        };
        if has_signal(&self.fitted) && self.fitted.iter().chain(&self.held_out).all(is_sound) {
            return Ok(());
        }
        Err(Error::new(format!("{}: the targets do not match their graphs", self.name)))
    }

    /// Relabelled copies of a graph stay on one side, or holding them out would test nothing.
    fn split(examples: Examples, approximate: bool) -> Result<Self, Error> {
        let Examples { name, readout, cases, .. } = examples;
        let mut data = Self { name, readout, approximate, ..Self::default() };
        let invariant =
            if data.is_plain() { Case::invariant_of_target } else { Case::invariant_of_graph };
        let mut kinds: Vec<Vec<Case>> = Vec::new();
        let mut index = HashMap::new();
        for (_, case) in cases {
            let kind = *index.entry(invariant(&case)).or_insert(kinds.len());
            kinds.resize_with(kinds.len().max(kind + 1), Vec::new);
            kinds[kind].push(case);
        }
        let too_little = |name: &str, fault: &str| {
            Err(Error::new(format!("{name}: too little data to tell a fit from chance: {fault}")))
        };
        let values: usize = kinds.iter().map(|kind| kind[0].target.len()).sum();
        let (least, noun) =
            if readout.is_pair() { (MIN_ENTRIES, "entries") } else { (MIN_SUMS, "values") };
        if kinds.len() < MIN_GRAPHS || values < least {
            let fault = format!(
                "{} distinct graphs with {values} {noun}; give at least {MIN_GRAPHS} graphs and \
                 {least} {noun}",
                kinds.len()
            );
            return too_little(&data.name, &fault);
        }
        // Both sides get their share of each size, and of the targets that are not all zero.
        kinds.sort_by_key(|kind| (!has_signal(kind), kind[0].graph.nodes()));
        for (place, kind) in kinds.into_iter().enumerate() {
            let held = place % HOLD_OUT_EVERY == 1;
            if held { &mut data.held_out } else { &mut data.fitted }.extend(kind);
        }
        if !has_signal(&data.held_out) {
            return too_little(
                &data.name,
                "fewer than two graphs have a target that is not all zero",
            );
        }
        data.fitted.sort_by_key(|case| case.graph.nodes());
        Ok(data)
    }
}

fn has_signal(cases: &[Case]) -> bool {
    cases.iter().any(Case::has_signal)
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::samples::SmallGraph;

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
            (case(zeros, "[1, 2, 3]"), "`adjacency` has 2 rows and `target` has 3"),
            (case(zeros, "[1, null]"), "`target` has null in row 2"),
            (case(zeros, "7"), "a value for each graph, but line 1 has one for each pair"),
            (case(zeros, "[1, NaN]"), "NaN at column"),
            (case(zeros, "-Infinity"), "Infinity at column"),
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

    #[test]
    fn noise_does_not_part_the_copies_of_a_graph() {
        let mut examples = Examples::new("d");
        for (nodes, copy) in (3..50).flat_map(|nodes| [0, 0, 1].map(|shift| (nodes, shift))) {
            let joined =
                |i: usize, j: usize| ((i + copy) % nodes).abs_diff((j + copy) % nodes) == 1;
            let noisy = vec![nodes as f64 + examples.graphs() as f64 / 1000.0];
            let graph = SmallGraph::from_fn(nodes, joined).unwrap();
            examples.push("here", graph, Readout::Graph, noisy).unwrap();
        }
        assert!(
            Dataset::exact(examples.clone()).unwrap_err().to_string().contains("--approximate")
        );
        let data = Dataset::approximate(examples).unwrap();
        assert_eq!((data.fitted.len(), data.held_out.len()), (3 * 35, 3 * 12));
        for held in &data.held_out {
            assert!(data.fitted.iter().all(|case| case.graph.nodes() != held.graph.nodes()));
        }
    }
}
