//! The state as OpenMetrics text, for Prometheus.

use std::sync::atomic::AtomicU64;

use grl_proto::v1::{self, Job, Role};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::state::State;

pub(crate) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Figure = fn(&Job) -> Option<f64>;

/// Of the running job.
const GAUGES: [(&str, &str, Figure); 7] = [
    ("residual", "The closest searcher's residual", |job| job.residual),
    ("pool_size", "Sentences in that searcher's pool", |job| Some(job.pool_size.into())),
    ("loss", "The learner's loss", |job| job.loss),
    ("weights_version", "The newest version in use", |job| Some(job.weights_version as f64)),
    ("age_seconds", "Time spent on the job", |job| Some(job.seconds)),
    ("terms", "Terms of the cheapest formula", |job| Some(job.terms? as f64)),
    ("dense_products", "Its dense products", |job| Some(job.dense_products? as f64)),
];

/// Labels hold only our own words and ids, so nothing that a user typed needs escaping.
fn gauges(
    label: &'static str,
    values: impl IntoIterator<Item = (String, f64)>,
) -> Family<[(&'static str, String); 1], Gauge<f64, AtomicU64>> {
    let family = Family::<_, Gauge<f64, AtomicU64>>::default();
    for (key, value) in values {
        family.get_or_create(&[(label, key)]).set(value);
    }
    family
}

pub(crate) fn render(state: &State) -> String {
    let mut registry = Registry::with_prefix("grl");
    let jobs = || state.records.iter().map(|record| &record.job);

    let states = [v1::State::Queued, v1::State::Running, v1::State::Finished, v1::State::Cancelled];
    let counts =
        states.map(|it| (it.to_string(), jobs().filter(|job| job.state() == it).count() as f64));
    registry.register("jobs", "Jobs by state", gauges("state", counts));
    let with_role = |role| state.members.values().filter(|member| member.role == role).count();
    let counts =
        [Role::Actor, Role::Learner].map(|role| (role.to_string(), with_role(role) as f64));
    registry.register("members", "Connected members by role", gauges("role", counts));

    let (evaluations, steps) = (Counter::<u64>::default(), Counter::<u64>::default());
    for job in jobs() {
        evaluations.inc_by(job.evaluations);
        steps.inc_by(job.learner_steps);
    }
    registry.register("evaluations", "Sentences drawn and scored", evaluations);
    registry.register("learner_steps", "Training steps", steps);

    let running = jobs().find(|job| job.state() == v1::State::Running);
    for (name, help, figure) in GAUGES {
        let value = running.and_then(|job| Some((job.id.clone(), figure(job)?)));
        registry.register(format!("job_{name}"), help, gauges("job_id", value));
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).expect("a string takes all");
    text
}
