//! What is counted, and its definition by exhaustive search.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Graph};

/// A matrix of counts. The length is in edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    /// Entry (i, j) is the number of simple paths from i to j. The diagonal is zero.
    Path(usize),
    /// Entry (i, j) is the number of simple cycles through the edge from i to j.
    Cycle(usize),
}

impl Target {
    /// The greatest length that a target may name.
    pub const MAX_LENGTH: usize = 32;

    /// The number of edges of the path or cycle.
    pub fn length(self) -> usize {
        match self {
            Self::Path(length) | Self::Cycle(length) => length,
        }
    }

    /// Refuses a length at which there is nothing to count, or one past [`Target::MAX_LENGTH`].
    pub fn check(self, directed: bool) -> Result<(), Error> {
        let reason = match self {
            Self::Path(0) => "a path has at least 1 edge".into(),
            Self::Cycle(0 | 1) => "a cycle has at least 3 edges, or 2 in a directed graph".into(),
            Self::Cycle(2) if !directed => "only directed graphs have cycles of 2 edges".into(),
            _ if self.length() > Self::MAX_LENGTH => {
                format!("the greatest length is {}", Self::MAX_LENGTH)
            }
            _ => return Ok(()),
        };
        Err(Error::Target { target: self.to_string(), reason })
    }

    /// The target's matrix, row by row, from listing every path. For small graphs.
    pub fn brute_force(self, graph: &Graph) -> Vec<u64> {
        let n = graph.nodes();
        let mut counts = vec![0; n * n];
        let mut visited = vec![false; n];
        for start in 0..n {
            match self {
                Self::Path(0) | Self::Cycle(0) => {}
                Self::Path(length) => {
                    walk(graph, start as u32, length, &mut visited, &mut |end| {
                        counts[start * n + end as usize] += 1;
                    });
                }
                Self::Cycle(length) => {
                    walk(graph, start as u32, length - 1, &mut visited, &mut |end| {
                        counts[end as usize * n + start] +=
                            u64::from(graph.has_edge(end, start as u32));
                    });
                }
            }
        }
        counts
    }
}

/// Calls `arrive` with the end of each simple path of `steps` edges that leaves `node`.
fn walk(
    graph: &Graph,
    node: u32,
    steps: usize,
    visited: &mut [bool],
    arrive: &mut impl FnMut(u32),
) {
    if steps == 0 {
        return arrive(node);
    }
    visited[node as usize] = true;
    for &next in graph.neighbours(node) {
        if !visited[next as usize] {
            walk(graph, next, steps - 1, visited, arrive);
        }
    }
    visited[node as usize] = false;
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&match self {
            Self::Path(length) => format!("path:{length}"),
            Self::Cycle(length) => format!("cycle:{length}"),
        })
    }
}

impl FromStr for Target {
    type Err = Error;

    /// Reads `path:L` or `cycle:L`. `cycle:2` passes; [`Target::check`] knows the direction.
    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text.split_once(':').map(|(kind, length)| (kind.trim(), length.trim().parse()));
        let target = match parts {
            Some((kind, Ok(length))) if kind.eq_ignore_ascii_case("path") => Self::Path(length),
            Some((kind, Ok(length))) if kind.eq_ignore_ascii_case("cycle") => Self::Cycle(length),
            _ => {
                let reason = "write path:LENGTH or cycle:LENGTH, such as path:5".into();
                return Err(Error::Target { target: text.into(), reason });
            }
        };
        target.check(true).map(|()| target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complete_graphs_have_falling_factorials() {
        let edges = (0..5).flat_map(|a| (0..a).map(move |b| (a, b)));
        let graph = Graph::from_edges(5, false, edges).unwrap();
        for (length, count) in [(1, 1), (2, 3), (3, 6), (4, 6), (5, 0)] {
            assert_eq!(Target::Path(length).brute_force(&graph)[..2], [0, count]);
            assert_eq!(Target::Cycle(length + 1).brute_force(&graph)[..2], [0, count]);
        }
    }

    #[test]
    fn a_directed_cycle_is_counted_on_its_own_arcs() {
        let graph = Graph::from_edges(3, true, [(0, 1), (1, 2), (2, 0), (1, 0)]).unwrap();
        assert_eq!(Target::Cycle(3).brute_force(&graph), [0, 1, 0, 0, 0, 1, 1, 0, 0]);
        assert_eq!(Target::Cycle(2).brute_force(&graph), [0, 1, 0, 1, 0, 0, 0, 0, 0]);
    }

    #[test]
    fn only_meaningful_targets_parse() {
        assert_eq!("cycle:7".parse::<Target>().unwrap().to_string(), "cycle:7");
        for text in ["", "path", "path:0", "path:-1", "path:33", "cycle:1", "walk:3"] {
            assert!(text.parse::<Target>().is_err(), "{text}");
        }
        assert!(Target::Cycle(2).check(false).is_err());
    }
}
