//! Showing a search to whoever started it. A pipe gets the whole formula and nothing else, and a
//! terminal gets an explanation too.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use console::Term;
use grl_coordinator::cost::{cost_of, with_unit};
use grl_proto::v1::State;

use super::briefing::Briefing;
use super::plan::SearchPlan;
use super::progress::effort;
use super::screen::Screen;
use super::{one_line, to_json};
use crate::failure::{Answer, Failure, print, tell};
use crate::summary::{BEST, Summary};

/// A formula with more lines would push everything else out of sight.
const MOST_LINES: usize = 40;

pub struct Presenter<'a> {
    json: bool,
    /// The run directory, if it lasts.
    folder: Option<&'a Path>,
    /// The file that holds a formula that was not printed.
    withheld: Option<PathBuf>,
}

impl<'a> Presenter<'a> {
    pub fn new(json: bool, folder: Option<&'a Path>) -> Self {
        Self { json, folder, withheld: None }
    }

    /// For a run directory that turns out to last.
    pub fn with_folder(self, folder: &'a Path) -> Self {
        Self { folder: Some(folder), ..self }
    }

    fn explains(&self) -> bool {
        !self.json && std::io::stderr().is_terminal() && tracing::enabled!(tracing::Level::INFO)
    }

    fn best_file(&self) -> Option<PathBuf> {
        self.folder.map(|folder| folder.join(BEST))
    }

    /// Writes the result to stdout.
    pub fn print(&mut self, summary: &Summary) -> Result<(), Failure> {
        if self.json {
            return print(to_json(summary));
        }
        let Some(best) = summary.front.first() else { return Ok(()) };
        let text = summary.formula_file(best);
        if self.explains() && std::io::stdout().is_terminal() && text.lines().count() > MOST_LINES {
            self.withheld = self.best_file().or_else(|| put_aside(&text).ok());
        }
        if self.withheld.is_some() { Ok(()) } else { print(text) }
    }

    /// Says on stderr how the search ended, once its results are saved.
    pub fn close(&self, summary: &Summary, plan: &SearchPlan) -> Answer {
        if self.explains() {
            let file = self.withheld.clone().or_else(|| self.best_file());
            let briefing = Briefing {
                summary,
                folder: self.folder,
                file: file.as_deref(),
                is_withheld: self.withheld.is_some(),
                screen: Screen::of(&Term::stderr()),
            };
            tell(briefing.text().trim_end());
        } else {
            tracing::info!("{}", describe(summary));
        }
        if !summary.front.is_empty() {
            return Answer::Yes;
        }
        if summary.job.state() == State::Finished {
            for hint in plan.job.hints().iter().map(|hint| format!("hint: {}", one_line(hint))) {
                self.add(&hint, &hint);
            }
        }
        Answer::No
    }

    /// Adds a paragraph for a person, or a line for a log.
    pub fn add(&self, paragraph: &str, line: &str) {
        if self.explains() {
            tell(format_args!("\n{}", Screen::of(&Term::stderr()).wrap(paragraph).trim_end()));
        } else {
            tracing::info!("{line}");
        }
    }
}

/// Writes a formula to a new file that outlives the process.
fn put_aside(text: &str) -> std::io::Result<PathBuf> {
    let mut file = tempfile::Builder::new().prefix("grl-").suffix(".grl").tempfile()?;
    file.write_all(text.as_bytes())?;
    Ok(file.keep()?.1)
}

fn describe(summary: &Summary) -> String {
    let job = &summary.job;
    let (target, effort) = (one_line(&job.target), effort(job));
    if let Some((model, best)) = summary.cost().zip(summary.front.first()) {
        let cost = with_unit(cost_of(&best.entry, model), model);
        return format!("{target}: {}, {cost}, after {effort}", job.status_word());
    }
    match (job.terms, job.residual) {
        (Some(_), _) => format!("{target}: {}, after {effort}", job.status_word()),
        (None, Some(residual)) => {
            format!("{target}: no exact formula in {effort}; the residual is {residual:.1e}")
        }
        (None, None) => format!("{target}: no exact formula in {effort}"),
    }
}
