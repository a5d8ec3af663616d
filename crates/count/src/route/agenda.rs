//! Sorts targets into families that share their work. Nothing here depends on a particular graph.
//!
//! Either engine gives the shorter lengths of a family almost for nothing on its way to the longest,
//! so the longest decides for all of them.

use grl_graph::Target;
use grl_target::{AnyTarget, Motif, TargetKind};

use crate::error::Error;
use crate::list::{Subject, Template, Wanted};
use crate::options::{Engine, Level, Options};
use crate::plan::Request;

/// How a family is listed.
pub enum Listing {
    Cycles(Wanted),
    Rooted(Subject),
}

pub struct Family {
    /// The place of its first column among those of all families, which follow one another.
    pub slot: usize,
    /// At pair level, cycles are counted on the edges.
    pub level: Level,
    /// Absent if the user chose a formula or an engine for formulae.
    pub listing: Option<Listing>,
    /// Absent if it can only be listed.
    pub formulae: Option<Request>,
}

pub struct Agenda {
    pub level: Level,
    pub directed: bool,
    pub induced: bool,
    pub families: Vec<Family>,
    /// The first two families as one, if they are paths and cycles that add little to them.
    pub joint: Option<Request>,
    /// All families as one, if there are several and one is a pattern.
    pub together: Option<Request>,
    /// The slot of each column of the result.
    pub slots: Vec<usize>,
}

/// What a column is counted as.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Measure<'a> {
    Path(usize),
    Cycle(usize),
    /// Induced cycles of two arcs, which a chordless search does not follow.
    Digon,
    Pattern(&'a AnyTarget),
}

impl<'a> Measure<'a> {
    fn of(target: &'a AnyTarget, directed: bool, level: Level, induced: bool) -> Self {
        match *target.kind() {
            // With the edge between its ends a path is a cycle, and those are quicker to find.
            TargetKind::Path(length @ 2..) if level == Level::Edge && !directed && !induced => {
                Self::Cycle(length + 1)
            }
            TargetKind::Path(length) => Self::Path(length),
            TargetKind::Cycle(2) if induced => Self::Digon,
            TargetKind::Cycle(length) => Self::Cycle(length),
            TargetKind::Pattern(_) => Self::Pattern(target),
        }
    }

    fn target(&self) -> AnyTarget {
        match *self {
            Self::Path(length) => Target::Path(length).into(),
            Self::Cycle(length) => Target::Cycle(length).into(),
            Self::Digon => Target::Cycle(2).into(),
            Self::Pattern(target) => target.clone(),
        }
    }

    fn is_with(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Path(_), Self::Path(_)) | (Self::Cycle(_), Self::Cycle(_)))
    }
}

impl Agenda {
    /// Leaves nothing to listing.
    pub fn fixed(request: Request) -> Self {
        let Request { level, directed, .. } = request;
        let slots = (0..request.repeats.len()).collect();
        let families = vec![Family { slot: 0, level, listing: None, formulae: Some(request) }];
        Self { level, directed, induced: false, families, joint: None, together: None, slots }
    }

    pub fn for_targets(
        targets: &[AnyTarget],
        directed: bool,
        level: Level,
        options: &Options,
    ) -> Result<Self, Error> {
        let induced = options.induced;
        if options.engine.is_some_and(|engine| engine != Engine::List) {
            if induced {
                return Err(Error::Unsupported(
                    "induced subgraphs are counted by listing; choose the engine `list`, or none",
                ));
            }
            targets.iter().try_for_each(check_size)?;
            let request = Request::for_targets(targets.to_vec(), directed, level, options);
            return Ok(Self::fixed(request));
        }

        let columns: Vec<_> =
            targets.iter().map(|target| Measure::of(target, directed, level, induced)).collect();
        let mut measures = columns.clone();
        measures.sort();
        measures.dedup();
        let slot = |measure: &Measure| measures.partition_point(|other| other < measure);
        let formulae = |members: &[Measure], level| {
            let targets: Vec<_> = members.iter().map(Measure::target).collect();
            let known = || targets.iter().all(|target| check_size(target).is_ok());
            (!induced && options.engine.is_none() && known())
                .then(|| Request::for_targets(targets.clone(), directed, level, options))
        };
        let family = |members: &[Measure]| {
            let lengths = members.iter().map(|member| member.target().edges(directed));
            let on_edges = if level == Level::Pair { Level::Edge } else { level };
            let (listing, level) = match members[0] {
                Measure::Path(_) => (Listing::Rooted(Subject::Paths(lengths.collect())), level),
                Measure::Cycle(_) | Measure::Digon => {
                    let chordless = induced && members[0] != Measure::Digon;
                    let (lengths, totals) = (lengths.collect(), level == Level::Graph);
                    (Listing::Cycles(Wanted { lengths, chordless, totals }), on_edges)
                }
                Measure::Pattern(target) => {
                    let template = Template::new(&target.pattern(directed), level, induced);
                    (Listing::Rooted(Subject::Copies(template)), level)
                }
            };
            let (slot, formulae) = (slot(&members[0]), formulae(members, level));
            Family { slot, level, listing: Some(listing), formulae }
        };

        let groups: Vec<_> = measures.chunk_by(Measure::is_with).collect();
        let joint = match groups[..] {
            [paths @ [.., Measure::Path(path)], cycles @ [.., Measure::Cycle(cycle)], ..]
                if *cycle <= path + 1 =>
            {
                formulae(&[paths, cycles].concat(), level)
            }
            _ => None,
        };
        let has_patterns = groups.len() > 1 && matches!(measures[..], [.., Measure::Pattern(_)]);
        let together = has_patterns.then(|| formulae(&measures, level)).flatten();
        let (families, slots) =
            (groups.into_iter().map(family).collect(), columns.iter().map(slot).collect());
        Ok(Self { level, directed, induced, families, joint, together, slots })
    }

    /// Whether small graphs can be counted in their union. No path, cycle or pattern leaves its
    /// graph, but a user's formula may join any two nodes by J.
    pub fn allows_unions(&self) -> bool {
        let mut requests = self.families.iter().filter_map(|family| family.formulae.as_ref());
        self.level != Level::Pair
            && requests
                .all(|request| !request.is_formula() && request.engine != Some(Engine::Dense))
    }

    pub fn takes_factors(&self) -> bool {
        self.families[0].formulae.as_ref().is_some_and(Request::is_of_combinations)
    }

    /// Compiles the formulae that a graph with many paths or cycles would need, if that is quick.
    pub fn warm_up(&self) {
        let apart = self.families.iter().skip(if self.joint.is_some() { 2 } else { 0 });
        let requests = self.joint.iter().chain(apart.filter_map(|family| family.formulae.as_ref()));
        let requests = self.together.iter().chain(requests.filter(|_| self.together.is_none()));
        for request in requests.filter(|request| request.compile_time() < 1e7) {
            request.usual_program(false);
        }
    }
}

/// Refuses a path or cycle that has more nodes than a pattern may.
fn check_size(target: &AnyTarget) -> Result<(), Error> {
    let (target, longest) = match target.plain() {
        Some(path @ Target::Path(_)) => (path, Target::Path(Motif::MAX_NODES - 1)),
        Some(cycle) => (cycle, Target::Cycle(Motif::MAX_NODES)),
        None => return Ok(()),
    };
    if target > longest { Err(Error::NotInCatalogue { target, longest }) } else { Ok(()) }
}
