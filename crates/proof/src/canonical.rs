//! Canonical labelling by individualisation and refinement.
//!
//! A colouring is an ordered partition: a node's colour is the position at which its cell starts.
//! The hash below only decides how finely cells split, so a collision costs time, never truth.

use crate::pattern::Arc;

/// The arcs under a labelling that depends only on the isomorphism class. Roots come first.
pub(crate) fn canonical_arcs(n: usize, roots: [u8; 2], directed: bool, arcs: Vec<Arc>) -> Vec<Arc> {
    let graph = Labeller { directed, arcs: normalised(directed, arcs) };
    let mut colours = vec![if roots[0] == roots[1] { 1 } else { 2 }; n];
    colours[usize::from(roots[1])] = 1;
    colours[usize::from(roots[0])] = 0;
    graph.least_leaf(colours)
}

fn normalised(directed: bool, mut arcs: Vec<Arc>) -> Vec<Arc> {
    if !directed {
        arcs.iter_mut().for_each(|arc| *arc = [arc[0].min(arc[1]), arc[0].max(arc[1])]);
    }
    arcs.sort_unstable_by_key(|&arc| u16::from_be_bytes(arc));
    arcs.dedup();
    arcs
}

struct Labeller {
    directed: bool,
    arcs: Vec<Arc>,
}

impl Labeller {
    fn least_leaf(&self, mut colours: Vec<u8>) -> Vec<Arc> {
        let Some(cell) = self.open_cell(&mut colours) else { return self.relabelled(&colours) };
        let (mut seen, mut leaves) = (Vec::new(), Vec::new());
        for &node in &cell {
            let child = individualised(&colours, node);
            // Children with a leaf in common are images of each other under an automorphism.
            let leaf = self.first_leaf(child.clone());
            if !seen.contains(&leaf) {
                seen.push(leaf);
                leaves.push(self.least_leaf(child));
            }
        }
        leaves.into_iter().min().expect("a cell is not empty")
    }

    fn first_leaf(&self, mut colours: Vec<u8>) -> Vec<Arc> {
        while let Some(cell) = self.open_cell(&mut colours) {
            colours = individualised(&colours, cell[0]);
        }
        self.relabelled(&colours)
    }

    /// Refines, and returns the first cell in which the order of the nodes matters.
    fn open_cell(&self, colours: &mut [u8]) -> Option<Vec<u8>> {
        while let Some(cell) = self.refine(colours) {
            if !cell[1..].iter().all(|&other| self.are_twins(cell[0], other)) {
                return Some(cell);
            }
            for (offset, &node) in cell.iter().enumerate() {
                colours[usize::from(node)] += offset as u8;
            }
        }
        None
    }

    /// Splits cells by the colours of neighbours until none splits. Returns the first cell of
    /// several nodes.
    fn refine(&self, colours: &mut [u8]) -> Option<Vec<u8>> {
        let mut keys = vec![(0u8, 0u32, 0u8); colours.len()];
        loop {
            for (node, key) in keys.iter_mut().enumerate() {
                *key = (colours[node], 0, node as u8);
            }
            for arc in &self.arcs {
                let [tail, head] = arc.map(usize::from);
                keys[tail].1 = keys[tail].1.wrapping_add(hash(colours[head], false));
                keys[head].1 = keys[head].1.wrapping_add(hash(colours[tail], self.directed));
            }
            keys.sort_unstable();
            let (mut start, mut split, mut first_open) = (0, false, None);
            for cell in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                split |= cell[0].0 != start;
                cell.iter().for_each(|key| colours[usize::from(key.2)] = start);
                start += cell.len() as u8;
                first_open = first_open.or((cell.len() > 1).then_some(cell));
            }
            if !split || first_open.is_none() {
                return first_open.map(|cell| cell.iter().map(|key| key.2).collect());
            }
        }
    }

    /// Whether swapping the two nodes is an automorphism.
    fn are_twins(&self, a: u8, b: u8) -> bool {
        let swap = |node| {
            if node == a {
                b
            } else if node == b {
                a
            } else {
                node
            }
        };
        self.arcs.iter().filter(|arc| arc.contains(&a) || arc.contains(&b)).all(|arc| {
            let [tail, head] = arc.map(swap);
            let image = if self.directed || tail < head { [tail, head] } else { [head, tail] };
            self.arcs.binary_search(&image).is_ok()
        })
    }

    fn relabelled(&self, colours: &[u8]) -> Vec<Arc> {
        let arcs = self.arcs.iter().map(|arc| arc.map(|node| colours[usize::from(node)]));
        normalised(self.directed, arcs.collect())
    }
}

