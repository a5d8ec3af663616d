//! A job as plain data.

use std::fmt;
use std::str::FromStr;

use grl_gramformer::Size;
use grl_graph::{Graph, Target};
use serde::{Deserialize, Serialize};

use crate::{
    Dataset, Error, GrammarText, PaperSettings, PoolSettings, SmallGraph, TrainingSettings, samples,
};

pub(crate) const VERSION: u32 = 1;

/// Everything that decides what a search does. It holds the contents of files, never their paths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    /// The version of this format.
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
    pub model: Size,
    pub pool: PoolSettings,
    pub paper: PaperSettings,
    pub training: TrainingSettings,
}

/// The matrix that a formula is wanted for. It displays as `path:5` or `data:FILE`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    Count(#[serde(with = "target_as_text")] Target),
    Data(Dataset),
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
}

impl Spec {
    /// The default job for a goal and a strategy. Data with any one-way edge is directed.
    pub fn new(goal: Goal, directed: bool, strategy: Strategy) -> Self {
        let directed = directed || matches!(&goal, Goal::Data(data) if data.is_directed());
        let grammar = match (&goal, strategy) {
            (Goal::Data(_), _) => "general",
            (_, Strategy::Pool) => "connected",
            (_, Strategy::Paper) if directed => "directed",
            (_, Strategy::Paper) => "edge",
        };
        Self {
            version: VERSION,
            goal,
            directed,
            seed: 0,
            strategy,
            policy: Policy::default(),
            sentences: 4,
            grammar: GrammarText::built_in(grammar).expect("the default grammars are built in"),
            start_from: None,
            sample_graphs: Vec::new(),
            model: Size::SMALL,
            pool: PoolSettings::default(),
            paper: PaperSettings::default(),
            training: TrainingSettings::default(),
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
            data.forget_held_out();
        }
        spec
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(target) => target.fmt(f),
            Self::Data(data) => write!(f, "data:{}", data.name()),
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

named!(Strategy, Pool = "pool", Paper = "paper");
named!(Policy, Gramformer = "gramformer", Uniform = "uniform", Random = "random");

mod target_as_text {
    use grl_graph::Target;
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(target: &Target, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(target)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Target, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
