//! What can be wrong with a graph, a target or a file.

use crate::Graph;

/// A graph, target or file that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// More nodes than [`Graph::MAX_NODES`].
    #[error("{0} nodes are more than the limit of {limit}", limit = Graph::MAX_NODES)]
    TooManyNodes(u64),
    /// An edge ends at a node that the graph does not have.
    #[error("an edge ends at node {node}, but the graph has {nodes} nodes, numbered from 0")]
    NoSuchNode { node: u32, nodes: usize },
    /// A target that is misspelt, or that names nothing to count.
    #[error("`{target}` is not a target: {reason}")]
    Target { target: String, reason: String },
}
