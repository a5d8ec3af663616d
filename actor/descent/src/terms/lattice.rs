//! The patterns that a formula for one expansion can have, and how merging nodes leads from one to
//! another.
//!
//! Everything here counts one-to-one maps. A term is a pattern with some pairs of nodes kept apart
//! by masks, and its value is that pattern plus each quotient that merges none of those pairs.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use grl_formula::Rational;
use grl_pattern::Pattern;
use grl_proof::Expansion;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pairs::{MAX_NODES, Pairs, edges, ends, fits, pair};

/// Some 200 MB.
const MAX_PARTITIONS: usize = 12_000_000;
const MAX_PATTERNS: usize = 100_000;

/// A term's site, and the pairs that it keeps apart.
pub type Term = (usize, Pairs);
/// By rising site.
pub type Terms = Vec<Term>;
/// The same, with their coefficients.
pub type Sum = Vec<(Term, i64)>;

/// A pair of nodes that a term may keep apart, and the pattern at the other end of merging them.
#[derive(Clone, Copy)]
pub struct Merge {
    pub pair: Pairs,
    pub site: usize,
}

/// A pattern in its place among the others.
pub struct Site {
    pub pattern: Pattern,
    pub nodes: usize,
    /// The pairs that count towards a term's width whatever it keeps apart: the edges and the roots.
    pub joined: Pairs,
    /// The pairs that every term keeps apart with a mask.
    pub given: Pairs,
    /// For each node of the first site, the share of the ways here that take it to each of this one's.
    pub origins: [[f32; MAX_NODES]; MAX_NODES],
    /// The choices of a term's derivation.
    pub merges: Vec<Merge>,
    /// The merges of larger patterns that lead here.
    pub parents: Vec<Merge>,
    /// The pairs that each partition merges and its quotient, by rising quotient.
    pub partitions: Vec<(Pairs, u32)>,
    /// The coefficient of its homomorphisms in the expansion.
    pub expanded: i64,
    /// The coefficient of its one-to-one maps.
    pub wanted: i64,
}

/// Sites are in an order that only the expansion decides, the largest first. So a site's number
/// means the same in every process.
pub struct Lattice {
    pub sites: Vec<Site>,
    /// The least that any formula for the expansion has, and so the most that a term may have.
    pub width: usize,
    /// What all coefficients have been multiplied by, to make them whole.
    pub denominator: BigInt,
    /// Tells lattices apart, those of other versions too.
    pub fingerprint: u64,
    numbers: FxHashMap<Pattern, usize>,
}

/// For each pair of a pattern, its quotient and the node that each node becomes there.
type Steps = Vec<Option<(u32, [u8; MAX_NODES])>>;

impl Lattice {
    /// `None` if the patterns are too large or too many, or a coefficient is huge.
    pub fn new(expansion: &Expansion) -> Option<Self> {
        let terms = || expansion.off_diagonal().iter().chain(expansion.diagonal());
        // If the diagonal is zero, a mask on the whole term costs nothing and keeps it so.
        let has_diagonal = !expansion.diagonal().is_empty();
        let patterns =
            closure(terms().map(|term| term.0.graph().canonical()).collect(), has_diagonal)?;
        let numbers: FxHashMap<_, _> = patterns.iter().cloned().zip(0..).collect();
        let mut sites = Vec::from_iter(patterns.into_iter().map(|it| Site::new(it, has_diagonal)));
        let steps = Vec::from_iter(sites.iter().map(|site| site.steps(&numbers)));

        let mut total = 0;
        for at in 0..sites.len() {
            let origins = match sites[at].parents.is_empty() {
                true => sites[at].own_origins(&sites[0]),
                false => sites[at].origins,
            };
            sites[at].origins = origins.map(|ways| {
                let all = ways.iter().sum::<f32>().max(1.0);
                ways.map(|it| it / all)
            });
            for (bit, step) in steps[at].iter().enumerate() {
                let Some((quotient, places)) = *step else { continue };
                for (ways, onward) in origins.iter().zip(&mut sites[quotient as usize].origins) {
                    ways.iter()
                        .zip(places)
                        .for_each(|(it, place)| onward[usize::from(place)] += it);
                }
                sites[at].merges.push(Merge { pair: 1 << bit, site: quotient as usize });
                sites[quotient as usize].parents.push(Merge { pair: 1 << bit, site: at });
            }
            let mut walk =
                Walk { steps: &steps, nodes: sites[at].nodes, blocks: vec![], found: vec![] };
            walk.place(0, at as u32, std::array::from_fn(|node| node as u8), 0);
            walk.found.sort_unstable_by_key(|partition| partition.1);
            total += walk.found.len();
            if total > MAX_PARTITIONS {
                return None;
            }
            sites[at].partitions = walk.found.to_vec();
        }

        let denominator = terms().fold(BigInt::one(), |all, term| all.lcm(term.1.denom()));
        let mut width = 2;
        for (pattern, coefficient) in terms() {
            let whole =
                (coefficient * Rational::from(denominator.clone())).to_integer().to_i32()?;
            let at = numbers[&pattern.graph().canonical()];
            let Site { nodes, joined, .. } = sites[at];
            width = (width..).find(|&width| fits(nodes, joined, width))?;
            let roots = joined & !edges(&sites[at].pattern);
            let reached = sites[at].partitions.iter().filter(|it| it.0 & roots == 0);
            for quotient in Vec::from_iter(reached.map(|it| it.1 as usize).chain([at])) {
                sites[quotient].wanted += i64::from(whole);
            }
            sites[at].expanded = whole.into();
        }
        let described = Vec::from_iter(sites.iter().map(|site| (&site.pattern, site.wanted)));
        let fingerprint = FxBuildHasher.hash_one(described);
        Some(Self { sites, width, denominator, fingerprint, numbers })
    }

