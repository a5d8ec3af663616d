//! The page: jobs, one job's figures and charts, and the members.

use grl_proto::v1::{Finding, Job, Member, Role, State};

use super::chart::chart;
use super::front::{FITTED, PROVED, front};
use super::text::{counted, duration, escape, grouped, measure, percent_encode};
use crate::{JobView, View};

const STYLE: &str = include_str!("../../assets/style.css");

/// Should escaping ever miss some text, the browser still runs and fetches nothing foreign.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; \
                      connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'";

const NO_JOBS: &str = r#"<div class="empty"><h2>No jobs yet</h2>
<p>Queue one with <code>grl submit --target path:5</code>, and it will appear here.</p></div>"#;

const LIVE: &str =
    r#"<span id="connection" role="status">Live</span><script src="live.js" defer></script>"#;

/// The page of a coordinator. Unless a job is chosen, it follows the running or else the newest one.
pub fn live(view: &View, chosen: Option<&str>) -> String {
    let newest_first = || view.jobs.iter().rev();
    let shown = match chosen {
        Some(chosen) => {
            newest_first().find(|view| view.job.id == chosen || view.job.name == chosen)
        }
        None => newest_first().find(|view| view.job.state() == State::Running).or(view.jobs.last()),
    };
    let [summary, charts, front] = match (shown, chosen) {
        (Some(job), _) => details(job),
        (None, None) => [NO_JOBS.into(), String::new(), String::new()],
        (None, Some(chosen)) => {
            let missing = format!(
                r#"<p class="empty">No recent job is called <bdi>{}</bdi>. <code>grl status</code> lists them all.</p>"#,
                escape(chosen)
            );
            [missing, String::new(), String::new()]
        }
    };
    let parts = [summary, charts, front, members(view), jobs(view, shown)];
    document(shown, LIVE, &parts)
}

