//! `grl count`

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use grl_attributes::AttributeCounter;
use grl_census::{Census, Maps, Subject};
use grl_count::{Counter, Engine, Error, Level, Options, OutputFormat, Progress, Tabulator};
use grl_graph::{Collection, ReadOptions};
use indicatif::{ProgressBar, ProgressStyle};

use crate::attribute_flags::{self, AttributeFlags};
use crate::failure::{self, Answer, Failure, Outcome, tell};
use crate::formula_file;
use crate::graph_input::{self, GraphInput};
use crate::subjects::{self, MapFlags, Subjects};

/// Count paths, cycles, patterns and whole families of them in graphs, exactly
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph file, perhaps gzipped; a TUDataset or OGB folder; or - for stdin
    graph: PathBuf,
    /// What to count: path:5, cycle:3-7, pattern:i-a,a-b,b-i, clique:4, star:3, girth; the families
    /// orbits:4, graphlets:5, motifs:3 and triads; or a list of such. May be repeated
    #[arg(long, value_parser = Subjects::parse, required_unless_present = "formula")]
    target: Vec<Subjects>,
    #[command(flatten)]
    maps: MapFlags,
    /// Run a .grl file instead, and sum its matrix as it is
    #[arg(long, value_name = "FILE", conflicts_with_all = ["target", "maps", "attributes"])]
    formula: Option<PathBuf>,
    /// What each row is about
    #[arg(long, default_value = "graph", value_parser = one_of(&Level::ALL, Level::name))]
    level: Level,

    #[command(flatten)]
    input: GraphInput,
    #[command(flatten)]
    attributes: AttributeFlags,

    /// Write to a .csv, .json, .npz or .parquet file instead of stdout
    #[arg(long, short, help_heading = "Output", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write JSON instead of CSV
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Show warnings only: no notes on the input, and no progress
    #[arg(long, short, help_heading = "Output")]
    quiet: bool,

    /// How many threads count [default: one per core]
    #[arg(long, help_heading = "Resources", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Refuse a job that needs more, such as 500M or 8G [default: what is available]
    #[arg(long, help_heading = "Resources", value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
    /// Count by listing, or by formulae with this kind of matrix [default: the fastest]
    #[arg(long, help_heading = "Resources", value_parser = one_of(Engine::ALL, Engine::name))]
    engine: Option<Engine>,
    /// Print the engine, number type, memory and time for the largest graph, and count nothing
    #[arg(long, help_heading = "Resources", conflicts_with = "output")]
    dry_run: bool,
}

const EXAMPLES: &str = "\
Examples:
  grl count edges.csv --target path:2-6 --target cycle:3-7
  grl count MUTAG --target cycle:3-7 --level edge --output cycles.npz
  grl count edges.csv --target orbits:5 --level node
  grl count ratings.csv --directed --target cycle:2-5 --signs rating
  grl count code.alist --target cycle:6-12
  grl count edges.csv --target cycle:4-8 --induced --level node
  grl count karate.mtx --formula run/best.grl --level node";

/// The status that a shell gives a process which Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

pub fn run(args: Args) -> Outcome {
    let output = args.output.as_deref().filter(|&path| path != Path::new("-"));
    let format = args.output_format(output)?;
    if args.graph == Path::new("-") && args.formula.as_ref() == Some(&args.graph) {
        return Err(Failure::input("the graph and the formula cannot both come from stdin"));
    }
    let formula = args.formula.as_deref().map(formula_file::read).transpose()?;
    let mut reading = args.input.read_options();
    let subjects = Subjects::join(&args.target, &mut reading);
    if args.attributes.attributes().are_given() || attribute_flags::has_labels(&subjects) {
        return with_attributes(&args, &subjects, reading, (output, format));
    }
    let (bar, stop) = (ProgressBar::hidden(), Arc::new(AtomicBool::new(false)));
    let make = |directed| {
        let options = args.options(&bar, &stop);
        let counter: Arc<dyn Tabulator + Send + Sync> = match &formula {
            Some(formula) => {
                Arc::new(Counter::for_formula(formula, directed, args.level, options())?)
            }
            None => {
                Arc::new(Census::new(&subjects, args.maps.maps(), directed, args.level, options)?)
            }
        };
        Ok(counter)
    };

    // Formulae are compiled while the file is read, for the direction that it most likely has.
    // Nothing waits for that unless it needs them.
    let likely = reading.directed == Some(true);
    let guess = make(likely).ok();
    let spare_thread = args.threads != Some(1) && !args.dry_run && formula.is_none();
    if let Some(counter) = guess.clone().filter(|_| spare_thread) {
        let _ = thread::Builder::new().spawn(move || counter.warm_up());
    }
    let collection = graph_input::read(&args.graph, &reading, args.quiet)?;
    let directed = collection.is_directed();
    if let Some(formula) = &formula {
        formula_file::check_direction(formula, directed).map_err(Failure::Input)?;
    }
    let counter = guess.filter(|_| directed == likely).map_or_else(|| make(directed), Ok);
    let counter = counter.map_err(|error| failure_of(error, output))?;
    if !args.quiet {
        subjects::remarks(&subjects, directed, args.level).iter().for_each(tell);
    }
    if args.dry_run {
        return estimate(&*counter, &collection, args.json);
    }
    write(&*counter, &collection, (output, format), &bar, stop)
}

