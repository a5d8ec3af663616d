//! How a job lowers its cost: a chart against time, and what each actor has done for it.

use grl_formula::CostModel;
use grl_proto::v1::{ActorShare, Descent};

use super::chart::{
    BOTTOM, LEFT, RIGHT, TOP, empty_figure, figure, grid_line, round_step, time_label,
};
use super::members::{BARS, bar};
use super::text::{counted, duration, escape, grouped};
use crate::JobView;
use crate::cost::{baselines, trend};

/// In seconds. Time has a logarithmic scale, on which each doubling takes the same room.
const TICKS: [f64; 10] = [0.1, 1.0, 10.0, 60.0, 600.0, 3600.0, 36e3, 36e4, 36e5, 36e6];

/// A job's descent with its cost model, once it has a formula.
pub fn under_way(view: &JobView) -> Option<(&Descent, CostModel)> {
    let descent = view.descent.as_ref().filter(|descent| !descent.improvements.is_empty())?;
    Some((descent, descent.cost.parse().ok()?))
}

pub fn cost_name(model: CostModel) -> &'static str {
    model.select(["Dense products", "Products", "Terms"])
}

struct CostAxes {
    /// Seconds at the two edges.
    start: f64,
    end: f64,
    /// Costs at the bottom and the top, and between two lines of the grid.
    low: f64,
    high: f64,
    step: f64,
}

impl CostAxes {
    fn around(descent: &Descent, now: f64, baselines: &[(&str, u64)]) -> Self {
        let costs = descent.improvements.iter().map(|it| it.cost);
        let costs = costs.chain(baselines.iter().map(|&(_, cost)| cost));
        let [low, high] = [costs.clone().min(), costs.max()].map(|cost| cost.unwrap_or(0) as f64);
        let step = round_step((high - low).max(4.0)).max(1.0);
        let (low, high) = ((low / step).floor() * step, (high / step).ceil() * step);
        let times = descent.improvements.iter().map(|it| it.seconds);
        let end = times.clone().fold(now.max(1.0), f64::max);
        let start = times.fold(end / 10.0, f64::min).max(end / 1e5).max(TICKS[0]);
        Self { start, end, low, high: high.max(low + step), step }
    }

    fn x(&self, seconds: f64) -> f64 {
        let share = (seconds.max(self.start) / self.start).ln() / (self.end / self.start).ln();
        LEFT + (RIGHT - LEFT) * share
    }

    fn y(&self, cost: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * (cost - self.low) / (self.high - self.low)
    }

    /// Each cost holds until the next, and the last until `now`.
    fn stairs(&self, descent: &Descent, now: f64) -> String {
        let ends = descent.improvements.iter().skip(1).map(|next| next.seconds).chain([now]);
        let stair = |(it, end): (&grl_proto::v1::Improvement, f64)| {
            let (from, to, y) =
                (self.x(it.seconds), self.x(end.max(it.seconds)), self.y(it.cost as f64));
            format!("{from:.1},{y:.1} {to:.1},{y:.1} ")
        };
        descent.improvements.iter().zip(ends).map(stair).collect()
    }

    fn grid(&self) -> String {
        let costs = (0..=8).map(|index| self.low + f64::from(index) * self.step);
        let costs = costs.take_while(|&cost| cost <= self.high);
        let lines = costs.map(|cost| grid_line(self.y(cost), &grouped(cost as u64)));
        let ticks = TICKS.into_iter().filter(|tick| (self.start..=self.end).contains(tick));
        let label = |tick: f64| if tick < 60.0 { format!("{tick} s") } else { duration(tick) };
        lines.chain(ticks.map(|tick| time_label(self.x(tick), &label(tick)))).collect()
    }
}

/// The line alone, for a sparkline.
pub fn cost_path(view: &JobView) -> Option<String> {
    let ((descent, _), now) = (under_way(view)?, view.job.seconds);
    Some(CostAxes::around(descent, now, &[]).stairs(descent, now))
}

pub fn cost_chart(view: &JobView) -> Option<String> {
    let ((descent, model), now) = (under_way(view)?, view.job.seconds);
    let baselines = baselines(&view.job, model);
    let axes = CostAxes::around(descent, now, &baselines);
    let (mut legend, mut picture) = (String::new(), axes.grid());
    for (name, cost) in baselines {
        let y = axes.y(cost as f64);
        legend += &format!(r#"<span class="key {name}">{name} {}</span>"#, grouped(cost));
        picture +=
            &format!(r#"<g class="{name}"><polyline points="{LEFT},{y:.1} {RIGHT},{y:.1}"/></g>"#);
    }
    let last = descent.improvements.last()?;
    let (x, y) = (axes.x(now.max(last.seconds)), axes.y(last.cost as f64));
    picture += &format!(
        r#"<g class="series0"><polyline points="{}"/><circle cx="{x:.1}" cy="{y:.1}" r="3"/></g>"#,
        axes.stairs(descent, now)
    );
    let records: Vec<_> = descent.improvements.iter().filter(|it| it.breaks_record).collect();
    for record in &records {
        let (x, y) = (axes.x(record.seconds), axes.y(record.cost as f64));
        picture += &format!(
            r#"<path class="record" d="M{x:.1},{y:.1}m0,-5l5,5l-5,5l-5,-5z"><title>The record fell at {}</title></path>"#,
            duration(record.seconds)
        );
    }
    if !records.is_empty() {
        legend += r#"<span class="record">◆ the record fell</span>"#;
    }
    Some(figure(cost_name(model), &legend, &picture, &trend(descent, now)?))
}

/// Of all the job's steps and new best formulae, with the actors that have left.
pub fn shares(view: &JobView) -> String {
    const TITLE: &str = "Each actor’s share";
    let mut actors: Vec<_> = view.descent.iter().flat_map(|descent| &descent.actors).collect();
    if actors.is_empty() {
        return empty_figure(TITLE, "No actor has worked on this job.");
    }
    let (count, total) = (actors.len(), actors.iter().map(|it| it.evaluations as f64).sum::<f64>());
    actors.sort_by_key(|actor| std::cmp::Reverse(actor.evaluations));
    actors.truncate(BARS);
    // Not by share, or the rows would change places at every refresh.
    actors.sort_by_key(|actor| &actor.id);
    let row = |actor: &&ActorShare| {
        let share = actor.evaluations as f64 / total.max(1.0);
        let found = counted(actor.improvements, "improvement");
        bar(&escape(&actor.id), &found, share, &format!("{:.0}%", 100.0 * share))
    };
    let rows: String = actors.iter().map(row).collect();
    let shown = if count > BARS {
        format!(" · the {BARS} largest shares are shown")
    } else {
        String::new()
    };
    format!(
        r#"<figure><figcaption><h3>{TITLE}</h3><span class="note">of the job’s evaluations</span></figcaption>
<ul class="actors">{rows}</ul><p class="note">{} so far{shown}</p></figure>"#,
        counted(count as u64, "actor")
    )
}