/// Puts `node` in a cell of its own, before the rest of its cell.
fn individualised(colours: &[u8], node: u8) -> Vec<u8> {
    let own = colours[usize::from(node)];
    let mut colours: Vec<u8> = colours.iter().map(|&c| c + u8::from(c == own)).collect();
    colours[usize::from(node)] = own;
    colours
}

fn hash(colour: u8, incoming: bool) -> u32 {
    let x = (2 * u64::from(colour) + 1 + u64::from(incoming)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((x ^ (x >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rustc_hash::FxHashSet;

    use super::*;

    /// The least image under every permutation that fixes the nodes before `from`.
    fn by_all_permutations(
        labels: &mut [u8],
        from: usize,
        directed: bool,
        arcs: &[Arc],
    ) -> Vec<Arc> {
        let images = (from..labels.len()).map(|other| {
            labels.swap(from, other);
            let least = by_all_permutations(labels, from + 1, directed, arcs);
            labels.swap(from, other);
            least
        });
        images.min().unwrap_or_else(|| {
            normalised(
                directed,
                arcs.iter().map(|arc| arc.map(|v| labels[usize::from(v)])).collect(),
            )
        })
    }

    #[test]
    fn classes_are_those_of_trying_every_permutation() {
        for (n, directed, second_root) in [(6, false, 0), (6, false, 1), (4, true, 0), (4, true, 1)]
        {
            let pairs = (0..n).flat_map(|a| (0..n).map(move |b| [a, b]));
            let pairs: Vec<Arc> = pairs.filter(|[a, b]| a < b || (directed && a > b)).collect();
            let oracle = |arcs: &[Arc]| {
                let mut labels: Vec<u8> = (0..n).collect();
                by_all_permutations(&mut labels, usize::from(second_root) + 1, directed, arcs)
            };
            let (mut ours, mut theirs) = (FxHashSet::default(), FxHashSet::default());
            for subset in 0..1u32 << pairs.len() {
                let chosen = (0..pairs.len()).filter(|bit| subset >> bit & 1 == 1);
                let arcs: Vec<Arc> = chosen.map(|bit| pairs[bit]).collect();
                let form = canonical_arcs(n.into(), [0, second_root], directed, arcs.clone());
                if ours.insert(form.clone()) {
                    assert_eq!(oracle(&form), oracle(&arcs), "relabelling changed the graph");
                    assert!(theirs.insert(oracle(&form)), "one class has two forms");
                }
            }
        }
    }

    #[test]
    fn graphs_that_refinement_cannot_split_get_one_form() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..50 {
            // Disjoint cycles of any lengths all look alike to refinement.
            let (mut arcs, mut n) = (Vec::new(), 1u8);
            while n < 18 {
                let length = rng.random_range(3..7);
                arcs.extend((0..length).map(|step| [n + step, n + (step + 1) % length]));
                n += length;
            }
            let mut labels: Vec<u8> = (0..n).collect();
            labels[1..].shuffle(&mut rng);
            let shuffled = arcs.iter().map(|arc| arc.map(|v| labels[usize::from(v)])).collect();
            let directed = rng.random();
            let form = |arcs| canonical_arcs(n.into(), [0, 0], directed, arcs);
            assert_eq!(form(shuffled), form(arcs));
        }
    }
}
