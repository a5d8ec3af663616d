//! Counts any mixture of subjects, and chooses between listing and inversion.

use std::sync::{Arc, Mutex, PoisonError};

use grl_count::{Counts, Error, Estimate, Event, Level, Options, Sink, Tabulator, Watcher};
use grl_graph::Graph;
use grl_pattern::Pattern;
use rustc_hash::FxHashMap;

use crate::columns::{Heading, Measure, headings};
use crate::division::{Division, Part, Settings};
use crate::family::Family;
use crate::girth::girths;
use crate::inversion::{Maps, seconds_to_invert};
use crate::subject::Subject;
use crate::triads;

/// A listing that cannot take more steps than this is not worth a second thought.
const FEW_STEPS: f64 = 2e6;

/// Counts some subjects at one level and for one direction. It keeps all that it compiles.
pub struct Census {
    headings: Vec<Heading>,
    names: Vec<String>,
    settings: Arc<Settings>,
    /// Each column that is an induced target and can be inverted, with the nodes of that target and
    /// the seconds that inverting takes.
    invertible: Vec<(usize, usize, f64)>,
    /// The division in which every induced target is listed.
    usual: Arc<Division>,
    /// The others that have been needed, by the most nodes of a target that they invert.
    inverting: Mutex<FxHashMap<usize, Option<Arc<Division>>>>,
}

impl Census {
    /// Unless `maps` says otherwise, only families are induced. `options` is asked for each counter,
    /// and leaves `induced` alone.
    pub fn new(
        subjects: &[Subject],
        maps: Option<Maps>,
        directed: bool,
        level: Level,
        options: impl Fn() -> Options + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let headings = headings(subjects, maps, directed, level)?;
        let may_invert = level != Level::Pair && options().engine.is_none();
        let invertible = |(column, heading): (usize, &Heading)| {
            let is_target = matches!(heading.measure, Measure::Target(_));
            let is_open = may_invert && is_target && heading.maps == Maps::Induced;
            let rooting = is_open.then(|| heading.rootings(level).pop())??;
            Some((column, rooting.pattern.nodes(), seconds_to_invert(&rooting)?))
        };
        let settings = Arc::new(Settings { directed, level, options: Box::new(options) });
        Ok(Self {
            names: headings.iter().map(|heading| heading.name.clone()).collect(),
            invertible: headings.iter().enumerate().filter_map(invertible).collect(),
            usual: Arc::new(Division::new(&headings, &|_| false, &settings)?),
            headings,
            settings,
            inverting: Mutex::default(),
        })
    }

