//! Counts paths, or the copies of a pattern, by listing those from each node of one graph.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use grl_graph::Graph;
use rand::Rng;

use super::copies::Placer;
use super::ends::{Ends, Seeker};
use super::lengths::Lengths;
use super::net::{Adjacency, Net};
use super::pace::Pace;
use super::paths::Walker;
use super::sums::Sums;
use super::survey::{Bulk, Precedents, Probe, Queue, Region};
use super::template::Template;
use super::tree::VISIT;
use crate::column::{Column, Pairs};
use crate::monitor::Monitor;
use crate::options::Level;
use crate::parallel;
use crate::union::Union;

/// What is searched for from each node.
pub enum Subject {
    Paths(Lengths),
    Copies(Template),
}

impl Subject {
    pub fn columns(&self) -> usize {
        match self {
            Self::Paths(lengths) => lengths.len(),
            Self::Copies(_) => 1,
        }
    }
}

pub struct Rooted<'a> {
    subject: &'a Subject,
    induced: bool,
    level: Level,
    net: Net,
    /// The start of each unit: the nodes by connected component, and in each by rising degree.
    order: Vec<u32>,
    /// One for each connected component that has an edge, with its units.
    pub regions: Vec<Region>,
    spans: Vec<Range<usize>>,
}

impl<'a> Rooted<'a> {
    /// Estimates the work in each component. `rival` gives the least time that a formula needs.
    pub fn new(
        graph: &Graph,
        subject: &'a Subject,
        induced: bool,
        level: Level,
        rival: &dyn Fn(Bulk) -> f64,
    ) -> Self {
        let (chordless, possible) = match subject {
            Subject::Paths(_) => (induced, true),
            Subject::Copies(template) => (false, !template.turns.is_empty()),
        };
        let net = Net::new(Adjacency::of(graph), graph.is_directed(), chordless);
        let (order, spans) = if possible { components(&net) } else { Default::default() };
        let mut rooted = Self { subject, induced, level, net, order, regions: Vec::new(), spans };
        rooted.regions = rooted.survey(rival);
        rooted
    }

    fn survey(&self, rival: &dyn Fn(Bulk) -> f64) -> Vec<Region> {
        let monitor = Monitor::default();
        let (mut seeker, mut precedents) = (self.seeker(&monitor), Precedents::default());
        let regions = self.spans.iter().map(|units| {
            let bulk =
                Bulk::of(self.order[units.clone()].iter().map(|&node| self.net.degree(node)));
            precedents.region(bulk, units.clone(), &[], rival(bulk), &mut |units, width, random| {
                let (start, before) = (self.order[random.random_range(units)], seeker.pace().steps);
                let expected = seeker.sample(start, 0, width, random) + VISIT as f64;
                Probe { expected, spent: seeker.pace().steps - before + 4 * VISIT }
            })
        });
        regions.collect()
    }

    fn keeps_ends_apart(&self) -> bool {
        matches!(self.level, Level::Edge | Level::Pair)
    }

