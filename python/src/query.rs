//! Counts and lists that heed attributes.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Instant;

use grl_attributes::{AttributeCounter, Attributed, Attributes, Extras, Found};
use grl_count::{Level, Tabulator};
use grl_graph::Condition;
use grl_target::AnyTarget;
use pyo3::prelude::*;

use crate::calls::{SIGNAL_INTERVAL, STACK_BYTES, bad_input, wait};
use crate::counter::{Counted, counted, exception, level_of, options};
use crate::described::{Described, Description};
use crate::file::File;
use crate::source::{Input, Oddities, Source};
use crate::table::Rows;

/// Some targets, and the attributes that they are counted or listed with.
#[pyclass(frozen, module = "grl._native")]
pub struct Query {
    targets: Vec<(String, AnyTarget)>,
    level: Level,
    attributes: Attributes,
    /// What a list adds: the rows of its edges, and their values in some columns.
    rows: bool,
    values: Vec<String>,
}

/// The graphs, their descriptions, and whether they are directed.
type Graphs = (Vec<Source>, Vec<Description>, bool);

/// Notes and warnings.
type Remarks = (Vec<String>, Vec<String>);

/// The fields of a [`Found`], with its weight as text.
type Row = (usize, usize, Vec<u32>, Vec<Vec<u32>>, Option<bool>, Option<String>);

/// The name and the length of each target, the further headings, and the copies.
type Listed = (Vec<(String, usize)>, Vec<String>, Vec<Row>, Remarks, Oddities);

#[pyfunction]
pub fn has_labels(targets: &str) -> PyResult<bool> {
    Ok(grl::embed::has_labels(&grl_census::parse_subjects(targets).map_err(bad_input)?))
}

/// Whether each row meets some conditions of `--where`. `cells` gives the texts of a column.
#[pyfunction]
pub fn meets(conditions: Vec<String>, cells: &Bound<PyAny>) -> PyResult<Vec<bool>> {
    let parse = |text: &String| text.parse().map_err(bad_input);
    let conditions: Vec<Condition> = conditions.iter().map(parse).collect::<PyResult<_>>()?;
    let texts = |condition: &Condition| cells.call1((&condition.column,))?.extract();
    let columns: Vec<Vec<String>> = conditions.iter().map(texts).collect::<PyResult<_>>()?;
    Condition::filter(&conditions, "the DataFrame", &columns).map_err(bad_input)
}

#[pymethods]
impl Query {
    #[new]
    fn new(
        targets: &str,
        level: &str,
        flags: Vec<String>,
        rows: bool,
        values: Vec<String>,
    ) -> PyResult<Self> {
        let (subjects, level) =
            (grl_census::parse_subjects(targets).map_err(bad_input)?, level_of(level)?);
        let targets = grl::embed::named_targets(&subjects, level).map_err(bad_input)?;
        let attributes = grl::embed::attributes(&flags).map_err(bad_input)?;
        Ok(Self { targets, level, attributes, rows, values })
    }

    /// Reads a file, and keeps the attributes that are needed.
    fn read(&self, py: Python, path: PathBuf, flags: Vec<String>) -> PyResult<File> {
        let mut reading = grl::embed::read_options(&flags).map_err(bad_input)?;
        self.attributes.ask(self.targets.iter().any(|target| target.1.has_labels()), &mut reading);
        reading.edge_columns.extend_from_slice(&self.values);
        reading.events |= self.rows;
        File::read(py, path, reading)
    }

