//! Compares counts with those of random graphs that have the same degrees.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use grl_count::{Counts, Error, Event, Level, Options, Tabulator, Value, Watcher};
use grl_graph::Graph;
use grl_pattern::Pattern;
use num_traits::ToPrimitive;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::census::Census;
use crate::inversion::Maps;
use crate::shuffle::{Mobility, Shuffler};
use crate::subject::Subject;
use crate::threads::{LONG, supervise, thread_count};

/// How the random graphs are drawn. The threads do not change the result.
#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    /// At least two.
    pub samples: u32,
    pub seed: u64,
    /// By default, one per core.
    pub threads: Option<NonZeroUsize>,
    /// The side of each node of each graph, if edges must go on joining the two.
    pub sides: Option<&'a [Vec<bool>]>,
}

/// One count beside those of the random graphs.
#[derive(Clone, Debug)]
pub struct Score {
    pub count: Value,
    pub mean: f64,
    /// The sample's standard deviation.
    pub sd: f64,
    /// NaN if every random graph has the count itself, and infinite if all have one other.
    pub z: f64,
    /// The share of the graphs, the given one among them, that have at least the count.
    pub p: f64,
}

/// The scores of all columns in all graphs.
pub struct Profile {
    pub columns: Vec<String>,
    /// For each graph, one for each column.
    pub scores: Vec<Vec<Score>>,
    pub(crate) patterns: Vec<Option<Pattern>>,
    pub(crate) samples: u32,
}

/// Running moments of how far the random graphs are from one count (Welford).
#[derive(Clone, Copy, Default)]
struct Moments {
    samples: f64,
    mean: f64,
    squares: f64,
    at_least: f64,
}

impl Moments {
    fn add(&mut self, excess: f64) {
        let before = excess - self.mean;
        self.samples += 1.0;
        self.mean += before / self.samples;
        self.squares += before * (excess - self.mean);
        self.at_least += f64::from(excess >= 0.0);
    }

    fn score(self, count: Value) -> Score {
        let sd = (self.squares / (self.samples - 1.0)).sqrt();
        let mean = count.to_rational().to_f64().unwrap_or(f64::NAN) + self.mean;
        let p = (self.at_least + 1.0) / (self.samples + 1.0);
        Score { count, mean: mean.max(0.0), sd, z: (0.0 - self.mean) / sd, p }
    }
}

/// Counts `subjects` in `graphs`, of which there is at least one, and in random graphs like each.
/// `watcher` is called on the caller's thread, and is warned of graphs that cannot be shuffled.
pub fn significance(
    subjects: &[Subject],
    maps: Option<Maps>,
    graphs: &[Graph],
    sampling: Sampling,
    watcher: &mut Watcher,
) -> Result<Profile, Error> {
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    let census = Census::new(subjects, maps, graphs[0].is_directed(), Level::Graph, move || {
        let mut options = Options::default();
        options.threads = Some(NonZeroUsize::MIN);
        options.stop = Some(Arc::clone(&flag));
        options
    })?;
    let cells = |tables: Vec<Counts>| -> Vec<Value> {
        let columns = || 0..census.columns().len();
        tables.iter().flat_map(|table| columns().map(|column| table.value(0, column))).collect()
    };
    let counts = cells(census.count_watched(graphs, &mut |event| match event {
        Event::Progress(share) => watcher(Event::Progress(share / f64::from(sampling.samples))),
        event => watcher(event),
    })?);

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(sampling.seed);
    let shuffler = |(index, graph)| {
        Shuffler::new(graph, sampling.sides.map(|sides| &sides[index as usize][..]), &mut rng)
    };
    let shufflers: Vec<_> = (0u32..).zip(graphs).map(shuffler).collect();
    if immobility(&shufflers).any(|text| watcher(Event::Warning(&text)).is_break()) {
        return Err(Error::Interrupted);
    }

    let excesses = |mut rng: Xoshiro256PlusPlus| {
        let goes_on = || !stop.load(Ordering::Relaxed);
        let random = shufflers.iter().map(|shuffler| shuffler.sample(&mut rng, &goes_on));
        let random = random.collect::<Option<Vec<_>>>().ok_or(Error::Interrupted)?;
        let values = cells(census.count_all(&random)?);
        Ok(values.iter().zip(&counts).map(|(value, count)| difference(value, count)).collect())
    };
    let mut moments = vec![Moments::default(); counts.len()];
    draw(sampling, rng, &excesses, &stop, watcher, &mut |excesses| {
        moments.iter_mut().zip(excesses).for_each(|(moments, excess)| moments.add(excess));
    })?;

    let scores = moments.into_iter().zip(counts).map(|(moments, count)| moments.score(count));
    let (scores, columns): (Vec<_>, _) = (scores.collect(), census.columns().to_vec());
    let scores = scores.chunks(columns.len()).map(Vec::from).collect();
    Ok(Profile {
        columns,
        scores,
        patterns: census.patterns().collect(),
        samples: sampling.samples,
    })
}