    /// How many nodes a plan can lean towards.
    pub fn hubs(&self) -> usize {
        self.sites.first().map_or(1, |site| site.nodes)
    }

    /// The node that these terms leave the fewest merges.
    pub fn hub_of(&self, terms: &[Term]) -> usize {
        let merges = |hub: usize| -> f32 {
            let of_term = |&(site, apart): &Term| {
                let site = &self.sites[site];
                ends(site.open() & !apart).flatten().map(move |node| site.origins[hub][node])
            };
            terms.iter().flat_map(of_term).sum()
        };
        let fewest = (0..self.hubs()).map(merges).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        fewest.map_or(0, |it| it.0)
    }

    /// The site of a canonical pattern.
    pub fn find(&self, pattern: &Pattern) -> Option<usize> {
        self.numbers.get(pattern).copied()
    }
}

/// The patterns with all their quotients, the largest first.
fn closure(mut patterns: Vec<Pattern>, has_diagonal: bool) -> Option<Vec<Pattern>> {
    let mut known: rustc_hash::FxHashSet<_> = patterns.iter().cloned().collect();
    let mut next = 0;
    while let Some(pattern) = patterns.get(next).cloned() {
        if pattern.nodes() > MAX_NODES || patterns.len() > MAX_PATTERNS {
            return None;
        }
        for [a, b] in ends(Site::new(pattern.clone(), has_diagonal).open()) {
            let quotient = pattern.merged(a, b)?.canonical();
            if known.insert(quotient.clone()) {
                patterns.push(quotient);
            }
        }
        next += 1;
    }
    patterns.sort_by(|p, q| (Reverse(p.nodes()), p).cmp(&(Reverse(q.nodes()), q)));
    Some(patterns)
}

impl Site {
    fn new(pattern: Pattern, has_diagonal: bool) -> Self {
        let ([i, j], edges) = (pattern.ends(), edges(&pattern));
        let roots = if i == j { 0 } else { pair(i, j) };
        let nodes = pattern.nodes();
        Self {
            nodes,
            origins: Default::default(),
            pattern,
            joined: edges | roots,
            given: if has_diagonal { 0 } else { roots & !edges },
            merges: Vec::new(),
            parents: Vec::new(),
            partitions: Vec::new(),
            expanded: 0,
            wanted: 0,
        }
    }

    /// The pairs that a term may keep apart or not.
    pub fn open(&self) -> Pairs {
        ((1 << (self.nodes * (self.nodes - 1) / 2)) - 1) & !edges(&self.pattern) & !self.given
    }

    /// Those that a term counts beside its own pattern, with repeats, in rising order.
    #[inline]
    pub fn quotients(&self, apart: Pairs) -> impl Iterator<Item = usize> {
        self.partitions.iter().filter(move |it| it.0 & apart == 0).map(|it| it.1 as usize)
    }

    /// Of a site without parents. One that is not the first has only the roots in common with it.
    fn own_origins(&self, first: &Site) -> [[f32; MAX_NODES]; MAX_NODES] {
        let mut origins = [[0.0; MAX_NODES]; MAX_NODES];
        let roots = first.pattern.ends().into_iter().zip(self.pattern.ends());
        let all = (0..self.nodes).filter(|_| self.pattern == first.pattern).map(|it| (it, it));
        roots.chain(all).for_each(|(origin, node)| origins[origin][node] = 1.0);
        origins
    }

    fn steps(&self, numbers: &FxHashMap<Pattern, usize>) -> Steps {
        let mut steps = vec![None; self.nodes * (self.nodes - 1) / 2];
        for [a, b] in ends(self.open()) {
            let merged = self.pattern.merged(a, b).expect("no edge joins them");
            let (quotient, labels) = merged.canonical_labelling();
            let before = |node| if node == b { a } else { node - usize::from(node > b) };
            let places = std::array::from_fn(|node| labels.get(before(node)).copied().unwrap_or(0));
            steps[pair(a, b).ilog2() as usize] = Some((numbers[&quotient] as u32, places));
        }
        steps
    }
}

/// Lists the partitions of one pattern's nodes. It follows the merges, and so labels nothing.
struct Walk<'a> {
    steps: &'a [Steps],
    nodes: usize,
    blocks: Vec<u16>,
    found: Vec<(Pairs, u32)>,
}

impl Walk<'_> {
    /// The nodes before `node` are in `blocks`, which leads to `site` and moves each to its `place`.
    fn place(&mut self, node: usize, site: u32, places: [u8; MAX_NODES], merged: Pairs) {
        if node == self.nodes {
            self.found.extend((merged != 0).then_some((merged, site)));
            return;
        }
        for at in 0..self.blocks.len() {
            let block = self.blocks[at];
            let ends = [block.ilog2() as usize, node].map(|end| usize::from(places[end]));
            let step = self.steps[site as usize][pair(ends[0], ends[1]).ilog2() as usize];
            let Some((quotient, moves)) = step else { continue };
            let joined = Pairs::from(block) << (node * (node - 1) / 2);
            self.blocks[at] |= 1 << node;
            self.place(
                node + 1,
                quotient,
                places.map(|it| moves[usize::from(it)]),
                merged | joined,
            );
            self.blocks[at] = block;
        }
        self.blocks.push(1 << node);
        self.place(node + 1, site, places, merged);
        self.blocks.pop();
    }
}
