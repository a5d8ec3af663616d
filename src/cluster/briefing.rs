//! What a person is told after a search: what was found, how to read it, how it compares, and
//! what to run next.

use std::path::Path;

use grl_catalogue::Source;
use grl_coordinator::cost::{catalogued, reached_at, trend, with_unit};
use grl_formula::{CostModel, Formula, Operation};
use grl_graph::Target;
use grl_proto::v1::{Finding, FrontEntry, Job, Origin, State};

use super::one_line;
use super::progress::effort;
use super::screen::{Sacrifice, Screen};
use crate::summary::{CLOSEST, Found, Summary};

/// The rows that the search's own formulae get in the table.
const MOST_ROWS: usize = 8;

pub struct Briefing<'a> {
    pub summary: &'a Summary,
    /// The run directory, if it lasts.
    pub folder: Option<&'a Path>,
    /// A file that holds the best formula.
    pub file: Option<&'a Path>,
    /// Whether the formula was too long to show.
    pub is_withheld: bool,
    pub screen: Screen,
}

impl Briefing<'_> {
    /// Paragraphs and tables, with a blank line before each.
    pub fn text(&self) -> String {
        let parts = match self.summary.front.first() {
            Some(best) => vec![
                self.screen.wrap(&self.finding(best)),
                if self.is_withheld { String::new() } else { legend(&best.entry) },
                self.comparison(),
                self.screen.wrap(&self.costs(&best.entry)),
                self.next_steps(),
            ],
            None => vec![self.screen.wrap(&self.miss())],
        };
        parts.iter().filter(|part| !part.is_empty()).map(|part| format!("\n{part}")).collect()
    }

    fn finding(&self, best: &Found) -> String {
        let job = &self.summary.job;
        let mut text = format!("Found a formula for {} in {}.", one_line(&job.target), effort(job));
        let graphs = if job.directed { "directed" } else { "undirected" };
        text += &match (best.held_out, job.status()) {
            (Some(held_out), _) => format!(
                " It is not exact. Its error on graphs that the search never saw is {}, and no \
                 longer formula is clearly better.",
                percent(held_out.error)
            ),
            (None, Finding::Proved) => {
                format!(" It is proved, so it holds on every {graphs} graph.")
            }
            _ => " It is exact on graphs that the search never saw, which is no proof.".into(),
        };
        text += &meaning(job);
        text += &self.descent().unwrap_or_default();
        if let Some(file) = self.file.filter(|_| self.is_withheld) {
            let lines = best.entry.formula.lines().count();
            text += &format!(" Its {lines} lines are too many to show, and are in {}.", word(file));
        }
        text
    }

    /// How far the cost fell, and when it last did.
    fn descent(&self) -> Option<String> {
        let (job, model) = (&self.summary.job, self.summary.cost()?);
        let descent = self.summary.descent.as_ref()?;
        let (first, last) = (descent.improvements.first()?.cost, descent.improvements.last()?.cost);
        let (from, to) = (with_unit(first, model), with_unit(last, model));
        let mut text = match first == last {
            true => format!(" The first formula had {from} too."),
            false => format!(
                " The search went from {from} to {to}, which it reached after {:.1} s. {}",
                reached_at(descent)?,
                trend(descent, job.seconds)?
            ),
        };
        if job.learner_steps > 0 {
            text += &format!(
                " The learner took {} steps, and the actors came to use version {} of its weights.",
                job.learner_steps, job.weights_version
            );
        }
        Some(text)
    }

    fn comparison(&self) -> String {
        let Summary { job, front, .. } = self.summary;
        let header = ["  FORMULA", "DENSE PRODUCTS", "ALL PRODUCTS", "TERMS", "BRIDGES", "ERROR"];
        let mut rows = vec![header.map(String::from).to_vec()];
        let mut add = |name: &str, costs: [u64; 4], error: Option<f64>| {
            let mut row = vec![format!("  {name}")];
            row.extend(costs.map(|cost| cost.to_string()));
            row.push(error.map(percent).unwrap_or_default());
            rows.push(row);
        };
        let shortest = (0..front.len()).min_by_key(|&place| front[place].entry.terms);
        for (place, Found { entry, held_out }) in front.iter().enumerate() {
            let which = match place {
                0 => "this one",
                _ if Some(place) == shortest => "the shortest",
                1..MOST_ROWS => "another",
                _ => continue,
            };
            let how = if entry.origin() == Origin::Optimizer { "optimised" } else { "as found" };
            let costs = [entry.dense_products, entry.paper_products, entry.terms, entry.bridges];
            add(&format!("{which}, {how}"), costs, held_out.map(|it| it.error));
        }
        let mut known_entries = catalogued(job, self.summary.cost().unwrap_or_default());
        let terms = |entry: &grl_catalogue::Entry| entry.formula().costs().terms;
        let shortest = catalogued(job, CostModel::Terms).into_iter().min_by_key(terms);
        let shortest =
            shortest.filter(|it| known_entries.iter().all(|other| terms(it) < terms(other)));
        let shortest_text = shortest.as_ref().map(|entry| entry.text);
        known_entries.extend(shortest);
        for entry in known_entries {
            let name = match entry.source {
                _ if Some(entry.text) == shortest_text => "the shortest built into grl",
                Source::Grl => "built into grl",
                Source::Paper => "published by Piquenot et al.",
                Source::Voropaev => "published by Voropaev and Perepechko",
                other => other.name(),
            };
            let costs = entry.formula().costs();
            let costs = [costs.dense_products, costs.paper_products, costs.terms, costs.bridges];
            add(name, costs.map(|cost| cost as u64), None);
        }
        // Few formulae have bridges or an error.
        for column in [5, 4] {
            if rows[1..].iter().all(|row| matches!(row[column].as_str(), "" | "0")) {
                rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        let sacrifices = [Sacrifice::Shorten("  FORMULA", 24), Sacrifice::Drop("ALL PRODUCTS")];
        self.screen.table(&rows, &sacrifices)
    }

    fn costs(&self, best: &FrontEntry) -> String {
        let mut text = String::from(
            "A dense product is an @ that takes cubic time, so the fewer there are, the faster a \
             formula runs. All products are every @, as the paper counts them. Terms are counted \
             with every sum multiplied out.",
        );
        let entries = || self.summary.front.iter().map(|found| &found.entry);
        if entries().any(|entry| entry.bridges > 0) {
            text += " A bridge takes quartic time.";
        }
        let shorter = || entries().filter(|entry| entry.terms < best.terms);
        if best.origin() == Origin::Optimizer && shorter().next().is_some() {
            let found = shorter().filter(|entry| entry.origin() != Origin::Optimizer);
            text += &match found.map(|entry| entry.terms).min() {
                Some(terms) => format!(" The search found a shorter formula, of {terms} terms."),
                None => " This formula is not the shortest.".into(),
            };
            text += " The optimiser traded terms for products, by rewriting it so that more terms \
                     share each product.";
        }
        if let Some(folder) = self.folder.filter(|_| self.summary.front.len() > 1) {
            text += &format!(" The other formulae are the front-*.grl files in {}.", word(folder));
        }
        text
    }

    fn next_steps(&self) -> String {
        const COUNTS: &str = "# run it on a graph";
        let Some(file) = self.file.map(word) else {
            return self.screen.wrap(
                "Add `--out run` to keep every formula in the folder run. The commands count, \
                 explain and export can then run one on a graph, show what its terms count, and \
                 print it as code.",
            );
        };
        let directed = if self.summary.job.directed { " --directed" } else { "" };
        let steps = [
            [format!("  grl count GRAPH --formula {file}{directed}"), COUNTS.into()],
            [format!("  grl explain {file}{directed}"), "# see what each term counts".into()],
            [format!("  grl export {file} --to numpy"), "# or torch, or latex".into()],
        ];
        // A command that is cut short cannot be pasted, so only the comments may go.
        let table = self.screen.table(&steps.map(Vec::from), &[Sacrifice::Drop(COUNTS)]);
        format!("What to run next:\n{table}")
    }

    fn miss(&self) -> String {
        let job = &self.summary.job;
        let target = one_line(&job.target);
        let mut text = match job.state() {
            State::Cancelled => {
                format!("Stopped after {}, with no formula for {target}.", effort(job))
            }
            _ => format!("Found no exact formula for {target} in {}.", effort(job)),
        };
        if let Some(residual) = job.residual {
            text += &format!(
                " The closest fit has a residual of {residual:.1e}; that is the share of the \
                 target that it leaves unexplained, and 0 is exact."
            );
        }
        let closest = self.folder.map(|folder| folder.join(CLOSEST));
        if let Some(closest) = closest.filter(|closest| closest.exists()) {
            text += &format!(" It is in {}.", word(&closest));
        }
        text
    }
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

fn meaning(job: &Job) -> String {
    let counted = match job.target.parse() {
        Ok(Target::Path(length)) => format!("paths of length {length} from node i to node j"),
        Ok(Target::Cycle(length)) => {
            format!("cycles of length {length} through the edge from i to j")
        }
        Err(_) if job.target.starts_with("pattern:") => {
            "copies of the pattern that have their roots at nodes i and j".into()
        }
        Err(_) => return String::new(),
    };
    format!(" Entry (i, j) of the matrix F is the number of {counted}.")
}

/// The symbols that the formula uses.
fn legend(entry: &FrontEntry) -> String {
    let Ok(formula) = Formula::parse(&entry.formula) else { return String::new() };
    let has = |wanted: fn(&Operation) -> bool| formula.operations().iter().any(wanted);
    let symbols = [
        ("A", "the graph's adjacency matrix", has(|node| matches!(node, Operation::A))),
        ("I", "the identity matrix", has(|node| matches!(node, Operation::I))),
        ("J", "the matrix of ones with a zero diagonal", has(|node| matches!(node, Operation::J))),
        ("@", "the matrix product", entry.formula.contains('@')),
        ("*", "the product entry by entry", entry.formula.contains('*')),
        (".T", "the transpose", entry.formula.contains(".T")),
        (
            "bridge",
            "the sum over k, l of a[i,k] b[i,l] c[k,l] d[k,j] e[l,j]",
            entry.formula.contains("bridge("),
        ),
        ("einsum", "a sum over indices, as in NumPy", entry.formula.contains("einsum(")),
    ];
    let used = symbols.iter().filter(|(.., is_used)| *is_used);
    used.map(|(symbol, meaning, _)| format!("  {symbol:2}  {meaning}\n")).collect()
}

/// A path as one word of a shell's command line.
pub fn word(path: &Path) -> String {
    let text = one_line(&path.display().to_string());
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    if text.chars().all(|it| it.is_alphanumeric() || "/._-+,:".contains(it)) {
        return text;
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