/// The file of `--output`, if any, and the format.
type Destination<'a> = (Option<&'a Path>, OutputFormat);

fn with_attributes(
    args: &Args,
    subjects: &[Subject],
    mut reading: ReadOptions,
    to: Destination,
) -> Outcome {
    let (attributes, maps) = (args.attributes.attributes(), args.maps.maps());
    if args.dry_run || maps == Some(Maps::Homomorphisms) {
        let flag = if args.dry_run { "--dry-run" } else { "--homomorphisms" };
        return Err(Failure::Input(format!("{flag} takes no labels, signs, weights or times")));
    }
    let targets = attribute_flags::named_targets(subjects, args.level).map_err(Failure::Input)?;
    attributes.ask(attribute_flags::has_labels(subjects), &mut reading);
    let collection = graph_input::read(&args.graph, &reading, args.quiet)?;
    let input = attribute_flags::attribute(&collection, &targets, &attributes, args.quiet)?;
    if !args.quiet {
        subjects::remarks(subjects, collection.is_directed(), args.level).iter().for_each(tell);
    }
    let (bar, stop) = (ProgressBar::hidden(), Arc::new(AtomicBool::new(false)));
    let plain = args.options(&bar, &stop);
    let options = || {
        let mut options = plain();
        options.induced = maps == Some(Maps::Induced);
        options
    };
    let counter = AttributeCounter::new(&input, args.level, &options).map_err(Failure::input)?;
    write(&counter, &collection, to, &bar, stop)
}

