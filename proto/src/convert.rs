//! Between wire types and the types that the rest of grl uses.

use grl_grammar::{Example, RuleId};
use grl_graph::Graph;
use tonic::Status;

use crate::v1;

fn widen(rules: &[RuleId]) -> Vec<u32> {
    rules.iter().map(|&rule| rule.into()).collect()
}

fn narrow(rules: &[u32]) -> Result<Vec<RuleId>, Status> {
    let unknown = |rule| Status::invalid_argument(format!("there is no rule {rule}"));
    rules.iter().map(|&rule| rule.try_into().map_err(|_| unknown(rule))).collect()
}

impl From<&[RuleId]> for v1::Sentence {
    fn from(rules: &[RuleId]) -> Self {
        Self { rules: widen(rules) }
    }
}

impl TryFrom<&v1::Sentence> for Vec<RuleId> {
    type Error = Status;

    fn try_from(sentence: &v1::Sentence) -> Result<Self, Status> {
        narrow(&sentence.rules)
    }
}

impl From<Example> for v1::Example {
    fn from(Example { derivation, policy, value }: Example) -> Self {
        Self { derivation: widen(&derivation), policy, value }
    }
}

impl TryFrom<v1::Example> for Example {
    type Error = Status;

    fn try_from(v1::Example { derivation, policy, value }: v1::Example) -> Result<Self, Status> {
        Ok(Self { derivation: narrow(&derivation)?, policy, value })
    }
}

impl From<&Graph> for v1::Graph {
    fn from(graph: &Graph) -> Self {
        let (sources, targets) = graph.arcs().unzip();
        Self { nodes: graph.nodes() as u32, directed: graph.is_directed(), sources, targets }
    }
}

impl TryFrom<v1::Graph> for Graph {
    type Error = grl_graph::Error;

    fn try_from(graph: v1::Graph) -> Result<Self, Self::Error> {
        let arcs = graph.sources.into_iter().zip(graph.targets);
        Self::from_edges(graph.nodes as usize, graph.directed, arcs)
    }
}
