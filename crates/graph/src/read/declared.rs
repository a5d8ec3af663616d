//! A graph whose nodes are declared with ids, in any order with its edges, as in GML and GraphML.

use std::collections::{HashMap, HashSet};

use super::draft::{Draft, Drafts, Way};
use super::fault::{Fault, quote};
use crate::collection::Names;

struct Edge {
    ends: [String; 2],
    way: Option<Way>,
    offset: usize,
}

/// Offsets are in bytes of `text`, and become lines in a fault. Without a text it has no line.
pub struct Declared<'a> {
    text: &'a str,
    /// The way of an edge that does not state its own.
    pub way: Way,
    indices: HashMap<String, u32>,
    ids: Vec<String>,
    labels: Vec<String>,
    edges: Vec<Edge>,
}

impl<'a> Declared<'a> {
    pub fn new(text: &'a str) -> Self {
        let (indices, ids, labels, edges) = Default::default();
        Self { text, way: Way::Unstated, indices, ids, labels, edges }
    }

    fn fault(&self, offset: usize, reason: &str) -> Fault {
        Fault::at_offset(self.text, offset, reason)
    }

    pub fn node(
        &mut self,
        id: Option<String>,
        label: Option<String>,
        offset: usize,
    ) -> Result<(), Fault> {
        let id = id.ok_or_else(|| self.fault(offset, "this node has no id"))?;
        if self.indices.insert(id.clone(), self.ids.len() as u32).is_some() {
            return Err(self.fault(offset, &format!("a second node has the id {}", quote(&id))));
        }
        self.ids.push(id);
        self.labels.extend(label.filter(|label| !label.is_empty()));
        Ok(())
    }

    pub fn edge(
        &mut self,
        ends: [Option<String>; 2],
        way: Option<Way>,
        offset: usize,
    ) -> Result<(), Fault> {
        let [Some(source), Some(target)] = ends else {
            return Err(self.fault(offset, "this edge lacks a source or a target"));
        };
        self.edges.push(Edge { ends: [source, target], way, offset });
        Ok(())
    }

    pub fn finish(self, drafts: &mut Drafts) -> Result<(), Fault> {
        let resolve = |edge: &Edge| {
            let absent =
                |id: &str| self.fault(edge.offset, &format!("no node has the id {}", quote(id)));
            let index = |id: &str| self.indices.get(id).copied().ok_or_else(|| absent(id));
            Ok((index(&edge.ends[0])?, index(&edge.ends[1])?, edge.way.unwrap_or(self.way)))
        };
        let edges = self.edges.iter().map(resolve).collect::<Result<Vec<_>, Fault>>()?;
        let nodes = self.ids.len();
        let labelled = self.labels.iter().collect::<HashSet<_>>().len() == nodes;
        if !labelled && !self.labels.is_empty() {
            drafts.note("named the nodes by id, since their labels are missing or repeated");
        }
        let names = Names::of(if labelled { self.labels } else { self.ids });
        drafts.graphs.push(Draft::mixed(nodes, names, self.way, &edges));
        Ok(())
    }
}
