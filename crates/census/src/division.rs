//! Shares the columns of a census out among counters, and chooses the quicker of two for its sums.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use grl_count::{Combination, Counter, Counts, Error, Estimate, Event, Level, Options};
use grl_count::{Sink, Watcher};
use grl_graph::Graph;
use grl_pattern::Pattern;

use crate::columns::{Heading, Measure};
use crate::graphlets::Graphlets;
use crate::inversion::{Inverter, Maps};

/// What all counters of a census have in common.
pub struct Settings {
    pub directed: bool,
    pub level: Level,
    pub options: Box<dyn Fn() -> Options + Send + Sync>,
}

pub struct Division {
    /// The sums come first, if there are any.
    pub parts: Vec<Part>,
    /// For each column that a part has, the index of that part and of its column.
    pub places: Vec<Option<(usize, usize)>>,
}

/// Counts some targets, or else some sums of homomorphism counts.
pub struct Part {
    settings: Arc<Settings>,
    combinations: Vec<Combination>,
    graphlets: Option<Graphlets>,
    /// Beside `graphlets`, it is made when it is first needed.
    counter: OnceLock<Counter>,
}

/// What counts some graphs.
enum Choice<'a> {
    Counter(&'a Counter),
    /// With the seconds that each graph will take.
    Graphlets(&'a Graphlets, Vec<f64>),
}

impl Settings {
    /// Tells `watcher`, and whatever the options say should hear of a job or may end it.
    pub fn watcher<'a>(
        &self,
        mut watcher: Option<&'a mut Watcher>,
    ) -> impl FnMut(Event) -> ControlFlow<()> + 'a {
        let Options { progress, warning, stop, .. } = (self.options)();
        move |event| {
            match (event, &progress, &warning) {
                (Event::Progress(share), Some(progress), _) => progress(share),
                (Event::Warning(text), _, Some(warning)) => warning(text),
                _ => {}
            }
            match stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed)) {
                true => ControlFlow::Break(()),
                false => watcher.as_mut().map_or(ControlFlow::Continue(()), |tell| tell(event)),
            }
        }
    }
}

impl Division {
    /// `inverts` says which of the induced targets become sums.
    pub fn new(
        headings: &[Heading],
        inverts: &dyn Fn(usize) -> bool,
        settings: &Arc<Settings>,
    ) -> Result<Self, Error> {
        let Settings { directed, level, ref options } = **settings;
        let (mut inverter, mut options) = (Inverter::default(), options());
        let (mut combinations, mut targets, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (column, heading) in headings.iter().enumerate() {
            let Heading { name, measure, maps, pattern } = heading;
            places.push(match measure {
                Measure::Target(target) if *maps != Maps::Homomorphisms && !inverts(column) => {
                    options.induced = *maps == Maps::Induced;
                    let known = targets.iter().position(|known| known == target);
                    targets.extend(known.is_none().then(|| target.clone()));
                    Some((1, known.unwrap_or(targets.len() - 1)))
                }
                _ if pattern.as_ref().is_some_and(Pattern::is_connected) => {
                    combinations.push(inverter.combination(name, &heading.rootings(level), *maps));
                    Some((0, combinations.len() - 1))
                }
                _ => None,
            });
        }
        let part = |combinations, graphlets, counter| Part {
            settings: Arc::clone(settings),
            combinations,
            graphlets,
            counter,
        };
        let mut parts = Vec::new();
        if combinations.is_empty() {
            places.iter_mut().flatten().for_each(|place| place.0 = 0);
        } else {
            let graphlets = Graphlets::new(&combinations, level, &options);
            let sums = part(combinations, graphlets, OnceLock::new());
            if sums.graphlets.is_none() {
                sums.counter()?;
            }
            parts.push(sums);
        }
        if !targets.is_empty() {
            let counter = Counter::new(&targets, directed, level, options)?;
            parts.push(part(Vec::new(), None, counter.into()));
        }
        Ok(Self { parts, places })
    }

    /// The part whose tables are the whole result, if there is such a one.
    pub fn only_part(&self) -> Option<&Part> {
        let in_order = self.places.iter().zip(0..).all(|(&place, at)| place == Some((0, at)));
        self.parts.first().filter(|_| in_order)
    }

    pub fn estimates(&self, graph: &Graph) -> Result<Vec<Estimate>, Error> {
        self.parts.iter().map(|part| part.estimate(graph)).collect()
    }
}

impl Part {
    pub fn warm_up(&self) {
        self.counter.get().into_iter().for_each(Counter::warm_up);
    }

    fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        match self.choose(std::slice::from_ref(graph))? {
            Choice::Counter(counter) => counter.estimate(graph),
            Choice::Graphlets(graphlets, _) => graphlets.estimate(graph),
        }
    }

    pub fn count(
        &self,
        graphs: &[Graph],
        watcher: Option<&mut Watcher>,
    ) -> Result<Vec<Counts>, Error> {
        match (self.choose(graphs)?, watcher) {
            (Choice::Counter(counter), None) => counter.count_all(graphs),
            (Choice::Counter(counter), Some(watcher)) => counter.count_watched(graphs, watcher),
            (Choice::Graphlets(graphlets, seconds), watcher) => {
                graphlets.check_results(graphs)?;
                let (mut tables, watcher) = (Vec::new(), &mut self.settings.watcher(watcher));
                graphlets.stream(graphs, &seconds, watcher, &mut |table| {
                    tables.push(table);
                    Ok(())
                })?;
                Ok(tables)
            }
        }
    }

    pub fn stream(&self, graphs: &[Graph], sink: &mut Sink) -> Result<(), Error> {
        match self.choose(graphs)? {
            Choice::Counter(counter) => counter.stream(graphs, sink),
            Choice::Graphlets(graphlets, seconds) => {
                graphlets.stream(graphs, &seconds, &mut self.settings.watcher(None), sink)
            }
        }
    }

    fn counter(&self) -> Result<&Counter, Error> {
        if let Some(counter) = self.counter.get() {
            return Ok(counter);
        }
        let Settings { directed, level, ref options } = *self.settings;
        let counter =
            Counter::for_combinations(self.combinations.clone(), directed, level, options())?;
        Ok(self.counter.get_or_init(|| counter))
    }

    /// The pass over graphlets visits each wedge and each clique of four nodes, where a counter may
    /// find a way round a hub, or multiply dense matrices.
    fn choose(&self, graphs: &[Graph]) -> Result<Choice<'_>, Error> {
        /// Fewer seconds than these are not worth planning another way.
        const SHORT: f64 = 3.0;
        let Some(graphlets) = &self.graphlets else { return self.counter().map(Choice::Counter) };
        let seconds = graphs.iter().map(|graph| Ok(graphlets.estimate(graph)?.seconds));
        let Ok(seconds) = seconds.collect::<Result<Vec<_>, Error>>() else {
            return self.counter().map(Choice::Counter);
        };
        let hardest = seconds.iter().zip(graphs).max_by(|a, b| a.0.total_cmp(b.0));
        if let Some((&own, graph)) = hardest.filter(|(own, _)| **own > SHORT) {
            let counter = self.counter()?;
            if counter.estimate(graph).is_ok_and(|other| 2.0 * other.seconds < own) {
                return Ok(Choice::Counter(counter));
            }
        }
        Ok(Choice::Graphlets(graphlets, seconds))
    }
}