    fn seeker<'b>(&'b self, monitor: &'b Monitor) -> Box<dyn Seeker<'b> + 'b> {
        let (net, pace) = (&self.net, Pace::new(monitor));
        let nodes = if self.keeps_ends_apart() { net.nodes() } else { 0 };
        let (ends, homing) = (Ends::new(nodes, self.subject.columns()), self.level == Level::Edge);
        match self.subject {
            &Subject::Paths(lengths) => {
                Box::new(Walker::new(net, lengths, self.induced, homing, ends, pace))
            }
            Subject::Copies(template) => Box::new(Placer::new(net, template, ends, pace)),
        }
    }

    pub fn nodes(&self, region: usize) -> &[u32] {
        &self.order[self.spans[region].clone()]
    }

    /// The bytes of working memory, if this many rows of the result are held.
    pub fn memory(&self, rows: usize, threads: usize) -> usize {
        let columns = self.subject.columns();
        let search = 8 + if self.keeps_ends_apart() { 12 + 8 * columns } else { 0 };
        let fixed = self.net.bytes() + (4 + search * threads) * self.net.nodes();
        fixed + Sums::bytes(rows, columns, threads)
    }

    /// At pair level, about how many pairs there are at most.
    pub fn pairs_expected(&self) -> f64 {
        self.regions.iter().map(|region| (region.time() / 2.0).min(region.bulk.nodes.powi(2))).sum()
    }

    /// The columns of any level but that of pairs.
    pub fn run(&self, union: &Union, monitor: &Monitor) -> Vec<Column> {
        let (graph, queue) = (&*union.graph, Queue::new(&self.regions));
        let sums = Sums::new(union.rows(self.level), self.subject.columns(), queue.workers);
        parallel::map(0..queue.workers, |worker| {
            let (adder, mut seeker) = (sums.adder(worker), self.seeker(monitor));
            while let Some(task) = queue.take()
                && seeker.pace().begin(task.time)
            {
                for &start in &self.order[task.units.clone()] {
                    seeker.explore(start, 0);
                    let found = seeker.ends();
                    if found.are_apart() {
                        found.drain(|end, counts| {
                            let Some(row) = graph.arc_index(start, end) else { return };
                            (0..)
                                .zip(counts)
                                .for_each(|(at, &count)| adder.add(row, at, count.into()));
                        });
                        continue;
                    }
                    let row = match self.level {
                        Level::Graph => union.graph_of(start),
                        _ => start as usize,
                    };
                    for (column, total) in found.totals.iter_mut().enumerate() {
                        adder.add(row, column, std::mem::take(total));
                    }
                }
            }
            seeker.pace().begin(0.0);
        });
        let from_both_ends = match self.subject {
            Subject::Paths(_) => self.level == Level::Graph && !graph.is_directed(),
            Subject::Copies(_) => false,
        };
        let repeats = (1 + u32::from(from_both_ends)).into();
        sums.into_columns().into_iter().map(|column| column.divide(&repeats)).collect()
    }

    /// A function from some nodes to the pairs that begin there.
    pub fn pairs<'b>(&'b self, monitor: &'b Monitor) -> impl Fn(Range<usize>) -> Pairs + 'b {
        let time = self.regions.iter().map(Region::time).sum::<f64>() / self.net.nodes() as f64;
        let seekers = Mutex::new(Vec::new());
        move |rows| {
            let spare = || seekers.lock().unwrap_or_else(PoisonError::into_inner);
            let size = rows.len().div_ceil(8 * parallel::threads()).max(1);
            let firsts = rows.clone().step_by(size).filter(|_| !self.spans.is_empty());
            let parts = parallel::map(firsts, |first| {
                let (starts, idle) = (first..rows.end.min(first + size), spare().pop());
                let mut seeker = idle.unwrap_or_else(|| self.seeker(monitor));
                seeker.pace().begin(time * starts.len() as f64);
                let (mut pairs, mut cells) = (Vec::new(), Vec::new());
                for start in starts.map(|start| start as u32) {
                    seeker.explore(start, 0);
                    seeker.ends().drain(|end, counts| {
                        pairs.push((start, end));
                        cells.extend_from_slice(counts);
                    });
                }
                seeker.pace().begin(0.0);
                spare().push(seeker);
                (pairs, cells)
            });
            let width = self.subject.columns();
            let column = |column| {
                let cells = parts.iter().flat_map(|part| part.1.chunks(width));
                Column::of_counts(cells.map(|row: &[u64]| row[column]).collect())
            };
            let columns = (0..width).map(column).collect();
            Pairs { pairs: parts.iter().flat_map(|part| &part.0).copied().collect(), columns }
        }
    }
}

/// The nodes that have an arc, by connected component and then by degree, and where each component is.
fn components(net: &Net) -> (Vec<u32>, Vec<Range<usize>>) {
    // Each node points to a lower one of its component, or to itself.
    let mut lower: Vec<u32> = (0..net.nodes() as u32).collect();
    let lowest = |lower: &mut [u32], mut node: u32| {
        while lower[node as usize] != node {
            lower[node as usize] = lower[lower[node as usize] as usize];
            node = lower[node as usize];
        }
        node
    };
    for tail in 0..net.nodes() as u32 {
        let mut own = lowest(&mut lower, tail);
        for &head in net.out.below(tail, if net.is_directed() { u32::MAX } else { tail }) {
            let other = lowest(&mut lower, head);
            lower[own.max(other) as usize] = own.min(other);
            own = own.min(other);
        }
    }
    (0..net.nodes()).for_each(|node| lower[node] = lower[lower[node] as usize]);
    let key = |node: u32| u64::from(lower[node as usize]) << 32 | net.degree(node) as u64;
    let nodes = (0..net.nodes() as u32).filter(|&node| net.degree(node) > 0);
    let mut keyed: Vec<_> = nodes.map(|node| (key(node), node)).collect();
    keyed.sort_by_key(|&(key, _)| key);
    let mut end = 0;
    let spans = keyed.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32).map(|component| {
        end += component.len();
        end - component.len()..end
    });
    let spans = spans.collect();
    (keyed.into_iter().map(|(_, node)| node).collect(), spans)
}