    /// What each column counts. The girth has no pattern.
    pub(crate) fn patterns(&self) -> impl Iterator<Item = Option<Pattern>> + '_ {
        self.headings.iter().map(|heading| match heading.measure {
            Measure::Member(_) => heading.pattern.clone(),
            _ => heading.pattern.clone().map(|pattern| pattern.with_roots(&[])),
        })
    }

    /// The quickest for `graphs`. Targets of one size share their supergraphs, and those include the
    /// smaller ones. So the choice is only up to which size to invert.
    fn division(&self, graphs: &[Graph]) -> Arc<Division> {
        let mut sizes: Vec<_> = self.invertible.iter().map(|&(_, nodes, _)| nodes).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let mut best = Arc::clone(&self.usual);
        let Some(&most) = sizes.last() else { return best };
        let steps: Vec<_> = graphs.iter().map(|graph| listing_bound(graph, most)).collect();
        let all_steps: f64 = steps.iter().sum();
        let hardest = steps.iter().zip(graphs).max_by(|a, b| a.0.total_cmp(b.0));
        let Some((steps, hardest)) = hardest.filter(|_| all_steps > FEW_STEPS) else { return best };
        let seconds = |division: &Division| {
            let parts = division.estimates(hardest);
            let one = parts.map_or(f64::INFINITY, |parts| parts.iter().map(|it| it.seconds).sum());
            one * all_steps / steps
        };
        let mut least = seconds(&best);
        for size in sizes {
            let inverted = || self.invertible.iter().filter(|&&(_, nodes, _)| nodes <= size);
            if inverted().any(|&(.., seconds)| 2.0 * seconds > least) {
                break;
            }
            let make = || {
                let inverts = |column| inverted().any(|inverted| inverted.0 == column);
                Division::new(&self.headings, &inverts, &self.settings).ok().map(Arc::new)
            };
            let known = || self.inverting.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(division) = known().entry(size).or_insert_with(make).clone() else { break };
            let time = seconds(&division);
            if time < least {
                (best, least) = (division, time);
            }
        }
        best
    }

    /// Joins the tables of the parts, and adds the columns that none of them has.
    fn count_by(
        &self,
        division: &Division,
        graphs: &[Graph],
        mut watcher: Option<&mut Watcher>,
    ) -> Result<Vec<Counts>, Error> {
        if let Some(part) = division.only_part() {
            return part.count(graphs, watcher);
        }
        let parts = division.parts.iter().map(|part| part.count(graphs, watcher.as_deref_mut()));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let (Settings { directed, level, .. }, mut watcher) =
            (&*self.settings, self.settings.watcher(watcher));
        let columns = || self.headings.iter().zip(division.places.iter().copied());
        let triads = columns().filter(|it| matches!(it.0.measure, Measure::Member(Family::Triads)));
        let triads = triads.filter_map(|(it, place)| Some((it.pattern.as_ref()?, place?.1)));
        let triads: Vec<_> = triads.collect();
        let table = |(index, graph): (usize, &Graph)| {
            if graph.is_directed() != *directed {
                return Err(Error::Direction { directed: *directed });
            }
            let mut goes_on = |share: f64| {
                watcher(Event::Progress((index as f64 + share) / graphs.len() as f64)).is_continue()
            };
            let mut own = Vec::new();
            for (heading, _) in columns().filter(|(_, place)| place.is_none()) {
                match &heading.pattern {
                    None => own.push(girths(graph, *level, &mut goes_on)?),
                    Some(empty) if empty.edges().is_empty() => {
                        let (induced, counts) = (heading.maps == Maps::Induced, &parts[0][index]);
                        own.extend(triads::disconnected(graph, *level, induced, counts, &triads));
                    }
                    Some(_) => {}
                }
            }
            let (own, mut next) = (Counts::from_integers(index, own), 0..);
            let source = |place: &Option<(usize, usize)>| match *place {
                Some((part, column)) => (&parts[part][index], column),
                None => (&own, next.next().unwrap_or_default()),
            };
            Ok(Counts::side_by_side(&division.places.iter().map(source).collect::<Vec<_>>()))
        };
        graphs.iter().enumerate().map(table).collect()
    }
}

impl Tabulator for Census {
    fn level(&self) -> Level {
        self.settings.level
    }

    fn columns(&self) -> &[String] {
        &self.names
    }

    fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error> {
        self.count_by(&self.division(graphs), graphs, None)
    }

    fn warm_up(&self) {
        self.usual.parts.iter().for_each(Part::warm_up);
    }

    /// The engine is that of the slowest part.
    fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        let parts = self.division(std::slice::from_ref(graph)).estimates(graph)?;
        let slowest = parts.iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let mut whole = slowest.ok_or(Error::Unsupported("the girth has no estimate"))?.clone();
        whole.seconds = parts.iter().map(|part| part.seconds).sum();
        whole.memory = parts.iter().map(|part| part.memory).max().unwrap_or(0);
        Ok(whole)
    }

    fn count_watched(&self, graphs: &[Graph], watcher: &mut Watcher) -> Result<Vec<Counts>, Error> {
        self.count_by(&self.division(graphs), graphs, Some(watcher))
    }

    fn stream(&self, graphs: &[Graph], sink: &mut Sink) -> Result<(), Error> {
        let division = self.division(graphs);
        match division.only_part() {
            Some(part) => part.stream(graphs, sink),
            None => Ok(self.count_by(&division, graphs, None)?.into_iter().try_for_each(sink)?),
        }
    }
}

/// About the most steps that listing a pattern of so many nodes can take: the maps of a star.
fn listing_bound(graph: &Graph, nodes: usize) -> f64 {
    let mut degrees = vec![0u32; graph.nodes()];
    for (a, b) in graph.edge_list() {
        degrees[a as usize] += 1;
        degrees[b as usize] += 1;
    }
    degrees.into_iter().map(|degree| f64::from(degree).powi(nodes as i32 - 1)).sum()
}
