//! The flags that describe a search, and the files that they name.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::BoolishValueParser;
use grl_formula::CostModel;
use grl_gramformer::Size;
use grl_job::{GrammarText, Policy, Spec, Strategy};

use super::config::{self, Config};
use super::duration;
use super::goal::{self, GoalFlags};
use crate::data_file::file_name;
use crate::failure::Failure;
use crate::formula_file;

const MAX_GRAMMAR_BYTES: u64 = 1 << 20;

/// When a search gives up, and when one that lowers a cost ends.
const TIME_LIMIT: Duration = Duration::from_secs(600);
const TIME_LIMIT_WITH_COST: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    #[command(flatten)]
    goal: GoalFlags,
    /// Seeds every random choice
    #[arg(long, env = "GRL_SEED", value_name = "N", default_value = "0")]
    seed: u64,
    /// After the first exact formula, lower this cost until the time limit
    #[arg(long, env = "GRL_COST", value_name = "dense|paper|terms")]
    cost: Option<CostModel>,
    /// Only `submit` has this flag, since the store of `discover` holds no other job.
    #[arg(skip)]
    pub from_record: bool,
    /// Stop after this long, such as 30s, 10m or 2h [default: 10m, or 1m with --cost]
    #[arg(long, env = "GRL_TIME_LIMIT", value_name = "TIME", value_parser = duration::parse)]
    time_limit: Option<Duration>,
    /// Use the whole time limit to shorten the formula
    #[arg(long, env = "GRL_KEEP_GOING", value_parser = BoolishValueParser::new())]
    pub keep_going: bool,
    /// Add one sentence at a time to a pool, or derive all at once as the paper does
    #[arg(long, env = "GRL_STRATEGY", value_name = "pool|paper", default_value = "pool")]
    strategy: Strategy,
    /// Tree search with the network, with a hand-written prior or with none, or rollouts alone
    #[arg(
        long,
        env = "GRL_POLICY",
        value_name = "gramformer|rule|uniform|random",
        default_value = "gramformer"
    )]
    policy: Policy,
    /// How many sentences the paper's strategy derives at once [default: 4]
    #[arg(long, env = "GRL_SENTENCES", value_name = "N")]
    sentences: Option<usize>,
    #[arg(long, env = "GRL_GRAMMAR", value_name = "NAME|FILE",
          help = format!("A grammar file, or one of {}", built_in_grammars()))]
    grammar: Option<String>,
    /// A formula whose terms start the pool; if it is exact, the result is never worse
    #[arg(long, env = "GRL_START_FROM", value_name = "FILE")]
    start_from: Option<PathBuf>,
    /// Search on pieces of these graphs in place of random ones
    #[arg(long, env = "GRL_SAMPLE_GRAPHS", value_name = "FILE")]
    sample_graphs: Option<PathBuf>,
    /// The size of the Gramformer
    #[arg(long, env = "GRL_MODEL", value_name = "SIZE", default_value = "small",
          value_parser = ["small", "paper"])]
    model: String,
    /// Start from the weights.safetensors of an earlier run, for any target
    #[arg(long, env = "GRL_INIT_WEIGHTS", value_name = "FILE")]
    pub init_weights: Option<PathBuf>,
    /// Start from a network that knows nothing, in place of the weights that grl ships
    #[arg(long, env = "GRL_UNTRAINED", value_parser = BoolishValueParser::new())]
    pub untrained: bool,
    /// Search with the first weights throughout, so that no learner is needed
    #[arg(long, env = "GRL_FROZEN", value_parser = BoolishValueParser::new())]
    pub frozen: bool,
    /// Run each shorter length first, and carry only the weights from one to the next
    #[arg(long, env = "GRL_CURRICULUM", value_parser = BoolishValueParser::new())]
    pub curriculum: bool,
}

fn built_in_grammars() -> String {
    GrammarText::built_in_names().collect::<Vec<_>>().join(", ")
}

fn read_grammar(name: &str) -> Result<GrammarText, Failure> {
    let path = Path::new(name);
    match GrammarText::built_in(name) {
        Some(grammar) => Ok(grammar),
        None if path.exists() => {
            let text = grl_text::read(path, MAX_GRAMMAR_BYTES).map_err(Failure::input)?;
            Ok(GrammarText { name: file_name(path), text })
        }
        None => Err(Failure::Input(format!(
            "the grammar `{name}` is neither a file nor one of {}",
            built_in_grammars()
        ))),
    }
}

