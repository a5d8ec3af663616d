//! Some formulae, and what is the same for every graph that they run on.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use grl_formula::Formula;
use grl_target::{AnyTarget, TargetKind};

use crate::combination::Combination;
use crate::compile::{Compiler, Program, Source, Variant};
use crate::list::{Bulk, Template};
use crate::options::{Engine, Level, Options};
use crate::topology::Topology;

/// A graph of at most this many nodes is not worth measuring or renumbering.
pub const SMALL: usize = 128;

pub struct Request {
    compiler: Compiler,
    /// For combinations, on graphs whose factors have gaps.
    with_gaps: Option<Compiler>,
    /// The target of each column, or nothing if the columns are a formula or combinations.
    pub targets: Vec<AnyTarget>,
    /// For each column, how often the sum of its matrix counts each path, cycle or copy.
    pub repeats: Vec<usize>,
    pub level: Level,
    pub directed: bool,
    /// Whether the trees that hang from a graph count for nothing.
    pub ignores_trees: bool,
    /// Never that of listing.
    pub engine: Option<Engine>,
    as_written: Option<bool>,
    /// The most nodes of a target.
    size: i32,
    /// The nanoseconds that went into listing because compiling did not seem worth while.
    regret: AtomicU64,
}

impl Request {
    pub fn for_targets(
        targets: Vec<AnyTarget>,
        directed: bool,
        level: Level,
        options: &Options,
    ) -> Self {
        let directions = if directed { 1 } else { 2 };
        let repeats = |target: &AnyTarget| match (target.kind(), level) {
            (TargetKind::Path(_), Level::Graph) | (TargetKind::Cycle(_), Level::Node) => directions,
            (TargetKind::Cycle(length), Level::Graph) => directions * length,
            (TargetKind::Pattern(_), Level::Graph) => Template::rootings(&target.pattern(directed)),
            (TargetKind::Path(_) | TargetKind::Cycle(_) | TargetKind::Pattern(_), _) => 1,
        };
        let is_cycle = |target: &AnyTarget| matches!(target.kind(), TargetKind::Cycle(_));
        Self {
            ignores_trees: !targets.is_empty() && targets.iter().all(is_cycle),
            compiler: Compiler::new(
                targets.iter().map(Source::of_target).collect(),
                level,
                directed,
            ),
            with_gaps: None,
            repeats: targets.iter().map(repeats).collect(),
            size: targets.iter().map(AnyTarget::nodes).max().unwrap_or(0) as i32,
            targets,
            level,
            directed,
            engine: options.engine,
            as_written: options.as_written,
            regret: AtomicU64::new(0),
        }
    }

    pub fn for_formula(formula: &Formula, directed: bool, level: Level, options: &Options) -> Self {
        let compiler = Compiler::new(vec![Source::Formula(formula.clone())], level, directed);
        Self {
            compiler,
            repeats: vec![1],
            ..Self::for_targets(Vec::new(), directed, level, options)
        }
    }

    pub fn for_combinations(
        combinations: Vec<Combination>,
        directed: bool,
        level: Level,
        options: &Options,
    ) -> Self {
        let combinations: Vec<_> = combinations.into_iter().map(Arc::new).collect();
        let compiler = |has_gaps| {
            let source = |it| Source::Combination { combination: Arc::clone(it), has_gaps };
            Compiler::new(combinations.iter().map(source).collect(), level, directed)
        };
        Self {
            compiler: compiler(false),
            with_gaps: Some(compiler(true)),
            repeats: vec![1; combinations.len()],
            ..Self::for_targets(Vec::new(), directed, level, options)
        }
    }

    pub fn is_of_combinations(&self) -> bool {
        self.with_gaps.is_some()
    }

    /// Whether it is a user's formula, which may join any two nodes by J.
    pub fn is_formula(&self) -> bool {
        self.targets.is_empty() && !self.is_of_combinations()
    }

    /// The nanoseconds that the formulae need at least for a component, known without compiling.
    /// All neighbours of a hub are within two steps of one another, and their rows fill up.
    pub fn least_time(&self, bulk: Bulk) -> f64 {
        let planning = if bulk.nodes > SMALL as f64 { 40.0 } else { 0.0 };
        let per_entry = 7.0 * 1.6f64.powi(self.size - 3);
        let per_pair = if self.size > 3 { 0.3 } else { 0.05 };
        // Tables spare most of those pairs. Cycles are better served by listing the hubs' share.
        let most_pairs = if self.ignores_trees { f64::INFINITY } else { 2e3 * bulk.links };
        planning * bulk.links
            + per_entry * (bulk.links + 2.0 * bulk.nodes)
            + per_pair * bulk.squares.min(bulk.nodes.powi(2)).min(most_pairs)
    }

    /// In nanoseconds.
    pub fn compile_time(&self) -> f64 {
        let growth: f64 = if self.directed { 3.0 } else { 2.4 };
        1e5 * growth.powi(self.size - 3) * 2f64.powi((self.size - 8).max(0))
    }

    /// Whether to compile, if that may save `gain`. Small gains add up, over graphs and over jobs.
    pub fn repays(&self, gain: f64) -> bool {
        let gain = gain.min(1e12);
        self.compiler.is_warm()
            || self.regret.fetch_add(gain as u64, Ordering::Relaxed) as f64 + gain
                > self.compile_time()
    }

    pub fn compiler(&self, has_gaps: bool) -> &Compiler {
        self.with_gaps.as_ref().filter(|_| has_gaps).unwrap_or(&self.compiler)
    }

    /// The program that suits most graphs.
    pub fn usual_program(&self, has_gaps: bool) -> Option<&Program> {
        let tables = self.engine == Some(Engine::Tables);
        self.compiler(has_gaps).program(Variant { tables, ..Variant::default() })
    }

    /// The programs worth estimating first. Each takes some milliseconds to compile.
    pub fn programs(&self, topology: &Topology, has_gaps: bool) -> Vec<&Program> {
        let usual = self.usual_program(has_gaps);
        if self.engine == Some(Engine::Tables) {
            return Vec::from_iter(usual);
        }
        let quadratic = usual.is_none_or(Program::is_quadratic);
        let has_text = !self.targets.is_empty() && usual.is_some_and(|usual| usual.sums.is_none());
        let n = topology.nodes;
        let crowded = n > SMALL && topology.links.heads.len() >= n * n / 16;
        let wanted = |&Variant { as_written, dense, .. }: &Variant| {
            let whole_result = matches!(self.level, Level::Edge | Level::Pair);
            let worth_writing =
                self.is_formula() || has_text && (quadratic || dense && whole_result);
            self.engine
                .map_or(!dense || crowded || quadratic, |engine| dense == (engine == Engine::Dense))
                && self
                    .as_written
                    .map_or(!as_written || worth_writing, |forced| as_written == forced)
        };
        let variants = [false, true].map(|as_written| {
            [false, true].map(|dense| Variant { as_written, dense, tables: false })
        });
        let variants = variants.into_iter().flatten().filter(wanted);
        variants.filter_map(|variant| self.compiler(has_gaps).program(variant)).collect()
    }
}
