//! The folder that `--out` names. docs/formats/runs.md describes its files.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use grl_coordinator::{JobView, View};
use grl_proto::v1::Sample;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::cluster::plan::SearchPlan;
use crate::cluster::{one_line, to_json};
use crate::failure::{Failure, save};
use crate::summary::{BEST, CLOSEST, Summary, VERSION};

const MAX_BYTES: u64 = 256 << 20;

const RUN: &str = "run.json";
const SUMMARY: &str = "summary.json";
const METRICS: &str = "metrics.jsonl";
const RESOLVED: &str = "resolved.toml";
const WEIGHTS: &str = "weights.safetensors";
const REPORT: &str = "report.html";
const STORE: &str = "store.redb";
const CHECKPOINTS: &str = "checkpoints";

/// Keys of resolved.toml.
const CURRICULUM: &str = "curriculum";
const LIMITS: [&str; 2] = ["time_limit", "keep_going"];

/// Which job a folder belongs to.
#[derive(Serialize, Deserialize)]
struct Run {
    version: u32,
    name: String,
    target: String,
    fingerprint: String,
}

#[derive(Default)]
pub struct RunDirectory {
    path: PathBuf,
    /// The job's name at the coordinator.
    pub name: String,
    /// Whether it held this job already.
    pub resumed: bool,
    /// Whether its job was spelt otherwise than the plan, be it only in defaults that have changed.
    pub differs: bool,
    metrics: Option<File>,
}

fn parse_resolved(plan: &SearchPlan) -> toml::Table {
    plan.resolved.parse().expect("it was written as TOML")
}

fn to_lines(samples: &[Sample]) -> String {
    samples.iter().map(|it| serde_json::to_string(it).expect("plain data") + "\n").collect()
}

/// `None` if the file is missing.
fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, Failure> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    if !path.exists() {
        return Ok(None);
    }
    let text = grl_text::read(path, MAX_BYTES).map_err(Failure::input)?;
    let fault =
        |cause| Failure::Input(format!("{} is not as grl wrote it: {cause}", path.display()));
    match serde_json::from_str(&text).map_err(fault)? {
        Versioned { version: VERSION } => serde_json::from_str(&text).map_err(fault),
        Versioned { version } => Err(Failure::Input(format!(
            "{} has version {version}, and this grl reads version {VERSION}; upgrade grl",
            path.display()
        ))),
    }
}

impl RunDirectory {
    /// Makes the folder a plan's own, or finds that it may be. `name` is for a new job.
    pub fn claim(path: &Path, plan: &SearchPlan, name: &str) -> Result<Self, Failure> {
        let refuse = |what: String| {
            Err(Failure::Input(format!("{} {what}; choose another --out", path.display())))
        };
        let mut directory = Self { path: path.into(), name: name.into(), ..Self::default() };
        [path, &directory.checkpoints()].into_iter().for_each(grl_text::remove_abandoned);
        let (fingerprint, target) = (plan.fingerprint(), plan.job.spec().goal.to_string());
        if let Some(run) = read_json::<Run>(&path.join(RUN))? {
            (directory.name, directory.resumed) = (run.name, true);
            directory.differs = run.fingerprint != fingerprint;
            if directory.differs && run.target != target {
                return Err(directory.holds_another_job(&format!("for {}", one_line(&run.target))));
            }
            // The coordinator compares jobs one by one, and would not miss those of a curriculum.
            if directory.differs
                && let Some(held) = directory.configuration()
                && held.get(CURRICULUM) != parse_resolved(plan).get(CURRICULUM)
            {
                return Err(directory.holds_another_job("which differs in --curriculum"));
            }
            return Ok(directory);
        }
        if path.exists() && !path.is_dir() {
            return refuse("is not a folder".into());
        }
        let ours = [SUMMARY, METRICS, RESOLVED, BEST, CLOSEST, WEIGHTS, REPORT, STORE];
        if let Some(file) = ours.into_iter().find(|file| path.join(file).exists()) {
            return refuse(format!("has a {file} that a search would overwrite"));
        }
        fs::create_dir_all(path).map_err(|error| Failure::unwritable(path, error))?;
        let run = Run { version: VERSION, name: name.into(), target, fingerprint };
        directory.write(RUN, to_json(&run).as_bytes())?;
        Ok(directory)
    }