fn write(
    counter: &dyn Tabulator,
    collection: &Collection,
    (output, format): Destination,
    bar: &ProgressBar,
    stop: Arc<AtomicBool>,
) -> Outcome {
    let result = match output {
        Some(path) => {
            stop_on_ctrl_c(stop);
            counter.save(collection, format, path)
        }
        None => {
            let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout());
            counter.write(collection, format, &mut stdout).and_then(|()| Ok(stdout.flush()?))
        }
    };
    bar.finish_and_clear();
    match result {
        Err(Error::Write(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(Answer::Yes),
        Err(Error::Interrupted) => std::process::exit(INTERRUPTED),
        result => result.map(|()| Answer::Yes).map_err(|error| failure_of(error, output)),
    }
}

/// Lets a job that writes a file end in order, which removes its unfinished file. A second Ctrl-C
/// does not wait for that.
fn stop_on_ctrl_c(stop: Arc<AtomicBool>) {
    let (sender, listening) = mpsc::channel();
    let wait = move || {
        tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(async {
            // The first branch is polled first, which sets up the handler.
            let ready = async move { drop::<mpsc::Sender<()>>(sender) };
            tokio::join!(tokio::signal::ctrl_c(), ready).0?;
            stop.store(true, Ordering::Relaxed);
            tokio::signal::ctrl_c().await
        })?;
        std::process::exit(INTERRUPTED)
    };
    // If this fails, Ctrl-C ends the process at once, as it does by default.
    let _: io::Result<thread::JoinHandle<io::Result<()>>> = thread::Builder::new().spawn(wait);
    let _ = listening.recv();
}

impl Args {
    /// Makes the options of each counter.
    fn options(&self, bar: &ProgressBar, stop: &Arc<AtomicBool>) -> impl Fn() -> Options + use<> {
        let Self { engine, threads, memory_limit, quiet, .. } = *self;
        let (bar, stop) = (bar.clone(), Arc::clone(stop));
        move || {
            let (mut options, shown) = (Options::default(), bar.clone());
            options.stop = Some(Arc::clone(&stop));
            options.warning =
                Some(Box::new(move |text| shown.suspend(|| tell(format_args!("warning: {text}")))));
            options.engine = engine;
            options.threads = threads.and_then(|threads| NonZeroUsize::new(threads.into()));
            options.memory_limit = memory_limit;
            options.progress = (!quiet).then(|| progress(bar.clone()));
            options
        }
    }

    fn output_format(&self, output: Option<&Path>) -> Result<OutputFormat, Failure> {
        let asked = if self.json { OutputFormat::Json } else { OutputFormat::Csv };
        let Some(path) = output else { return Ok(asked) };
        let refuse = |reason| Err(Failure::Input(format!("--output {}: {reason}", path.display())));
        let real = |path: &Path| path.canonicalize().ok().filter(|path| path.is_file());
        let labels = self.attributes.attributes().node_labels.map(PathBuf::from);
        let mut inputs = self.formula.iter().chain(&labels).chain([&self.graph]);
        if real(path)
            .is_some_and(|output| inputs.any(|input| real(input).as_ref() == Some(&output)))
        {
            return refuse("this is an input file; choose another name");
        }
        match OutputFormat::of_path(path) {
            Some(format) if !self.json || format == asked => Ok(format),
            Some(_) => refuse("the extension contradicts --json"),
            None if path.extension().is_none_or(|extension| extension == "txt") => Ok(asked),
            None => refuse("the extension must be .csv, .json, .npz or .parquet"),
        }
    }
}

fn estimate(counter: &dyn Tabulator, collection: &Collection, json: bool) -> Outcome {
    let graphs = collection.graphs().iter();
    let largest = graphs
        .max_by_key(|graph| graph.nodes() + graph.edges())
        .expect("a collection is never empty");
    let estimate = counter.estimate(largest).map_err(|error| failure_of(error, None))?;
    let text = if json {
        serde_json::json!({
            "engine": estimate.engine.name(),
            "numbers": estimate.numbers,
            "memory_bytes": estimate.memory,
            "seconds": estimate.seconds,
        })
        .to_string()
    } else {
        estimate.to_string()
    };
    failure::print(text + "\n").map(|()| Answer::Yes)
}

pub fn failure_of(error: Error, output: Option<&Path>) -> Failure {
    match error {
        Error::Write(cause) => {
            let place = output.unwrap_or(Path::new("stdout")).display();
            Failure::Environment(format!("cannot write to {place}: {cause}"))
        }
        Error::Threads(_) => Failure::environment(error),
        Error::Memory { .. } => Failure::Input(format!(
            "{error}; count fewer or shorter targets, write CSV rather than .npz, try --engine list, or raise --memory-limit"
        )),
        _ => Failure::input(error),
    }
}

/// A bar on a terminal once the job has proved long, and a line now and then in a log.
pub fn progress(bar: ProgressBar) -> Progress {
    const STEPS: u64 = 1000;
    const BAR_AFTER: Duration = Duration::from_millis(500);
    const LINE_EVERY: Duration = Duration::from_secs(10);
    let template = "counting {wide_bar} {percent:>3}% {elapsed}, {eta} left";
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    bar.set_length(STEPS);
    let (terminal, last_line) = (io::stderr().is_terminal(), Mutex::new(Instant::now()));
    Box::new(move |share| {
        if terminal {
            if bar.is_hidden() && bar.elapsed() > BAR_AFTER {
                bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
            }
            bar.set_position((share * STEPS as f64) as u64);
        } else if let Ok(mut last) = last_line.try_lock()
            && last.elapsed() > LINE_EVERY
        {
            *last = Instant::now();
            tell(format!("counting: {:.0}% after {} s", 100.0 * share, bar.elapsed().as_secs()));
        }
    })
}

fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).try_map(move |text| {
        all.iter().copied().find(|&value| name(value) == text).ok_or("unknown value")
    })
}

/// Reads `500M`, `1.5GB` or `2GiB`.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let lower = text.to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
    let unit = unit.trim_end_matches('b');
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000f64), |prefix| (prefix, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * base.powi(power as i32)) as u64),
        _ => Err("write a size such as 500M or 8G"),
    }
}