pub fn report(view: &View) -> String {
    let mut parts: Vec<_> = view.jobs.iter().flat_map(details).collect();
    if parts.is_empty() {
        parts.push(r#"<p class="empty">The run holds no job.</p>"#.into());
    }
    if !view.members.is_empty() {
        parts.push(members(view));
    }
    document(view.jobs.first(), r#"<span class="note">Report</span>"#, &parts)
}

/// A live page always has the same parts, since its script swaps them by position.
fn document(shown: Option<&JobView>, corner: &str, parts: &[String]) -> String {
    let title = shown.map_or("grl".into(), |view| format!("{} · grl", escape(&view.job.target)));
    let parts: String = parts.iter().map(|part| format!("<section>{part}</section>\n")).collect();
    format!(
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title}</title><style>{STYLE}</style></head>
<body><header><b>grl</b>{corner}</header>
<main>{parts}</main></body></html>
"#
    )
}

fn details(view: &JobView) -> [String; 3] {
    let JobView { job, history, .. } = view;
    let residual = chart(
        "Residual",
        history,
        [("fitted", |sample| sample.residual), ("held out", |sample| sample.held_out_residual)],
        "The search has not reported a fit.",
    );
    let losses = chart(
        "Loss",
        history,
        [("policy", |sample| sample.policy_loss), ("value", |sample| sample.value_loss)],
        if job.policy == "gramformer" {
            "The learner has not reported a step."
        } else {
            "This policy has no network."
        },
    );
    [summary(job), format!(r#"<div class="charts">{residual}{losses}</div>"#), front(view)]
}

fn summary(job: &Job) -> String {
    let rate = match job.state() {
        State::Running => job.evaluations_per_second,
        _ if job.seconds > 0.0 => job.evaluations as f64 / job.seconds,
        _ => 0.0,
    };
    let figures = [
        ("Time", duration(job.seconds)),
        ("Evaluations", grouped(job.evaluations)),
        ("Evaluations a second", grouped(rate as u64)),
        ("Residual", measure(job.residual)),
        ("Learner steps", grouped(job.learner_steps)),
        ("Weights version", grouped(job.weights_version)),
    ];
    let figures =
        figures.map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>"));
    format!(
        r#"<div class="title"><h1>{}</h1>{}</div>
<p class="note">{} · {} strategy · {} policy · seed {} · limit {}</p><dl>{}</dl>"#,
        target(job),
        badges(job),
        name(job),
        escape(&job.strategy),
        escape(&job.policy),
        job.seed,
        duration(job.time_limit_seconds),
        figures.concat(),
    )
}

fn target(job: &Job) -> String {
    format!("<bdi>{}</bdi>{}", escape(&job.target), if job.directed { ", directed" } else { "" })
}

fn name(job: &Job) -> String {
    format!("<bdi>{}</bdi>", escape(if job.name.is_empty() { &job.id } else { &job.name }))
}

fn badges(job: &Job) -> String {
    let state = match job.state() {
        State::Queued => r#"<span class="badge">queued</span>"#,
        State::Running => r#"<span class="badge running">running</span>"#,
        State::Cancelled => r#"<span class="badge">cancelled</span>"#,
        State::Finished | State::Unspecified => "",
    };
    let finding = match job.status() {
        Finding::Proved => PROVED,
        Finding::Fits => FITTED,
        _ if state.is_empty() => r#"<span class="badge missed">not found</span>"#,
        _ => "",
    };
    format!("{state} {finding}")
}

fn jobs(view: &View, shown: Option<&JobView>) -> String {
    if view.jobs.is_empty() {
        return String::new();
    }
    let row = |JobView { job, .. }: &JobView| {
        let current = shown.is_some_and(|shown| shown.job.id == job.id);
        let cost = |cost: Option<u64>| cost.map_or("–".into(), grouped);
        format!(
            r#"<tr aria-current="{current}"><td><a href="?job={}">{}</a><td>{}<td>{}<td>{}<td>{}<td>{}"#,
            percent_encode(&job.id),
            name(job),
            target(job),
            badges(job),
            cost(job.dense_products),
            cost(job.terms),
            duration(job.seconds),
        )
    };
    let rows: String = view.jobs.iter().rev().map(row).collect();
    format!(
        "<h2>Jobs</h2>{}",
        table(["Job", "Target", "State", "Dense products", "Terms", "Time"], &rows)
    )
}

fn members(view: &View) -> String {
    let count = |role| view.members.iter().filter(|member| member.role() == role).count() as u64;
    let body = if view.members.is_empty() {
        r#"<p class="empty">Nobody has joined. Start <code>grl actor</code> and <code>grl learner</code>.</p>"#.into()
    } else {
        let row = |member: &Member| {
            let (role, unit) = match member.role() {
                Role::Learner => ("learner", "steps/s"),
                _ => ("actor", "evaluations/s"),
            };
            let rate = match member.job_id.is_empty() {
                true => "idle".into(),
                false => format!("{} {unit}", grouped(member.rate as u64)),
            };
            format!(
                "<tr><td>{role} <code>{}</code><td>{rate}<td>{}<td>{}<td>{}",
                escape(&member.id),
                escape(&member.address),
                member.threads,
                member.weights_version,
            )
        };
        let rows: String = view.members.iter().map(row).collect();
        table(["Member", "Rate", "Address", "Threads", "Weights version"], &rows)
    };
    let (actors, learners) =
        (counted(count(Role::Actor), "actor"), counted(count(Role::Learner), "learner"));
    format!(r#"<h2>Members <span class="note">{actors}, {learners}</span></h2>{body}"#)
}

/// Columns after the third hold numbers.
fn table<const COLUMNS: usize>(columns: [&str; COLUMNS], rows: &str) -> String {
    let head = columns.join("<th>");
    format!(
        r#"<div class="scroll" tabindex="0"><table><thead><tr><th>{head}<tbody>{rows}</table></div>"#
    )
}
