//! What a search found, as `--json` prints it and summary.json holds it.

use grl_formula::CostModel;
use grl_proto::v1::{Descent, Finding, FrontEntry, Job};
use serde::{Deserialize, Serialize};

use crate::cluster::one_line;

/// Of run.json and summary.json.
pub const VERSION: u32 = 1;

pub const BEST: &str = "best.grl";
pub const CLOSEST: &str = "closest.grl";

/// A formula's error on the held-out graphs, as a share of the values, and its standard error.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HeldOut {
    pub error: f64,
    pub uncertainty: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    pub version: u32,
    #[serde(flatten)]
    pub job: Job,
    /// The exact formulae, cheapest first, or else those that come near the job's data, the
    /// recommended one first.
    pub front: Vec<Found>,
    pub closest: Option<String>,
    /// How the job has lowered its cost, if it has one.
    #[serde(flatten)]
    pub descent: Option<Descent>,
    /// The shorter lengths that ran first. The figures above do not include theirs.
    pub curriculum: Vec<Job>,
}

/// A formula of the front.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Found {
    #[serde(flatten)]
    pub entry: FrontEntry,
    /// `None` if it is exact.
    #[serde(flatten)]
    pub held_out: Option<HeldOut>,
}

impl Summary {
    /// What the job lowers.
    pub fn cost(&self) -> Option<CostModel> {
        self.descent.as_ref()?.cost.parse().ok()
    }

    /// A formula under a comment that says what it is.
    pub fn formula_file(&self, Found { entry, held_out }: &Found) -> String {
        let claim = match (held_out, self.job.status()) {
            (Some(HeldOut { error, uncertainty }), _) => format!(
                "NOT exact; the error on held-out graphs is {:.2}% ± {:.2}%",
                100.0 * error,
                100.0 * uncertainty
            ),
            (None, Finding::Proved) => "proved".into(),
            (None, _) => "fits the held-out graphs, which is no proof".into(),
        };
        let bridges = (entry.bridges > 0).then(|| format!(", bridges: {}", entry.bridges));
        let costs = format!("terms: {}, dense products: {}", entry.terms, entry.dense_products);
        let note = format!("{claim}\n# {costs}{}", bridges.unwrap_or_default());
        self.with_heading(&note, &entry.formula)
    }

    fn with_heading(&self, note: &str, formula: &str) -> String {
        let graphs = if self.job.directed { "directed" } else { "undirected" };
        format!("# {}, {graphs}: {note}\n{}\n", one_line(&self.job.target), formula.trim_end())
    }

    /// Every formula file that goes with this summary, with its name.
    pub fn formula_files(&self) -> Vec<(String, String)> {
        let name = |(place, Found { entry, .. }): (usize, &Found)| match (place, entry.bridges) {
            (0, _) => BEST.to_owned(),
            (_, 0) => format!("front-{}-dense-{}-terms.grl", entry.dense_products, entry.terms),
            (_, n) => format!(
                "front-{n}-bridges-{}-dense-{}-terms.grl",
                entry.dense_products, entry.terms
            ),
        };
        let texts = self.front.iter().map(|found| self.formula_file(found));
        let mut files: Vec<_> = self.front.iter().enumerate().map(name).zip(texts).collect();
        if let Some(closest) = &self.closest {
            files.push((
                CLOSEST.into(),
                self.with_heading("NOT exact, only the closest fit", closest),
            ));
        }
        files
    }
}
