//! A job's formulae, typeset, each with its costs and its file.

use grl_formula::Formula;
use grl_proto::v1::{Finding, FrontEntry, Origin, State};

use super::text::{counted, duration, escape, percent_encode};
use crate::JobView;

pub fn front(view: &JobView) -> String {
    let JobView { job, front, closest, .. } = view;
    let stem: String = job.target.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
    let (mark, meaning) = match job.status() {
        Finding::Proved => (PROVED, "Each formula equals the target on every graph."),
        _ => (
            FITTED,
            "Each formula is exact on graphs that the search never saw, which is not a proof.",
        ),
    };
    let body = if !front.is_empty() {
        let cards: String = front.iter().map(|entry| exact(entry, mark, &stem)).collect();
        format!(
            r#"<p class="note">{meaning} None is beaten by another in both products and terms.</p>{cards}"#
        )
    } else if let Some(text) = closest {
        let mark = r#"<span class="badge">not exact</span>"#;
        card(mark, "<strong>The closest fit</strong>", text, &format!("{stem}-closest"))
    } else if matches!(job.state(), State::Queued | State::Running) {
        r#"<p class="empty">No exact formula yet.</p>"#.into()
    } else {
        r#"<p class="empty">The job ended without an exact formula.</p>"#.into()
    };
    format!("<h2>Pareto front</h2>{body}")
}

pub const PROVED: &str = r#"<span class="badge proved">proved</span>"#;
pub const FITTED: &str = r#"<span class="badge fitted">only fitted</span>"#;

fn exact(entry: &FrontEntry, mark: &str, stem: &str) -> String {
    let mut costs =
        vec![counted(entry.dense_products, "dense product"), counted(entry.terms, "term")];
    if entry.bridges > 0 {
        costs.push(counted(entry.bridges, "bridge"));
    }
    let origin = if entry.origin() == Origin::Optimizer { "optimised" } else { "found" };
    let heading = format!(
        r#"<strong>{}</strong><span class="note">{} by the paper’s count · {origin} at {}</span>"#,
        costs.join(", "),
        counted(entry.paper_products, "product"),
        duration(entry.seconds),
    );
    card(
        mark,
        &heading,
        &entry.formula,
        &format!("{stem}-{}products-{}terms", entry.dense_products, entry.terms),
    )
}

fn card(mark: &str, heading: &str, text: &str, file: &str) -> String {
    // A run directory is the user's to edit, so the text may no longer be a formula.
    let typeset = match Formula::parse(text) {
        Ok(formula) => formula.to_mathml(),
        Err(_) => format!("<pre>{}</pre>", escape(text)),
    };
    format!(
        r#"<article><header>{mark}{heading}<a class="button" download="{file}.grl" href="data:text/plain;charset=utf-8,{}">Download</a></header>
<div class="formula" tabindex="0">{typeset}</div></article>"#,
        percent_encode(text)
    )
}
