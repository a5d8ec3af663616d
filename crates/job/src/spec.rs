//! A job as plain data.

use std::fmt;
use std::str::FromStr;

use grl_formula::CostModel;
use grl_gramformer::Size;
use grl_graph::{Graph, Target};
use grl_target::{AnyTarget, TargetKind};
use serde::{Deserialize, Serialize};

use crate::{
    Dataset, Error, GrammarText, PaperSettings, PoolSettings, Readout, SmallGraph,
    TrainingSettings, samples,
};

/// The newest version of a spec. Version 2 adds patterns, values for nodes and graphs, approximate
/// values and frozen weights, and version 3 a cost, the policy `rule`, larger patterns and `einsum`.
/// A spec is written in the oldest version that holds it.
pub(crate) const VERSION: u32 = 3;

/// Of a pattern.
const MAX_NODES_OF_VERSION_2: usize = 8;

/// Everything that decides what a search does. It holds the contents of files, never their paths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    /// The version of this format. [`Job::new`](crate::Job::new) raises it to what the job needs.
    pub version: u32,
    pub goal: Goal,
    pub directed: bool,
    pub seed: u64,
    pub strategy: Strategy,
    pub policy: Policy,
    /// How many sentences the paper's strategy derives at once.
    pub sentences: usize,
    pub grammar: GrammarText,
    /// The text of a formula whose terms start the pool.
    pub start_from: Option<String>,
    /// Graphs to search on in place of random ones; see [`Spec::sample_from`].
    pub sample_graphs: Vec<SmallGraph>,
    /// What the job lowers, from its first exact formula until its time limit.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "crate::as_text::optional")]
    pub cost: Option<CostModel>,
    /// Whether the store's record for the target and the cost is the job's first best formula.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub from_record: bool,
    pub model: Size,
    pub pool: PoolSettings,
    pub paper: PaperSettings,
    pub training: TrainingSettings,
}

/// The matrix that a formula is wanted for. It displays as `path:5`, `pattern:EDGES` or
/// `data:FILE`. Make one for any kind of target with `Goal::from`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    Count(#[serde(with = "crate::as_text")] Target),
    Data(Dataset),
}

/// Where a goal's values come from. grl's own crates match this, and not [`Goal`], which holds a
/// pattern as a dataset with no graphs.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum GoalKind<'a> {
    /// They can be computed on any graph, and a formula for them can be proved.
    Target(AnyTarget),
    /// They are given for some graphs.
    Data(&'a Dataset),
}

impl Goal {
    /// Whatever the formula to start from counts. It needs a cost, since only that is left to do.
    #[doc(hidden)]
    pub fn start_formula() -> Self {
        Self::Data(Dataset::of_start_formula())
    }

    #[doc(hidden)]
    pub fn kind(&self) -> GoalKind<'_> {
        match self {
            Self::Count(target) => GoalKind::Target((*target).into()),
            Self::Data(data) => match data.pattern() {
                Some(motif) => GoalKind::Target(motif.clone().into()),
                None => GoalKind::Data(data),
            },
        }
    }
}

impl From<AnyTarget> for Goal {
    fn from(target: AnyTarget) -> Self {
        match target.kind() {
            TargetKind::Path(length) => Self::Count(Target::Path(*length)),
            TargetKind::Cycle(length) => Self::Count(Target::Cycle(*length)),
            TargetKind::Pattern(motif) => Self::Data(Dataset::of_pattern(motif.clone())),
        }
    }
}

/// What an episode looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// The one sentence that best explains what a pool of sentences leaves unexplained.
    #[default]
    Pool,
    /// All the sentences of the formula at once.
    Paper,
}

/// What chooses rules. In the paper these are GRL, MC and Rand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Policy {
    /// Tree search with the network as its prior.
    #[default]
    Gramformer,
    /// Tree search with no network.
    Uniform,
    /// Rollouts with no tree.
    Random,
    /// Tree search with a hand-written prior while it lowers a cost, and uniform before that.
    Rule,
}

impl Spec {
    /// The newest version of a spec that this grl reads.
    pub const NEWEST_VERSION: u32 = VERSION;

    /// The default job for a goal and a strategy. Data or a pattern with any one-way edge is
    /// directed.
    pub fn new(goal: Goal, directed: bool, strategy: Strategy) -> Self {
        let (directed, needs_diagonal) = match goal.kind() {
            GoalKind::Target(target) => (directed || target.has_arcs(), target.is_diagonal()),
            GoalKind::Data(data) => (directed || data.is_directed(), true),
        };
        let grammar = match (needs_diagonal, strategy) {
            (true, _) => "general",
            (_, Strategy::Pool) => "connected",
            (_, Strategy::Paper) if directed => "directed",
            (_, Strategy::Paper) => "edge",
        };
        let spec = Self {
            version: 1,
            goal,
            directed,
            seed: 0,
            strategy,
            policy: Policy::default(),
            sentences: 4,
            grammar: GrammarText::built_in(grammar).expect("the default grammars are built in"),
            start_from: None,
            sample_graphs: Vec::new(),
            cost: None,
            from_record: false,
            model: Size::SMALL,
            pool: PoolSettings::default(),
            paper: PaperSettings::default(),
            training: TrainingSettings::default(),
        };
        Self { version: spec.least_version(), ..spec }
    }

    /// The version that a reader must know, or it would silently run another job.
    pub(crate) fn least_version(&self) -> u32 {
        let is_plain = match &self.goal {
            Goal::Count(_) => true,
            Goal::Data(data) => data.is_plain(),
        };
        let TrainingSettings { frozen, lesson_rate, .. } = self.training;
        let has_einsum = self.start_from.as_ref().is_some_and(|text| text.contains("einsum"));
        let has_large_pattern = match self.goal.kind() {
            GoalKind::Target(target) => !is_plain && target.nodes() > MAX_NODES_OF_VERSION_2,
            GoalKind::Data(_) => false,
        };
        if self.cost.is_some() || self.policy == Policy::Rule || has_einsum || has_large_pattern {
            3
        } else if is_plain
            && !frozen
            && !self.pool.as_found
            && crate::settings::is_usual_lesson_rate(&lesson_rate)
        {
            1
        } else {
            2
        }
    }

    /// Takes the sample graphs from a collection, cutting connected pieces out of large graphs.
    pub fn sample_from(&mut self, collection: &[Graph]) -> Result<(), Error> {
        self.sample_graphs = samples::choose(collection)?;
        Ok(())
    }

    /// The job as actors and the learner get it: the search must never see held-out data.
    pub fn without_held_out(&self) -> Self {
        let mut spec = self.clone();
        if let Goal::Data(data) = &mut spec.goal {
            data.held_out.clear();
        }
        spec
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            GoalKind::Target(target) => target.fmt(f),
            GoalKind::Data(data) if data.start_formula => f.write_str("formula"),
            GoalKind::Data(data) => write!(f, "data:{}", data.name()),
        }
    }
}

macro_rules! named {
    ($kind:ident, $($variant:ident = $name:literal),+) => {
        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl FromStr for $kind {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                match text {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Error::new(format!("`{text}` is none of {}", [$($name),+].join(", ")))),
                }
            }
        }
    };
}

named!(Readout, Pair = "pair", Node = "node", Graph = "graph");
named!(Strategy, Pool = "pool", Paper = "paper");
named!(Policy, Gramformer = "gramformer", Uniform = "uniform", Random = "random", Rule = "rule");
