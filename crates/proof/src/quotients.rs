//! The patterns of a target: its path or cycle with some nodes merged.

use grl_graph::Target;

use crate::Pattern;

/// Visits the quotient by each partition of the target's nodes that keeps the roots apart and
/// makes no loop, with the partition's Möbius coefficient. Only the first `merging` nodes merge.
pub(crate) fn for_each_quotient(
    target: Target,
    directed: bool,
    merging: usize,
    mut visit: impl FnMut(Pattern, i64),
) {
    // A cycle through the edge i→j is a path from j to i, closed by that edge.
    let closed = matches!(target, Target::Cycle(_));
    let nodes = target.length() + usize::from(!closed);
    let mut partitions = Partitions { nodes, merging, block_of: Vec::new(), sizes: Vec::new() };
    partitions.extend(1, &mut |block_of, blocks, mobius| {
        let (first, last) = (block_of[0], block_of[nodes - 1]);
        if first != last {
            let steps = block_of.windows(2).map(|step| [step[0], step[1]]);
            let arcs = steps.chain(closed.then_some([last, first])).collect();
            let roots = if closed { [last, first] } else { [first, last] };
            visit(Pattern::new(&Vec::from_iter(0..blocks), roots, directed, arcs), mobius);
        }
    });
}

struct Partitions {
    nodes: usize,
    merging: usize,
    block_of: Vec<u8>,
    sizes: Vec<i64>,
}

impl Partitions {
    fn extend(&mut self, mobius: i64, visit: &mut impl FnMut(&[u8], u8, i64)) {
        let blocks = self.sizes.len();
        if self.block_of.len() == self.nodes {
            return visit(&self.block_of, blocks as u8, mobius);
        }
        let first = if self.block_of.len() < self.merging { 0 } else { blocks };
        for block in first..blocks {
            if self.block_of.last() != Some(&(block as u8)) {
                // A block of s nodes contributes (-1)^(s-1) (s-1)!.
                let factor = -self.sizes[block];
                self.sizes[block] += 1;
                self.block_of.push(block as u8);
                self.extend(mobius * factor, visit);
                self.block_of.pop();
                self.sizes[block] -= 1;
            }
        }
        self.sizes.push(1);
        self.block_of.push(blocks as u8);
        self.extend(mobius, visit);
        self.block_of.pop();
        self.sizes.pop();
    }
}
