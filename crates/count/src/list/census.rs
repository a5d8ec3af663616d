//! Counts the cycles of one graph by listing them.

use std::ops::Range;

use grl_graph::Graph;
use rand::Rng;

use super::blocks::Blocks;
use super::cycles::{Search, starts};
use super::lengths::Wanted;
use super::observer::{Discard, Observer, Shares, Totals};
use super::pace::Pace;
use super::sums::Sums;
use super::survey::{Bulk, Precedents, Queue, Region};
use crate::column::Column;
use crate::monitor::Monitor;
use crate::options::Level;
use crate::parallel;
use crate::union::Union;

/// A block with no more links than this is too small to be worth sampling.
const TRIFLE: f64 = 24.0;
const HUB_DEGREE: usize = 128;

pub struct Census {
    blocks: Blocks,
    wanted: Wanted,
    level: Level,
    /// The first unit of each root, and the number of all.
    units: Vec<usize>,
    /// One for each block.
    pub regions: Vec<Region>,
}

impl Census {
    /// Estimates the work in each block, but for the components whose nodes are `skipped`. `rival`
    /// gives the least time that a formula needs. The level is not that of pairs.
    pub fn new(
        graph: &Graph,
        wanted: Wanted,
        level: Level,
        skipped: &[bool],
        rival: &dyn Fn(Bulk) -> f64,
    ) -> Self {
        let blocks = Blocks::new(graph, wanted, skipped, &[]);
        let mut units = Vec::with_capacity(blocks.net.nodes() + 1);
        units.push(0);
        for root in 0..blocks.net.nodes() {
            units.push(units[root] + starts(&blocks.net, root as u32).len());
        }
        let mut census = Self { blocks, wanted, level, units, regions: Vec::new() };
        census.regions = census.survey(rival);
        census
    }

    fn survey(&self, rival: &dyn Fn(Bulk) -> f64) -> Vec<Region> {
        let (net, monitor) = (&self.blocks.net, Monitor::default());
        let mut search = Search::new(&self.blocks, self.wanted, Discard, Pace::new(&monitor));
        let mut precedents = Precedents::default();
        let regions = self.blocks.list.iter().map(|block| {
            let bulk = Bulk::of(block.nodes.clone().map(|node| net.degree(node)));
            let units = self.first_unit(block.nodes.start)..self.first_unit(block.nodes.end);
            if bulk.links <= TRIFLE {
                return Region::even(bulk, units, 10.0 * bulk.links);
            }
            let cuts = self.hub_cuts(block.nodes.clone());
            precedents.region(bulk, units, &cuts, rival(bulk), &mut |units, width, random| {
                let root = self.root_of(random.random_range(units.clone()));
                search.probe(root, self.arcs(root, &units), width, random)
            })
        });
        regions.collect()
    }

    /// Where the degrees leap. A hub's units are many and often cheap, and must not be averaged
    /// with those of a dense part just below it.
    fn hub_cuts(&self, nodes: Range<u32>) -> Vec<usize> {
        let large = nodes.skip(1).rev().take_while(|&node| self.degree(node) >= HUB_DEGREE);
        let leaps = large.filter(|&node| self.degree(node) >= 2 * self.degree(node - 1));
        leaps.map(|node| self.first_unit(node)).collect()
    }

    /// The units from here on find the cycles that pass this node or a higher one.
    pub fn first_unit(&self, root: u32) -> usize {
        self.units[root as usize]
    }

    fn root_of(&self, unit: usize) -> u32 {
        self.units.partition_point(|&first| first <= unit) as u32 - 1
    }

    /// The starts of a root that are among `units`.
    fn arcs(&self, root: u32, units: &Range<usize>) -> Range<usize> {
        let (first, starts) = (self.first_unit(root), starts(&self.blocks.net, root));
        let arc = |unit: usize| (starts.start + unit.saturating_sub(first)).min(starts.end);
        arc(units.start)..arc(units.end)
    }

