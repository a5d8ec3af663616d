//! The stages that count one graph, and the joining of their results.

use std::ops::Range;

use super::agenda::Agenda;
use super::extract::Extract;
use crate::column::{Column, Pairs};
use crate::error::Error;
use crate::list::{Census, Rooted};
use crate::monitor::Monitor;
use crate::options::{Engine, Level};
use crate::plan::{Computation, PAIRS_AT_ONCE};
use crate::union::Union;

pub enum Work<'a> {
    /// On the whole graph, or on a part.
    Formulae(Box<Computation<'a>>, Option<Extract>),
    Cycles(Census),
    Rooted(Rooted<'a>),
}

/// One engine's share of one family.
pub struct Stage<'a> {
    pub work: Work<'a>,
    /// The slot of its first column.
    pub slot: usize,
    pub level: Level,
    /// In nanoseconds of one thread.
    pub time: f64,
    /// The bytes of working memory, and of the whole result.
    pub memory: u64,
    pub result: u64,
    /// At pair level, the nodes whose pairs are computed at a time.
    pub batch: usize,
}

type Source<'a> = Box<dyn Fn(Range<usize>) -> Result<Pairs, Error> + 'a>;

pub struct Route<'a> {
    pub agenda: &'a Agenda,
    pub stages: Vec<Stage<'a>>,
}

impl Route<'_> {
    pub fn time(&self) -> f64 {
        self.stages.iter().map(|stage| stage.time).sum()
    }

    pub fn memory(&self) -> u64 {
        self.stages.iter().map(|stage| stage.memory).fold(0, u64::saturating_add)
    }

    pub fn result(&self) -> u64 {
        self.stages.iter().map(|stage| stage.result).fold(0, u64::saturating_add)
    }

    /// The engine and the number type of the stage that takes longest.
    pub fn main_engine(&self) -> (Engine, String) {
        let longest = self.stages.iter().max_by(|a, b| a.time.total_cmp(&b.time));
        match longest.map(|stage| &stage.work) {
            Some(Work::Formulae(computation, _)) => {
                (computation.engine(), computation.plan.numbers.to_string())
            }
            Some(Work::Cycles(_) | Work::Rooted(_)) | None => {
                (Engine::List, "128-bit integers".into())
            }
        }
    }

    /// The result at any level but that of pairs, for the union that the route was planned for.
    pub fn columns(&self, union: &Union, monitor: &Monitor) -> Result<Vec<Column>, Error> {
        Ok(self.arrange(self.fixed_rows(union, monitor)?))
    }

    /// Runs the stages that are not at pair level, and returns each slot that they fill.
    fn fixed_rows(&self, union: &Union, monitor: &Monitor) -> Result<Vec<(usize, Column)>, Error> {
        let mut filled: Vec<(usize, Column)> = Vec::with_capacity(self.agenda.slots.len());
        for stage in self.stages.iter().filter(|stage| stage.level != Level::Pair) {
            let columns = match &stage.work {
                Work::Formulae(computation, None) => computation.columns(union, monitor)?,
                Work::Formulae(computation, Some(part)) => part.restore(
                    computation.columns(&part.union, monitor)?,
                    &union.graph,
                    stage.level,
                ),
                Work::Cycles(census) => census.run(union, monitor),
                Work::Rooted(rooted) => rooted.run(union, monitor),
            };
            monitor.check()?;
            for (slot, column) in (stage.slot..).zip(columns) {
                match filled.iter_mut().find(|other| other.0 == slot) {
                    Some((_, sum)) => sum.add(&column, |row| row),
                    None => filled.push((slot, column)),
                }
            }
        }
        Ok(filled)
    }

    /// From slots to the columns of the result, two of which may have one slot.
    fn arrange(&self, mut filled: Vec<(usize, Column)>) -> Vec<Column> {
        let slots = &self.agenda.slots;
        let column = |(index, slot): (usize, &usize)| {
            let place =
                filled.iter().position(|other| other.0 == *slot).expect("every slot is filled");
            match slots[index + 1..].contains(slot) {
                true => filled[place].1.clone(),
                false => filled.swap_remove(place).1,
            }
        };
        slots.iter().enumerate().map(column).collect()
    }

    /// Hands `sink` the result at pair level, in one table or more.
    pub fn pairs(
        &self,
        union: &Union,
        monitor: &Monitor,
        sink: &mut dyn FnMut(Pairs) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (graph, nodes) = (&*union.graph, union.graph.nodes());
        let mut batch = (PAIRS_AT_ONCE * nodes as f64 / (1 + 2 * graph.edges()) as f64) as usize;
        let (on_edges, columns): (Vec<_>, Vec<_>) =
            self.fixed_rows(union, monitor)?.into_iter().unzip();
        let mut sources: Vec<(usize, Source)> = Vec::new();
        for stage in self.stages.iter().filter(|stage| stage.level == Level::Pair) {
            batch = if sources.is_empty() { stage.batch } else { batch.min(stage.batch) };
            let source: Source = match &stage.work {
                Work::Formulae(computation, _) => Box::new(computation.pairs(monitor)?),
                Work::Rooted(rooted) => {
                    let pairs = rooted.pairs(monitor);
                    Box::new(move |rows| Ok(pairs(rows)))
                }
                Work::Cycles(_) => unreachable!("cycles are counted on the edges"),
            };
            sources.push((stage.slot, source));
        }

        let (batch, mut first_arc) = (batch.max(1), 0);
        for first in (0..nodes.max(1)).step_by(batch) {
            let rows = first..nodes.min(first + batch);
            let (mut slots, mut tables) = (on_edges.clone(), Vec::new());
            if !on_edges.is_empty() {
                let arcs = |tail| graph.neighbours(tail).iter().map(move |&head| (tail, head));
                let pairs: Vec<_> = rows.clone().flat_map(|tail| arcs(tail as u32)).collect();
                let span = first_arc..first_arc + pairs.len();
                first_arc = span.end;
                let columns = columns.iter().map(|column| column.select(span.clone())).collect();
                tables.push(Pairs { pairs, columns }.without_zero_rows());
            }
            for (slot, source) in &sources {
                let table = source(rows.clone())?;
                slots.extend(*slot..slot + table.columns.len());
                tables.push(table);
            }
            monitor.check()?;
            let table = tables.into_iter().reduce(Pairs::beside).expect("there is a target");
            let columns = self.arrange(slots.into_iter().zip(table.columns).collect());
            sink(Pairs { pairs: table.pairs, columns })?;
        }
        Ok(())
    }
}
