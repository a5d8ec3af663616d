//! What a search is for: the flags of its target, and which grammars can express that.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use grl_formula::{CostModel, Formula};
use grl_graph::Target;
use grl_job::{Dataset, Goal, GoalKind, GrammarText, Job, Spec, Strategy};
use grl_proof::{Effort, Operators, Pattern, Prover, Verdict};
use grl_target::{AnyTarget, TargetKind};

use super::one_line;
use crate::data_file::{self, DataFiles};
use crate::failure::Failure;
use crate::graph_input::GraphInput;
use crate::target_input;

const WITHOUT_BRIDGE: Operators = Operators { bridge: false, transpose: true };
const WITH_BRIDGE: Operators = Operators { bridge: true, transpose: true };

#[derive(clap::Args)]
#[command(mut_arg("directed", directed_as_setting))]
pub struct GoalFlags {
    /// path:L, cycle:L, pattern:EDGES such as pattern:i-a,a-b,b-i, or data:FILE with JSON Lines of
    /// {"adjacency": .., "target": ..}, or with any graphs and --values
    #[arg(long, env = "GRL_TARGET")]
    target: Option<String>,
    /// For data:GRAPHS, a CSV file of values for graphs, nodes or pairs, as `grl count` writes
    #[arg(long, env = "GRL_VALUES", value_name = "FILE")]
    values: Option<PathBuf>,
    /// The column of --values to use, if it has several
    #[arg(long, env = "GRL_VALUE_COLUMN", value_name = "NAME")]
    value_column: Option<String>,
    /// The data may be noisy: find the simplest formula that is as good as any within the noise
    #[arg(long, env = "GRL_APPROXIMATE", value_parser = BoolishValueParser::new())]
    approximate: bool,
    #[command(flatten)]
    input: GraphInput,
}

/// One `--directed` serves the search and the reader of a data target's graphs.
fn directed_as_setting(flag: clap::Arg) -> clap::Arg {
    flag.env("GRL_DIRECTED")
        .value_parser(BoolishValueParser::new())
        .help("Look for a formula that holds on directed graphs")
        .help_heading("Search")
}

impl GoalFlags {
    /// The default job for the target, from every file that it needs.
    pub fn spec(&self, strategy: Strategy) -> Result<Spec, Failure> {
        let note = |note: String| tracing::info!("{note}");
        let text = self.target.as_deref().ok_or_else(|| {
            Failure::input("say what to search for, such as --target path:5 or --target data:FILE")
        })?;
        if let Some(path) = data_file::path(text) {
            let (values, value_column) = (self.values.as_deref(), self.value_column.as_deref());
            let (examples, directed) =
                DataFiles { path, values, value_column, input: &self.input }.read(note)?;
            let split = if self.approximate { Dataset::approximate } else { Dataset::exact };
            let goal = Goal::Data(split(examples).map_err(Failure::input)?);
            return Ok(Spec::new(goal, directed || self.input.directed, strategy));
        }
        let target: AnyTarget = text.parse().map_err(Failure::input)?;
        if self.approximate || self.values.is_some() || self.value_column.is_some() {
            return Err(Failure::input("--approximate and --values go with --target data:FILE"));
        }
        let directed = target_input::is_directed(&target, self.input.directed, note)?;
        let mut spec = Spec::new(target.clone().into(), directed, strategy);
        // A path's or a cycle's default grammar is released, and its refusal names the better one.
        if target.motif().is_some() {
            choose_grammar(&mut spec)?;
        }
        Ok(spec)
    }

    /// The keys of a configuration that asks for the same target.
    pub fn resolved(&self, spec: &Spec) -> impl Iterator<Item = (String, toml::Value)> {
        let keys: [(&str, Option<toml::Value>); 5] = [
            ("target", self.target.clone().map(Into::into)),
            ("directed", Some(spec.directed.into())),
            ("values", self.values.as_ref().map(|path| path.display().to_string().into())),
            ("value_column", self.value_column.clone().map(Into::into)),
            ("approximate", self.approximate.then(|| true.into())),
        ];
        keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)))
    }
}

fn target_with_cost(spec: &Spec) -> Option<(AnyTarget, CostModel)> {
    let GoalKind::Target(target) = spec.goal.kind() else { return None };
    Some((target, spec.cost?))
}

/// Gives a job a grammar that reaches its target, if there is one.
pub fn choose_grammar(spec: &mut Spec) -> Result<(), Failure> {
    if let GoalKind::Target(target) = spec.goal.kind()
        && obstacle(&target, spec.directed, WITHOUT_BRIDGE)?.is_some()
    {
        spec.grammar = GrammarText::built_in(with_bridge(&target)).expect("it is built in");
    }
    Ok(())
}

