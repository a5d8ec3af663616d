//! A compiled counter, which Python keeps between calls.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use grl_census::{Census, Maps, Watcher, parse_subjects};
use grl_count::{Engine, Error, Event, Level, Options, Tabulator};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::calls::{bad_input, interruptible};
use crate::formula::Formula;
use crate::source::{Input, Oddities, Source};
use crate::table::{Rows, array};

#[pyclass(frozen, module = "grl._native")]
pub struct Counter {
    counter: Box<dyn Tabulator + Send + Sync>,
    directed: bool,
    level: Level,
    remarks: Vec<String>,
}

#[derive(FromPyObject)]
enum Subject {
    Targets(String),
    Formula(Py<Formula>),
}

/// The fields of a [`Rows`], and what was odd about the input.
pub type Counted<'py> = (
    Bound<'py, PyByteArray>,
    Vec<(usize, Vec<String>)>,
    Vec<usize>,
    Bound<'py, PyByteArray>,
    Oddities,
);

/// Whether one of the targets makes sense only in a directed graph.
#[pyfunction]
pub fn has_arcs(targets: &str) -> PyResult<bool> {
    Ok(parse_subjects(targets).map_err(bad_input)?.iter().any(|it| it.has_arcs()))
}

#[pyfunction]
pub fn has_family(targets: &str) -> PyResult<bool> {
    let subjects = parse_subjects(targets).map_err(bad_input)?;
    Ok(subjects.iter().any(|it| matches!(it, grl_census::Subject::Family(_))))
}

#[pymethods]
impl Counter {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "they are the key of Python's cache")]
    fn new(
        py: Python,
        subject: Subject,
        directed: bool,
        level: &str,
        kind: Option<&str>,
        engine: Option<&str>,
        threads: Option<usize>,
        memory_limit: Option<&str>,
    ) -> PyResult<Self> {
        let (level, maps) = (level_of(level)?, maps(kind)?);
        let options = options(engine, threads, memory_limit)?;
        let mut remarks = Vec::new();
        let counter: Box<dyn Tabulator + Send + Sync> = match subject {
            Subject::Targets(text) => {
                let subjects = parse_subjects(&text).map_err(bad_input)?;
                remarks = grl::embed::remarks(&subjects, directed, level);
                let census = py.detach(|| Census::new(&subjects, maps, directed, level, options));
                Box::new(census.map_err(exception)?)
            }
            Subject::Formula(formula) => {
                let parsed = &formula.get().0;
                py.detach(|| grl::embed::check_direction(parsed, directed)).map_err(bad_input)?;
                let counter = interruptible(py, move || {
                    grl_count::Counter::for_formula(&formula.get().0, directed, level, options())
                })?;
                Box::new(counter.map_err(exception)?)
            }
        };
        Ok(Self { counter, directed, level, remarks })
    }

    fn columns(&self) -> Vec<String> {
        self.counter.columns().to_vec()
    }

    /// What the caller may not expect of the targets.
    fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    /// `listener` hears of a long job: the share that is done as a float, a warning as a string.
    fn count<'py>(
        &self,
        py: Python<'py>,
        sources: Vec<Source>,
        listener: Py<PyAny>,
    ) -> PyResult<Counted<'py>> {
        let (table, oddities) = py.detach(|| {
            let input = self.input(&sources)?;
            let tables =
                watched(&listener, |watcher| self.counter.count_watched(&input.graphs, watcher))?;
            let table = Rows::new(&tables, &input.arcs, self.counter.columns().len());
            PyResult::Ok((table, input.oddities))
        })?;
        counted(py, table, oddities)
    }

    /// The engine, the number type, the bytes and the seconds for the largest graph.
    fn estimate(
        &self,
        py: Python,
        sources: Vec<Source>,
    ) -> PyResult<(&'static str, String, u64, f64)> {
        py.detach(|| {
            let graphs = self.input(&sources)?.graphs;
            let largest = graphs.iter().max_by_key(|graph| graph.nodes() + graph.edges());
            let largest = largest.ok_or_else(|| bad_input("there is no graph"))?;
            let estimate = self.counter.estimate(largest).map_err(exception)?;
            Ok((estimate.engine.name(), estimate.numbers, estimate.memory, estimate.seconds))
        })
    }
}

impl Counter {
    fn input(&self, sources: &[Source]) -> PyResult<Input> {
        Input::new(sources, self.directed, self.level == Level::Edge).map_err(bad_input)
    }
}

pub fn counted(py: Python, table: Rows, oddities: Oddities) -> PyResult<Counted> {
    let Rows { values, large, rows, pairs } = table;
    Ok((array(py, &values)?, large, rows, array(py, &pairs)?, oddities))
}

pub fn level_of(name: &str) -> PyResult<Level> {
    one_of("level", &Level::ALL, Level::name, name)
}

/// Makes the options of each counter.
pub fn options(
    engine: Option<&str>,
    threads: Option<usize>,
    memory_limit: Option<&str>,
) -> PyResult<impl Fn() -> Options + use<>> {
    let engine =
        engine.map(|name| one_of("engine", Engine::ALL, Engine::name, name)).transpose()?;
    let limit = memory_limit.map(grl::embed::bytes).transpose();
    let limit = limit.map_err(|why| bad_input(format!("memory_limit: {why}")))?;
    Ok(move || {
        let mut options = Options::default();
        options.engine = engine;
        options.threads = threads.and_then(NonZeroUsize::new);
        options.memory_limit = limit;
        options
    })
}

pub fn maps(kind: Option<&str>) -> PyResult<Option<Maps>> {
    let name = |maps| match maps {
        Maps::Homomorphisms => "homomorphisms",
        Maps::Copies => "copies",
        Maps::Induced => "induced",
    };
    let all = [Maps::Homomorphisms, Maps::Copies, Maps::Induced];
    kind.map(|kind| one_of("the kind of map", &all, name, kind)).transpose()
}

/// Runs a job that tells `listener` how it goes. If that raises, or Ctrl-C does, the job ends.
pub fn watched<T>(
    listener: &Py<PyAny>,
    job: impl FnOnce(&mut Watcher) -> Result<T, Error>,
) -> PyResult<T> {
    let mut raised = None;
    let result = job(&mut |event| {
        let Err(error) = Python::attach(|py| tell(listener.bind(py), event)) else {
            return ControlFlow::Continue(());
        };
        raised = Some(error);
        ControlFlow::Break(())
    });
    raised.map_or_else(|| result.map_err(exception), Err)
}

fn tell(listener: &Bound<PyAny>, event: Event) -> PyResult<()> {
    listener.py().check_signals()?;
    match event {
        Event::Progress(share) => listener.call1((share,)).map(drop),
        Event::Warning(text) => listener.call1((text,)).map(drop),
        _ => Ok(()),
    }
}

fn one_of<T: Copy>(what: &str, all: &[T], name: fn(T) -> &'static str, text: &str) -> PyResult<T> {
    all.iter().copied().find(|&value| name(value) == text).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&value| name(value)).collect();
        bad_input(format!("{what} must be one of {}, not {text:?}", names.join(", ")))
    })
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Threads(_) => PyOSError::new_err(error.to_string()),
        Error::Memory { .. } => {
            bad_input(format!("{error}; count fewer or shorter targets, or raise memory_limit"))
        }
        _ => bad_input(error),
    }
}
