//! `grl significance`

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use grl_census::{Profile, Sampling, Score, Sides};
use grl_count::{Event, Level};
use indicatif::ProgressBar;

use crate::count::{failure_of, progress};
use crate::failure::{self, Answer, Failure, Outcome, tell};
use crate::graph_input::{self, GraphInput};
use crate::subjects::{self, MapFlags, Subjects};

/// Compare counts with those of random graphs that have the same degrees
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph file, perhaps gzipped; a TUDataset or OGB folder; or - for stdin
    graph: PathBuf,
    /// What to count, as for `grl count`: motifs:3, triads, cycle:3-6 and so on; may be repeated
    #[arg(long, value_parser = Subjects::parse, required = true)]
    target: Vec<Subjects>,
    #[command(flatten)]
    maps: MapFlags,
    /// How many random graphs to draw
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(2..))]
    samples: u32,
    /// Seeds the random graphs
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw the z-scores, with a picture of each pattern, in this .svg file
    #[arg(long, value_name = "FILE", value_parser = svg_path)]
    plot: Option<PathBuf>,
    /// How many threads draw and count; they do not change the result [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show warnings only: no notes on the input, and no progress
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    input: GraphInput,
}

const EXAMPLES: &str = "\
Examples:
  grl significance regulation.tsv --directed --target motifs:3 --plot motifs.svg
  grl significance edges.csv --target cycle:3-5 --samples 200 --seed 7

z is (count - mean) / sd. p is the share of all graphs, the given one among them, that have at least
the count: near 0 for a pattern that is common, and near 1 for one that is rare.";

pub fn run(args: Args) -> Outcome {
    let mut reading = args.input.read_options();
    let subjects = Subjects::join(&args.target, &mut reading);
    let collection = graph_input::read(&args.graph, &reading, args.quiet)?;
    let graphs = collection.graphs();
    let records: Vec<_> = (0..graphs.len()).map(|graph| collection.records(graph)).collect();
    let sides = Sides::new(graphs, &records, reading.bipartite).map_err(Failure::input)?;
    if !args.quiet {
        subjects::remarks(&subjects, collection.is_directed(), Level::Graph).iter().for_each(tell);
        sides.note.into_iter().for_each(tell);
    }

    let sampling = Sampling {
        samples: args.samples,
        seed: args.seed,
        threads: args.threads.and_then(|threads| NonZeroUsize::new(threads.into())),
        sides: sides.of_nodes.as_deref(),
    };
    let bar = ProgressBar::hidden();
    let progress = (!args.quiet).then(|| progress(bar.clone()));
    let watcher = &mut |event: Event| {
        match event {
            Event::Progress(share) => progress.iter().for_each(|progress| progress(share)),
            Event::Warning(text) => bar.suspend(|| tell(format_args!("warning: {text}"))),
            _ => {}
        }
        ControlFlow::Continue(())
    };
    let profile = grl_census::significance(&subjects, args.maps.maps(), graphs, sampling, watcher);
    bar.finish_and_clear();
    let profile = profile.map_err(|error| failure_of(error, None))?;
    failure::print(String::from_utf8_lossy(&csv(&profile).map_err(Failure::environment)?))?;
    if let Some(path) = &args.plot {
        failure::save(path, profile.to_svg().as_bytes())?;
    }
    Ok(Answer::Yes)
}

fn csv(profile: &Profile) -> io::Result<Vec<u8>> {
    let mut text = b"graph,target,count,mean,sd,z,p\n".to_vec();
    for (graph, scores) in profile.scores.iter().enumerate() {
        for (name, Score { count, mean, sd, z, p }) in profile.columns.iter().zip(scores) {
            write!(text, "{graph},")?;
            grl_count::csv_text(name, &mut text)?;
            let [mean, sd, z, p] = [mean, sd, z, p].map(|&number| rounded(number));
            writeln!(text, ",{count},{mean},{sd},{z},{p}")?;
        }
    }
    Ok(text)
}

/// To four decimal places, or to four digits if that is more.
fn rounded(number: f64) -> f64 {
    let text = if number.abs() < 1.0 { format!("{number:.3e}") } else { format!("{number:.4}") };
    text.parse().unwrap_or(number)
}

fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    is_svg.then_some(path).ok_or("the plot is an SVG image; give a name that ends in .svg")
}