/// If no grammar does, gives it a formula to start from. Says where the first formula comes from,
/// unless the user has said so.
pub fn choose_start(spec: &mut Spec) -> Result<(), Failure> {
    let Some((target, cost)) = target_with_cost(spec).filter(|_| spec.start_from.is_none()) else {
        return Ok(());
    };
    let note = if obstacle(&target, spec.directed, WITH_BRIDGE)?.is_some() {
        let formula = Prover::new(spec.directed).derive(&target, cost, Effort::Quick);
        spec.start_from = Some(formula.map_err(Failure::input)?.to_string());
        format!("no grammar reaches {target}, so the first formula is `grl derive`'s")
    } else {
        format!("the first formula for {target} comes from the grammar `{}`", spec.grammar.name)
    };
    if !spec.from_record {
        tracing::info!("{}", one_line(&note));
    }
    Ok(())
}

/// The jobs for each shorter length, which `--curriculum` runs first.
pub fn curriculum(job: &Job) -> Result<Vec<Spec>, Failure> {
    let shorter: Vec<_> = match job.any_target().as_ref().map(AnyTarget::kind) {
        Some(&TargetKind::Path(length)) => (2..length).map(Target::Path).collect(),
        Some(&TargetKind::Cycle(length)) => (3..length).map(Target::Cycle).collect(),
        Some(TargetKind::Pattern(_)) | None => {
            return Err(Failure::input("--curriculum needs a path or cycle target"));
        }
    };
    let lesson = |target| {
        let mut spec = job.spec().clone();
        spec.goal = Goal::Count(target);
        (spec.start_from, spec.from_record) = (None, false);
        if spec.cost.take().is_some() {
            // The coordinator raises it to what the job still needs.
            spec.version = 1;
        }
        spec
    };
    Ok(shorter.into_iter().map(lesson).collect())
}

/// Refuses a search for a path, a cycle or a pattern that could never end in a formula. For data,
/// the closest fit may still be wanted, so that is only a warning.
pub fn check_expressible(job: &Job) -> Result<(), Failure> {
    let Some(target) = job.any_target() else {
        job.out_of_reach().inspect(|cause| tracing::warn!("{cause}"));
        return Ok(());
    };
    let (spec, has) = (job.spec(), job.operators());
    let blocking = |operators| obstacle(&target, spec.directed, operators);
    let cause = match blocking(Operators { bridge: has.bridge, transpose: has.transpose })? {
        Some(pattern) => {
            format!("which holds this pattern:\n  {pattern}\n{}", target_input::sketch(&pattern))
        }
        None if target.is_diagonal() && !has.diagonal => {
            "whose counts lie on the diagonal, which it cannot reach.\n".into()
        }
        None if !target.is_diagonal() && !has.off_diagonal => {
            "since all its sentences are diagonal.\n".into()
        }
        None => return Ok(()),
    };
    let start = spec.start_from.as_ref().filter(|_| spec.cost.is_some());
    let prove = |text| Prover::new(spec.directed).verify(&Formula::parse(text).ok()?, &target).ok();
    let preface = match start.map(String::as_str).map(prove) {
        Some(Some(Verdict::Proved)) => return Ok(()),
        Some(_) => "the formula to start from is not proved, and ",
        None => "",
    };
    let way_out = if blocking(WITH_BRIDGE)?.is_some() {
        "No built-in grammar can; `grl derive` gives a formula, and `--cost` starts from that"
            .into()
    } else if blocking(WITHOUT_BRIDGE)?.is_some() {
        format!("`--grammar {}` can, since it has the bridge operator", with_bridge(&target))
    } else if target.is_diagonal() || !has.off_diagonal {
        "`--grammar general` can".into()
    } else {
        "`--grammar directed` can, since it has the transpose".into()
    };
    Err(Failure::Input(format!(
        "{preface}the grammar `{}` cannot express {}{target}, {cause}{way_out}.",
        spec.grammar.name,
        if spec.directed { "directed " } else { "" },
    )))
}

fn obstacle(
    target: &AnyTarget,
    directed: bool,
    operators: Operators,
) -> Result<Option<Pattern>, Failure> {
    Prover::new(directed).obstacle(target, operators).map_err(Failure::input)
}

/// The smallest built-in grammar that has the bridge and reaches the target's entries.
fn with_bridge(target: &AnyTarget) -> &'static str {
    if target.is_diagonal() { "full" } else { "bridge" }
}