impl SearchFlags {
    pub fn time_limit(&self) -> Duration {
        self.time_limit.unwrap_or(if self.cost.is_some() {
            TIME_LIMIT_WITH_COST
        } else {
            TIME_LIMIT
        })
    }

    /// Reads every file that the spec needs.
    pub fn spec(&self, config: &Config) -> Result<Spec, Failure> {
        let mut spec = self.goal.spec(self.strategy)?;
        spec.seed = self.seed;
        spec.policy = self.policy;
        (spec.cost, spec.from_record) = (self.cost, self.from_record);
        spec.sentences = self.sentences.unwrap_or(spec.sentences);
        spec.model = if self.model == "paper" { Size::PAPER } else { Size::SMALL };
        if let Some(name) = &self.grammar {
            spec.grammar = read_grammar(name)?;
        }
        if let Some(path) = &self.start_from {
            spec.start_from = Some(formula_file::read(path)?.to_string());
        }
        if let Some(path) = &self.sample_graphs {
            let mut options = grl_graph::ReadOptions::default();
            options.directed = spec.directed.then_some(true);
            let collection = grl_graph::read(path, &options).map_err(Failure::input)?;
            for note in collection.notes() {
                tracing::info!("{}: {note}", path.display());
            }
            spec.sample_from(collection.graphs())
                .map_err(|why| Failure::Input(format!("{}: {why}", path.display())))?;
        }
        if self.grammar.is_none() && self.cost.is_some() {
            goal::choose_grammar(&mut spec)?;
        }
        goal::choose_start(&mut spec)?;
        config.tune(&mut spec)?;
        spec.training.frozen |= self.frozen;
        Ok(spec)
    }

    /// The tuning that the user chose, by its keys in a spec. The rest is grl's to change, so a
    /// stored job keeps what it has there.
    pub fn chosen(&self, config: &Config, spec: &Spec) -> Vec<String> {
        let is_file = self.grammar.as_deref().is_some_and(|it| GrammarText::built_in(it).is_none());
        let flags = [
            ("sentences", self.sentences.is_some()),
            ("grammar.name", self.grammar.is_some()),
            ("grammar.text", is_file),
            ("start_from", self.start_from.is_some()),
        ];
        let flags = flags.into_iter().filter(|(_, is_given)| *is_given).map(|(key, _)| key);
        let tuned = flags.chain(config.tuned_keys());
        let mut keys: Vec<_> = tuned.map(|key| key.replace("gramformer.", "model.")).collect();
        if self.model == "paper" {
            let size = toml::Table::try_from(spec.model).expect("a size is numbers");
            keys.extend(size.keys().map(|key| format!("model.{key}")));
        }
        keys.sort();
        keys.dedup();
        keys
    }

    /// A configuration that asks for the same search, with every default written out.
    pub fn resolved(&self, spec: &Spec) -> String {
        let path = |path: &Option<PathBuf>| Some(path.as_ref()?.display().to_string().into());
        // TOML's integers are signed.
        let seed =
            i64::try_from(spec.seed).map_or_else(|_| spec.seed.to_string().into(), Into::into);
        let keys: [(&str, Option<toml::Value>); 16] = [
            ("version", Some(config::VERSION.into())),
            ("seed", Some(seed)),
            ("cost", spec.cost.map(|model| model.name().into())),
            ("from_record", spec.from_record.then(|| true.into())),
            ("time_limit", Some(format!("{}s", self.time_limit().as_secs_f64()).into())),
            ("keep_going", Some(self.keep_going.into())),
            ("strategy", Some(spec.strategy.to_string().into())),
            ("policy", Some(spec.policy.to_string().into())),
            ("sentences", Some((spec.sentences as i64).into())),
            ("grammar", Some(self.grammar.as_ref().unwrap_or(&spec.grammar.name).as_str().into())),
            ("start_from", path(&self.start_from)),
            ("sample_graphs", path(&self.sample_graphs)),
            ("init_weights", path(&self.init_weights)),
            ("untrained", self.untrained.then(|| true.into())),
            ("frozen", spec.training.frozen.then(|| true.into())),
            ("curriculum", Some(self.curriculum.into())),
        ];
        let mut table = config::tuning(spec);
        // It is a flag, and so has its key at the top.
        if let Some(toml::Value::Table(training)) = table.get_mut("training") {
            training.remove("frozen");
        }
        table.extend(keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
        table.extend(self.goal.resolved(spec));
        table.to_string()
    }
}