    /// The names of the columns, the table, and the remarks. `listener` is as for a `Counter`.
    fn count<'py>(
        &self,
        py: Python<'py>,
        graphs: Graphs,
        settings: (bool, Option<String>, Option<usize>, Option<String>),
        listener: Py<PyAny>,
    ) -> PyResult<(Vec<String>, Counted<'py>, Remarks)> {
        let (induced, engine, threads, limit) = settings;
        let plain = options(engine.as_deref(), threads, limit.as_deref())?;
        let (stop, share) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(0.0)));
        let (warner, warnings) = mpsc::channel::<String>();
        let options = || {
            let (mut options, share, warner) = (plain(), Arc::clone(&share), warner.clone());
            (options.induced, options.stop) = (induced, Some(Arc::clone(&stop)));
            options.progress =
                Some(Box::new(move |now| _ = share.try_lock().map(|mut it| *it = now)));
            options.warning = Some(Box::new(move |text| _ = warner.send(text.into())));
            options
        };
        // An event has a row of its own in the tables.
        let by_arc = self.level == Level::Edge && self.attributes.time.is_none();
        let work = || {
            self.with(&graphs, by_arc, |attributed, input| {
                let counter =
                    AttributeCounter::new(attributed, self.level, &options).map_err(exception)?;
                let (tables, columns) = (counter.count().map_err(exception)?, counter.columns());
                let table = Rows::new(&tables, &input.arcs, columns.len());
                Ok((columns.to_vec(), table, input.oddities, remarks(attributed)))
            })
        };
        let (share, stop) = (&share, &stop);
        let (columns, table, oddities, remarks) = py.detach(move || {
            let tell = |py: Python| {
                py.check_signals()?;
                warnings.try_iter().try_for_each(|text| listener.call1(py, (text,)).map(drop))?;
                listener.call1(py, (share.lock().map_or(0.0, |share| *share),)).map(drop)
            };
            thread::scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                builder.spawn_scoped(scope, move || _ = sender.send(work()))?;
                wait(&receiver, tell).inspect_err(|_| stop.store(true, Ordering::Relaxed))?
            })
        })?;
        Ok((columns, counted(py, table, oddities)?, remarks))
    }

    /// `through` has some nodes of each graph.
    fn copies(
        &self,
        py: Python,
        graphs: Graphs,
        induced: bool,
        through: Option<Vec<Vec<u32>>>,
        limit: usize,
    ) -> PyResult<Listed> {
        let work = |attributed: &Attributed, input: &Input| {
            let (mut copies, mut looked, mut signal) = (Vec::new(), Instant::now(), Ok(()));
            let visit = &mut |found: Option<Found>| {
                copies.extend(found.map(|found| self.copy(found)));
                if looked.elapsed() > SIGNAL_INTERVAL {
                    (signal, looked) = (Python::attach(|py| py.check_signals()), Instant::now());
                }
                match signal.is_ok() && copies.len() < limit {
                    true => ControlFlow::Continue(()),
                    false => ControlFlow::Break(()),
                }
            };
            attributed.list(induced, through.as_deref(), visit).map_err(exception)?;
            signal?;
            copies.truncate(limit);
            let targets = attributed.targets().map(|(name, it)| (name.into(), it.edges(graphs.2)));
            let headings = attributed.headings(&Extras {
                target: true,
                rows: self.rows,
                values: &self.values,
            });
            Ok((targets.collect(), headings, copies, remarks(attributed), input.oddities))
        };
        py.detach(|| self.with(&graphs, false, work))
    }
}

impl Query {
    fn with<T>(
        &self,
        (sources, descriptions, directed): &Graphs,
        keep_arcs: bool,
        work: impl FnOnce(&Attributed, &Input) -> PyResult<T>,
    ) -> PyResult<T> {
        let input = Input::new(sources, *directed, keep_arcs).map_err(bad_input)?;
        let described = Described::new(&input.graphs, sources, descriptions).map_err(bad_input)?;
        let attributed = Attributed::new(&described, *directed, &self.targets, &self.attributes);
        work(&attributed.map_err(bad_input)?, &input)
    }

    fn copy(&self, found: Found) -> Row {
        let wants_records = self.rows || !self.values.is_empty();
        let records =
            found.records.iter().filter(|_| wants_records).map(|it| it.to_vec()).collect();
        let weight = found.weight.map(|weight| weight.to_string());
        (found.graph, found.target, found.nodes.into(), records, found.is_negative, weight)
    }
}

fn remarks(attributed: &Attributed) -> Remarks {
    (attributed.remarks().notes.clone(), attributed.remarks().warnings.clone())
}
