//! Graphs and targets together, with all their attributes read and checked.

use grl_graph::plural;
use grl_pattern::Pattern;
use grl_target::{AnyTarget, TargetKind};

use crate::attributes::Attributes;
use crate::error::Error;
use crate::factors::Factors;
use crate::labels::{self, Colouring, Palette};
use crate::remarks::Remarks;
use crate::routes::Sought;
use crate::source::Source;
use crate::timeline::Timeline;
use crate::{labelled, times};

pub struct Attributed<'a> {
    pub(crate) source: &'a dyn Source,
    pub(crate) directed: bool,
    /// Each once.
    pub(crate) targets: Vec<AnyTarget>,
    /// These three have an item for each target.
    pub(crate) names: Vec<String>,
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) edges: Vec<Vec<[usize; 2]>>,
    pub(crate) factors: Factors,
    /// One for each graph.
    pub(crate) colourings: Vec<Colouring>,
    /// How many labels of nodes, and of edges, the patterns name.
    pub(crate) colours: [u8; 2],
    /// Whether some edge has two of the labels that the patterns name.
    pub(crate) overlap: bool,
    /// One for each graph, if the records are events.
    pub(crate) timelines: Option<Vec<Timeline>>,
    remarks: Remarks,
}

impl<'a> Attributed<'a> {
    /// Each target is `given` with the name of its column.
    pub fn new(
        source: &'a dyn Source,
        directed: bool,
        given: &[(String, AnyTarget)],
        attributes: &Attributes,
    ) -> Result<Self, Error> {
        let refuse = |why: &str| Err(Error::Input(why.into()));
        let (mut names, mut targets, mut remarks) = (Vec::new(), Vec::new(), Remarks::default());
        for (name, target) in given {
            target.without_labels().check(directed).map_err(grl_count::Error::from)?;
            if !targets.contains(target) {
                names.push(name.clone());
                targets.push(target.clone());
            }
        }
        let graphs = 0..source.graphs().len();
        if attributes.time.is_some() && targets.iter().any(|target| target.plain().is_none()) {
            return refuse(
                "--time goes with paths and cycles, since a pattern's edges have no order",
            );
        } else if attributes.within.is_some() && attributes.time.is_none() {
            return refuse("--within needs --time");
        } else if !attributes.negative.is_empty() && attributes.signs.is_none() {
            return refuse("--negative needs --signs");
        } else if graphs.clone().any(|graph| source.records(graph).len() >= i32::MAX as usize) {
            return refuse("a graph with attributes must have fewer than 2^31 rows");
        }

        let mut palettes = <[Palette; 2]>::default();
        let pattern = |target| labelled::pattern(target, directed, &mut palettes);
        let patterns = targets.iter().map(pattern).collect::<Result<_, _>>()?;
        let column = attributes.edge_labels.as_deref();
        let colourings = labels::read(source, column, &palettes, &mut remarks)?;
        let flags = [
            (&attributes.node_labels, "--node-labels", "a node, as pattern:i[LABEL]-j"),
            (&attributes.edge_labels, "--edge-labels", "an edge, as pattern:i-[LABEL]j"),
        ];
        for ((given, flag, place), palette) in flags.into_iter().zip(&palettes) {
            if given.is_some() && palette.colours() == 0 {
                remarks
                    .warnings
                    .push(format!("{flag} changes nothing: no target has a label on {place} has"));
            }
        }
        let overlap = colourings.iter().any(Colouring::overlaps);
        let factors = Factors::read(source, attributes, &mut remarks)?;

        let mut timelines = None;
        if let Some(column) = &attributes.time {
            let times = times::read(source, column, attributes.within, &mut remarks)?;
            let timeline = |(graph, times): (_, Vec<_>)| {
                Timeline::new(source, graph, &times, attributes.within)
            };
            let all: Vec<_> = graphs.zip(times).map(timeline).collect();
            if let ties @ 1.. = all.iter().map(|timeline| timeline.ties).sum::<usize>() {
                let events = plural(ties, "event");
                remarks.notes.push(format!(
                    "found {events} at the time of another; an event follows only an earlier one"
                ));
            }
            timelines = Some(all);
            if !directed {
                remarks.warnings.push(
                    "the graph is undirected, so an event can be followed either way; give \
                     --directed if it goes from its first node to its second"
                        .into(),
                );
            }
        }
        let edges = targets.iter().map(|target| target.arcs(directed)).collect();
        Ok(Self {
            source,
            directed,
            targets,
            names,
            patterns,
            edges,
            factors,
            colourings,
            colours: palettes.each_ref().map(Palette::colours),
            overlap,
            timelines,
            remarks,
        })
    }

    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// Each target once, with its name.
    pub fn targets(&self) -> impl Iterator<Item = (&str, &AnyTarget)> {
        self.names.iter().map(String::as_str).zip(&self.targets)
    }

    pub(crate) fn is_cycle(&self, target: usize) -> bool {
        matches!(self.targets[target].kind(), TargetKind::Cycle(_))
    }

    /// The paths and the cycles, if there are any, each with the target of each length.
    pub(crate) fn sought(&self) -> Vec<(Sought, [usize; 64])> {
        let of_kind = |are_cycles| {
            let (mut lengths, mut targets) = (0, [0; 64]);
            for target in (0..self.targets.len()).filter(|&it| self.is_cycle(it) == are_cycles) {
                let length = self.targets[target].edges(self.directed);
                (lengths, targets[length]) = (lengths | 1 << length, target);
            }
            (lengths != 0).then_some((Sought { are_cycles, lengths }, targets))
        };
        [false, true].into_iter().filter_map(of_kind).collect()
    }

    /// One undirected event is a path from either end, of which this picks out the second.
    pub(crate) fn is_repeat(&self, nodes: &[u32], arcs: usize) -> bool {
        !self.directed && arcs == 1 && nodes[1] < nodes[0]
    }

    pub(crate) fn check_induced(&self, induced: bool) -> Result<(), grl_count::Error> {
        match induced && self.timelines.is_some() {
            true => Err(grl_count::Error::Unsupported("--time does not go with --induced")),
            false => Ok(()),
        }
    }
}
