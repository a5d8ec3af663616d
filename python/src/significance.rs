//! Counts beside those of random graphs, and the legend of a family.

use std::num::NonZeroUsize;

use grl_census::{Legend, Sampling, Score, Sides, Subject, parse_subjects};
use grl_count::Level;
use pyo3::prelude::*;

use crate::calls::bad_input;
use crate::counter::{maps, watched};
use crate::source::{Input, Oddities, Source};

/// The count as text, the mean, the deviation, z and p.
type Row = (String, f64, f64, f64, f64);

/// The columns, a row for each in each graph, the plot, a note on the sides, remarks on the targets,
/// and what was odd about the input.
type Scored = (Vec<String>, Vec<Row>, String, Option<&'static str>, Vec<String>, Oddities);

/// `sampling` is the number of samples, the seed and the threads.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are the keywords of a Python function")]
pub fn significance(
    py: Python,
    targets: &str,
    kind: Option<&str>,
    sources: Vec<Source>,
    directed: bool,
    bipartite: Option<bool>,
    sampling: (u32, u64, Option<usize>),
    listener: Py<PyAny>,
) -> PyResult<Scored> {
    let (subjects, maps) = (parse_subjects(targets).map_err(bad_input)?, maps(kind)?);
    py.detach(|| {
        let Input { graphs, oddities, .. } =
            Input::new(&sources, directed, false).map_err(bad_input)?;
        let records = sources.iter().map(Source::records).collect::<Result<Vec<_>, _>>();
        let records = records.map_err(bad_input)?;
        let records: Vec<_> = records.iter().map(Vec::as_slice).collect();
        let sides = Sides::new(&graphs, &records, bipartite).map_err(bad_input)?;
        let (samples, seed, threads) = sampling;
        let threads = threads.and_then(NonZeroUsize::new);
        let sampling = Sampling { samples, seed, threads, sides: sides.of_nodes.as_deref() };
        let profile = watched(&listener, |watcher| {
            grl_census::significance(&subjects, maps, &graphs, sampling, watcher)
        })?;
        let row =
            |&Score { ref count, mean, sd, z, p }: &Score| (count.to_string(), mean, sd, z, p);
        let (rows, plot) = (profile.scores.iter().flatten().map(row).collect(), profile.to_svg());
        let remarks = grl::embed::remarks(&subjects, directed, Level::Graph);
        Ok((profile.columns, rows, plot, sides.note, remarks, oddities))
    })
}

/// As text, as JSON and as SVG.
#[pyfunction]
pub fn legend(family: &str, directed: bool) -> PyResult<(String, String, String)> {
    let [Subject::Family(family)] = parse_subjects(family).map_err(bad_input)?[..] else {
        return Err(bad_input("give one family, such as \"orbits:4\", \"motifs:3\" or \"triads\""));
    };
    let legend = Legend::new(family, directed).map_err(bad_input)?;
    Ok((legend.to_string(), legend.to_json(), legend.to_svg()))
}