/// Exact before it is rounded, since two large counts may differ by little.
fn difference(a: &Value, b: &Value) -> f64 {
    match (a.to_i128(), b.to_i128()) {
        (Some(a), Some(b)) => (a - b) as f64,
        _ => (a.to_rational() - b.to_rational()).to_f64().unwrap_or(f64::NAN),
    }
}

fn immobility(shufflers: &[Shuffler]) -> impl Iterator<Item = String> {
    let kinds = [
        (
            Mobility::Frozen,
            "cannot be shuffled: no switch of edges was found that keeps the degrees, so z and p mean nothing",
        ),
        (
            Mobility::Stiff,
            "can hardly be shuffled: few switches of edges keep the degrees, so the random graphs resemble the given one",
        ),
    ];
    kinds.into_iter().filter_map(move |(kind, what)| {
        let mut affected = (0..shufflers.len()).filter(|&index| shufflers[index].mobility == kind);
        Some(match (affected.next()?, affected.count()) {
            _ if shufflers.len() == 1 => format!("the graph {what}"),
            (first, 0) => format!("graph {first} {what}"),
            (first, more) => format!("graph {first} and {more} more {what}"),
        })
    })
}

/// Runs `sample` on all threads, each time with a stream of random numbers of its own, and hands the
/// results to `take` in the order of those streams.
fn draw(
    Sampling { samples, threads, .. }: Sampling,
    mut rng: Xoshiro256PlusPlus,
    sample: &(dyn Fn(Xoshiro256PlusPlus) -> Result<Vec<f64>, Error> + Sync),
    stop: &AtomicBool,
    watcher: &mut Watcher,
    take: &mut (dyn FnMut(Vec<f64>) + Send),
) -> Result<(), Error> {
    let threads = thread_count(threads).min(samples as usize);
    let streams = Mutex::new((0..samples).map(|index| {
        rng.jump();
        (index, rng.clone())
    }));
    let (taken, early, failure) =
        (AtomicU32::new(0), Mutex::new((BTreeMap::new(), take)), OnceLock::new());
    let next = || streams.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((index, rng)) = next().filter(|_| !stop.load(Ordering::Relaxed)) {
            let Ok(values) = sample(rng).map_err(|error| failure.set(error).is_ok()) else {
                return stop.store(true, Ordering::Relaxed);
            };
            let (early, take) = &mut *early.lock().unwrap_or_else(PoisonError::into_inner);
            early.insert(index, values);
            while let Some(values) = early.remove(&taken.load(Ordering::Relaxed)) {
                take(values);
                taken.fetch_add(1, Ordering::Relaxed);
            }
        }
    };
    let (began, mut warned) = (Instant::now(), false);
    supervise(threads, stop, &work, &mut || {
        let (taken, spent) = (taken.load(Ordering::Relaxed), began.elapsed().as_secs_f64());
        let share = f64::from(taken) / f64::from(samples);
        if taken as usize >= threads && spent > (share * LONG).max(1.0) && !warned {
            warned = true;
            let minutes = spent / share / 60.0;
            watcher(Event::Warning(&format!(
                "{samples} samples will take about {minutes:.0} minutes"
            )))?;
        }
        watcher(Event::Progress(share))
    })?;
    failure.into_inner().map_or(Ok(()), Err)
}