    /// The refusal of a plan that is not this folder's. `how` says how they differ.
    pub fn holds_another_job(&self, how: &str) -> Failure {
        let (folder, settings) = (self.path.display(), self.path.join(RESOLVED));
        Failure::Input(format!(
            "{folder} holds another job, {how}, set out in {}; choose another --out",
            settings.display()
        ))
    }

    fn configuration(&self) -> Option<toml::Table> {
        grl_text::read(&self.path.join(RESOLVED), MAX_BYTES).ok()?.parse().ok()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn store(&self) -> PathBuf {
        self.path.join(STORE)
    }

    pub fn checkpoints(&self) -> PathBuf {
        self.path.join(CHECKPOINTS)
    }

    /// The id of the job whose exact formulae are here, if any are.
    pub fn solved_job(&self) -> Result<Option<String>, Failure> {
        let summary = read_json::<Summary>(&self.path.join(SUMMARY))?;
        Ok(summary.filter(|summary| !summary.front.is_empty()).map(|summary| summary.job.id))
    }

    fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Failure> {
        save(&self.path.join(name), bytes)
    }

    /// A job that runs with its stored settings keeps them here too, but for its limits.
    pub fn save_configuration(&self, plan: &SearchPlan) -> Result<(), Failure> {
        if !self.differs {
            return self.write(RESOLVED, plan.resolved.as_bytes());
        }
        let Some(mut held) = self.configuration() else { return Ok(()) };
        held.extend(
            parse_resolved(plan).into_iter().filter(|(key, _)| LIMITS.contains(&key.as_str())),
        );
        self.write(RESOLVED, held.to_string().as_bytes())
    }

    pub fn save_weights(&self, weights: &[u8]) -> Result<(), Failure> {
        self.write(WEIGHTS, weights)
    }

    /// Writes the formulae and the summary, and only then removes those that they replace.
    pub fn save_results(&self, summary: &Summary) -> Result<(), Failure> {
        let replaced = read_json::<Summary>(&self.path.join(SUMMARY))?.unwrap_or_default();
        let files = summary.formula_files();
        for (name, text) in &files {
            self.write(name, text.as_bytes())?;
        }
        self.write(SUMMARY, to_json(summary).as_bytes())?;
        for (name, _) in replaced.formula_files() {
            if !files.iter().any(|(kept, _)| *kept == name) {
                // A leftover is still what its heading says, so it does no harm.
                let _ = fs::remove_file(self.path.join(name));
            }
        }
        Ok(())
    }

    /// Appends, for whoever watches the file. The first call starts it anew.
    pub fn add_metrics(&mut self, samples: &[Sample]) -> Result<(), Failure> {
        let path = self.path.join(METRICS);
        let file = self.metrics.take().map_or_else(|| File::create(&path), Ok);
        let written =
            file.and_then(|file| self.metrics.insert(file).write_all(to_lines(samples).as_bytes()));
        written.map_err(|error| Failure::unwritable(&path, error))
    }

    pub fn save_metrics(&self, history: &[Sample]) -> Result<(), Failure> {
        self.write(METRICS, to_lines(history).as_bytes())
    }
}

/// A run's results as the dashboard would show them.
pub fn read(path: &Path) -> Result<View, Failure> {
    let summary: Summary = read_json(&path.join(SUMMARY))?.ok_or_else(|| {
        Failure::Input(format!("{} has no {SUMMARY}; give the --out of a search", path.display()))
    })?;
    let mut shown = JobView::default();
    shown.errors = summary.front.iter().filter_map(|it| Some(it.held_out?.error)).collect();
    shown.front = summary.front.into_iter().map(|it| it.entry).collect();
    (shown.job, shown.closest, shown.descent) = (summary.job, summary.closest, summary.descent);
    let metrics = path.join(METRICS);
    if metrics.exists() {
        let text = grl_text::read(&metrics, MAX_BYTES).map_err(Failure::input)?;
        let samples = serde_json::Deserializer::from_str(&text).into_iter();
        // A killed run may have left half a line at the end.
        let samples =
            samples.take_while(|read| !read.as_ref().is_err_and(serde_json::Error::is_eof));
        shown.history = samples
            .collect::<Result<_, _>>()
            .map_err(|error| Failure::Input(format!("{}: {error}", metrics.display())))?;
    }
    let mut view = View::default();
    view.jobs.push(shown);
    Ok(view)
}
