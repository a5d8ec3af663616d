//! A sum over the copies of a pattern, as a combination of sums over homomorphisms.

use std::collections::BTreeMap;

use grl_count::{Combination, Level};
use grl_pattern::{Edge, Pattern};

use crate::job::Job;
use crate::labelled::{bare, has_clash, joined, labellings};

/// Larger patterns have too many quotients, and are listed.
const MOST_NODES: usize = 10;

/// The same for the ways to combine a pattern's labellings, and for those times its quotients.
const MOST_LABELLINGS: usize = 2_000;
const MOST_TERMS: usize = 200_000;

/// About how long the formula of a pattern takes to expand and to compile, or that of the largest
/// pattern that has one.
pub fn seconds(nodes: usize) -> f64 {
    0.002 * 4f64.powi(nodes.clamp(5, MOST_NODES) as i32 - 5)
}

/// Which powers of the factors on the arcs differ. The fewer do, the more quotients coincide.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Powers {
    /// Every factor is 0 or 1.
    None,
    /// Every factor is 0, 1 or -1.
    OddAndEven,
    All,
}

impl Powers {
    pub fn of<'a>(factors: impl Iterator<Item = &'a i64>) -> Self {
        match factors.fold((0, 0), |(least, most), &it| (it.min(least), it.max(most))) {
            (0, 0 | 1) => Self::None,
            (-1, 0 | 1) => Self::OddAndEven,
            _ => Self::All,
        }
    }

    fn reduce(self, multiplicity: u8) -> u8 {
        match self {
            Self::None => 0,
            Self::OddAndEven => multiplicity % 2,
            Self::All => multiplicity,
        }
    }
}

/// Each copy of the target counts once for each placing of its roots. `None` if the combination
/// would be too long.
pub fn combination(job: &Job, target: usize, powers: Powers) -> Option<Combination> {
    let (pattern, level) = (&job.rooted(target), job.level);
    let (overlap, colours) = (job.input.overlap, job.input.colours);
    if pattern.nodes() > MOST_NODES {
        return None;
    }
    let mut terms = BTreeMap::<Pattern, i64>::new();
    let labellings = lone_label(pattern, colours).or_else(|| any_labelling(pattern, overlap))?;
    for (labelling, times) in labellings {
        // A root that the level sums over may merge with any node, the other root too.
        let labelling = match level {
            Level::Node => first_root_only(labelling),
            _ => labelling,
        };
        labelling.for_each_quotient(|quotient, mobius| {
            let [i, j] = quotient.ends();
            // A homomorphism may send both roots to one node, which no copy does.
            let diagonal =
                (level == Level::Pair && i != j).then(|| quotient.merged(i, j)).flatten();
            let diagonal = diagonal.map(first_root_only);
            for (term, sign) in [(Some(quotient), 1), (diagonal, -1)] {
                if let Some(term) = term.filter(|term| overlap || !has_clash(term)) {
                    *terms.entry(reduced(&term, powers)).or_default() += sign * mobius * times;
                }
            }
        });
        if terms.len() > MOST_TERMS {
            return None;
        }
    }
    let terms = terms.into_iter().filter(|term| term.1 != 0).map(|(term, times)| (times, term));
    let divisor = bare(pattern).automorphism_count();
    Some(Combination { name: String::new(), terms: terms.collect(), divisor })
}

fn first_root_only(pattern: Pattern) -> Pattern {
    let [first, _] = pattern.ends();
    pattern.with_roots(&[first])
}

/// As [`any_labelling`], in two terms, if the pattern's only label has several places: all copies,
/// less those that lack it in every place. There are so many `colours` of nodes and of edges, and
/// those that follow them stand for the lack of each.
fn lone_label(pattern: &Pattern, colours: [u8; 2]) -> Option<BTreeMap<Pattern, i64>> {
    let nodes = 0..pattern.nodes();
    let on_nodes = nodes.clone().filter(|&node| pattern.colour(node) != 0).count();
    let on_edges = pattern.edges().iter().filter(|edge| edge.colour != 0).count();
    let mut places = labellings(pattern).into_iter();
    if on_nodes + on_edges != 1 || places.len() == 1 {
        return None;
    }
    let all = places.try_fold(pattern.clone(), |all, place| joined(&all, &place, false))?;
    let lack = |colour: u8, first: u8| if colour == 0 { 0 } else { first + colour };
    let edges =
        all.edges().iter().map(|&edge| Edge { colour: lack(edge.colour, colours[1]), ..edge });
    let of_nodes: Vec<_> = nodes.map(|node| lack(all.colour(node), colours[0])).collect();
    Some([(bare(pattern), 1), (all.with_edges(edges).with_colours(&of_nodes), -1)].into())
}

/// By inclusion and exclusion, the canonical patterns whose one-to-one maps add up to those of the
/// bare pattern that have the labels of any labelling.
fn any_labelling(pattern: &Pattern, overlap: bool) -> Option<BTreeMap<Pattern, i64>> {
    let mut union = BTreeMap::<Pattern, i64>::new();
    for labelling in labellings(pattern) {
        let both = |(earlier, &times): (&Pattern, &i64)| {
            Some((joined(earlier, &labelling, overlap)?, -times))
        };
        let twice: Vec<_> = union.iter().filter_map(both).collect();
        for (term, times) in twice.into_iter().chain([(labelling, 1)]) {
            *union.entry(term).or_default() += times;
        }
        union.retain(|_, times| *times != 0);
        if union.len() > MOST_LABELLINGS {
            return None;
        }
    }
    let mut classes = BTreeMap::new();
    for (term, times) in union {
        *classes.entry(term.canonical()).or_default() += times;
    }
    Some(classes)
}

/// The canonical form, with no power that is not needed. The factors of a label are zero wherever
/// those of colour 0 are, so an edge that only has to be there is not needed beside a label.
fn reduced(term: &Pattern, powers: Powers) -> Pattern {
    let parallel = term.edges().chunk_by(|a, b| a.ends() == b.ends());
    let edges = parallel.flat_map(|edges| {
        let reduce = |edge: &Edge| Edge { multiplicity: powers.reduce(edge.multiplicity), ..*edge };
        let is_needed =
            |edge: &Edge| edges.len() == 1 || (edge.colour, edge.multiplicity) != (0, 0);
        edges.iter().map(reduce).filter(is_needed)
    });
    term.with_edges(edges).canonical()
}
