//! Chooses how each sum is found, and makes tables of the sums.

use grl_count::{Counter, Counts, Engine, Error, Level, Options, Tabulator};
use grl_graph::Graph;
use num_rational::BigRational;

use crate::attributed::Attributed;
use crate::integer::Integer;
use crate::job::Job;
use crate::labelled::has_labels;
use crate::sums::{Key, Sums};
use crate::{expansion, formulae, searches};

/// Counts the targets of an [`Attributed`] in its own graphs.
pub struct AttributeCounter<'a> {
    job: Job<'a>,
    columns: Vec<String>,
}

impl<'a> AttributeCounter<'a> {
    pub fn new(
        input: &'a Attributed<'a>,
        level: Level,
        options: &'a (dyn Fn() -> Options + Sync),
    ) -> Result<Self, Error> {
        let Options { induced, engine, .. } = options();
        input.check_induced(induced)?;
        if engine.is_some_and(|it| it != Engine::List) && (induced || input.timelines.is_some()) {
            return Err(Error::Unsupported(
                "induced subgraphs, and events in time, are counted by listing; choose the engine \
                 `list`, or none",
            ));
        }
        let parts =
            if input.factors.signs.is_some() { &["_positive", "_negative"][..] } else { &[""] };
        let columns = input
            .names
            .iter()
            .flat_map(|name| parts.iter().map(move |part| format!("{name}{part}")));
        let job = Job { input, level, options, layers: input.factors.layers() };
        Ok(Self { job, columns: columns.collect() })
    }

    /// A table for each graph.
    pub fn count(&self) -> Result<Vec<Counts>, Error> {
        let job = &self.job;
        let all = match &job.input.timelines {
            Some(timelines) => searches::sum_sequences(job, timelines)?,
            None => {
                let mut all = vec![job.empty_sums(); job.graphs().len()];
                (0..job.layers.len()).try_for_each(|layer| self.add_layer(layer, &mut all))?;
                all
            }
        };
        Ok(all.into_iter().enumerate().map(|(graph, sums)| self.table(graph, &sums)).collect())
    }

    /// Listing is tried for as long as its pace would beat the formulae: first their compiling, and
    /// then their run.
    fn add_layer(&self, layer: usize, all: &mut [Sums]) -> Result<(), Error> {
        let (job, input, engine) = (&self.job, self.job.input, (self.job.options)().engine);
        let mut add = |found: Vec<Sums>| all.iter_mut().zip(found).for_each(|(a, b)| a.merge(b));
        let list = |targets: &[usize], budget| searches::sum_copies(job, targets, layer, budget);

        let is_plain =
            |&it: &usize| job.layers[layer].is_none() && !has_labels(&input.patterns[it]);
        let (plain, mut rest): (Vec<_>, Vec<_>) = (0..input.targets.len()).partition(is_plain);
        if !plain.is_empty() {
            let targets: Vec<_> = plain.iter().map(|&it| input.targets[it].clone()).collect();
            let counter = Counter::new(&targets, input.directed, job.level, (job.options)())?;
            add(job.sums_of(counter.count_all(job.graphs())?, &plain, layer));
        }
        let Some(nodes) = rest.iter().map(|&it| input.patterns[it].nodes()).max() else {
            return Ok(());
        };
        if engine != Some(Engine::List) && !(job.options)().induced {
            if engine.is_none()
                && let Some(found) = list(&rest, expansion::seconds(nodes))?
            {
                add(found);
                return Ok(());
            }
            match formulae::sum(job, &rest, layer) {
                Ok((found, targets)) => {
                    add(found);
                    rest.retain(|target| !targets.contains(target));
                }
                Err(error) if engine.is_some() || matches!(error, Error::Interrupted) => {
                    return Err(error);
                }
                Err(_) => {}
            }
        }
        if !rest.is_empty() {
            list(&rest, f64::INFINITY)?.into_iter().for_each(add);
        }
        Ok(())
    }

    fn table(&self, index: usize, sums: &Sums) -> Counts {
        let (job, input, graph) = (&self.job, self.job.input, &self.job.graphs()[index]);
        let pairs = if job.level == Level::Pair { sums.keys() } else { Vec::new() };
        let numbered = |rows: usize| (0..rows as u32).map(|row| Some((row, 0))).collect();
        let mut columns = Vec::new();
        for target in 0..input.targets.len() {
            let records = input.source.records(index);
            let keys: Vec<Option<Key>> = match job.level {
                Level::Graph => numbered(1),
                Level::Node => numbered(graph.nodes()),
                Level::Pair => pairs.iter().copied().map(Some).collect(),
                Level::Edge if input.timelines.is_none() => numbered(graph.arc_count()),
                Level::Edge if input.is_cycle(target) => numbered(records.len()),
                Level::Edge => {
                    records.iter().map(|&(a, b)| Some((graph.arc_index(a, b)? as u32, 0))).collect()
                }
            };
            let sum = |key: Option<Key>, layer| {
                key.map_or(&Integer::ZERO, |key| sums.get(key, job.column(target, layer)))
            };
            let part = |sign: i64| {
                let half = |&key| {
                    let mut twice = sum(key, 1) * sign;
                    twice += sum(key, 0);
                    twice.half()
                };
                (target, keys.iter().map(half).collect::<Vec<_>>())
            };
            if input.factors.signs.is_some() {
                columns.extend([part(1), part(-1)]);
            } else {
                columns.push((target, keys.iter().map(|&key| sum(key, 0).clone()).collect()));
            }
        }

        let small = |(_, column): &(_, Vec<Integer>)| column.iter().map(Integer::to_i128).collect();
        if input.factors.places == 0
            && pairs.is_empty()
            && let Some(columns) = columns.iter().map(small).collect()
        {
            return Counts::from_integers(index, columns);
        }
        let exact = |(target, column): (usize, Vec<Integer>)| {
            let unit = input.factors.unit(input.targets[target].edges(input.directed));
            column.iter().map(|sum| BigRational::new(sum.to_big(), unit.clone())).collect()
        };
        Counts::from_values(index, pairs, columns.into_iter().map(exact).collect())
    }
}

impl Tabulator for AttributeCounter<'_> {
    fn level(&self) -> Level {
        self.job.level
    }

    fn columns(&self) -> &[String] {
        &self.columns
    }

    fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error> {
        assert!(
            std::ptr::eq(graphs, self.job.graphs()),
            "the attributes are those of other graphs"
        );
        self.count()
    }

    fn decimals(&self) -> bool {
        true
    }

    fn has_row_per_record(&self) -> bool {
        self.job.input.timelines.is_some()
    }
}