    /// The nodes of a region, which end with its hubs.
    pub fn nodes(&self, region: usize) -> Range<u32> {
        self.blocks.list[region].nodes.clone()
    }

    pub fn degree(&self, node: u32) -> usize {
        self.blocks.net.degree(node)
    }

    /// The edges among the first nodes of a region, as the graph numbers them.
    pub fn edges(&self, nodes: Range<u32>) -> impl Iterator<Item = (u32, u32)> {
        let Blocks { net, origin, .. } = &self.blocks;
        nodes.clone().flat_map(move |tail| {
            let heads = net.out.below(tail, if net.is_directed() { nodes.end } else { tail });
            heads.iter().map(move |&head| (origin[tail as usize], origin[head as usize]))
        })
    }

    /// The bytes of working memory, if the result has this many rows.
    pub fn memory(&self, rows: usize, threads: usize) -> usize {
        let (net, columns) = (&self.blocks.net, self.wanted.lengths.len());
        let copy = if self.level == Level::Edge { Sums::bytes(rows, columns, 1) } else { 0 };
        net.bytes() + (12 + 16 * threads) * net.nodes() + Sums::bytes(rows, columns, threads) + copy
    }

    /// A column for each length.
    pub fn run(&self, union: &Union, monitor: &Monitor) -> Vec<Column> {
        let (Blocks { net, origin, .. }, lengths) = (&self.blocks, self.wanted.lengths);
        let queue = Queue::new(&self.regions);
        let on_arcs = matches!(self.level, Level::Edge | Level::Pair);
        let rows = if on_arcs { net.out.heads.len() } else { union.rows(self.level) };
        let sums = Sums::new(rows, lengths.len(), queue.workers);
        let graph_of = |node: u32| union.graph_of(origin[node as usize]);
        parallel::map(0..queue.workers, |worker| {
            let (adder, rows) = (sums.adder(worker), (!on_arcs).then_some(&origin[..]));
            match self.level {
                Level::Graph => self.work(&queue, Totals::new(adder, lengths, &graph_of), monitor),
                _ => self.work(&queue, Shares::new(adder, lengths, net, rows), monitor),
            }
        });
        let columns = sums.into_columns();
        if on_arcs { self.on_arcs(&union.graph, &columns) } else { columns }
    }

    fn work(&self, queue: &Queue, observer: impl Observer, monitor: &Monitor) {
        let mut search = Search::new(&self.blocks, self.wanted, observer, Pace::new(monitor));
        while let Some(task) = queue.take()
            && search.pace.begin(task.time)
        {
            let (first, last) = (self.root_of(task.units.start), self.root_of(task.units.end - 1));
            for root in first..=last {
                let busy = self.first_unit(root) < self.first_unit(root + 1);
                if busy && !search.run(root, self.arcs(root, &task.units)) {
                    return;
                }
            }
        }
        search.pace.begin(0.0);
    }

    /// Moves counts from the arcs of the net to those of the graph, and to their opposites.
    fn on_arcs(&self, graph: &Graph, columns: &[Column]) -> Vec<Column> {
        let Blocks { net, origin, .. } = &self.blocks;
        let directions = if graph.is_directed() { 1 } else { 2 };
        let sums = Sums::new(graph.arc_count(), columns.len(), 1);
        for tail in 0..net.nodes() as u32 {
            for arc in net.out.range(tail) {
                if columns.iter().all(|column| column.small(arc) == Some(0)) {
                    continue;
                }
                let (a, b) = (origin[tail as usize], origin[net.out.heads[arc] as usize]);
                for (a, b) in [(a, b), (b, a)].into_iter().take(directions) {
                    let row = graph.arc_index(a, b).expect("the net is part of the graph");
                    for (index, column) in columns.iter().enumerate() {
                        let count = column.wide(arc).expect("sums have at most 128 bits");
                        sums.adder(0).add(row, index, count as u128);
                    }
                }
            }
        }
        sums.into_columns()
    }
}
