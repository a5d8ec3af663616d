//! Decides, for one graph, what is listed and what is left to formulae.
//!
//! Listing is estimated first, from a sample. A component where it beats the least that a formula
//! could take is listed. Only if there are others are the formulae compiled and estimated, for those
//! others together.

use grl_graph::Graph;

use super::agenda::{Agenda, Family, Listing};
use super::extract::Extract;
use super::stages::{Route, Stage, Work};
use crate::error::Error;
use crate::list::{Bulk, Census, Region, Rooted, Subject, Wanted};
use crate::options::Level;
use crate::parallel;
use crate::plan::{Computation, PAIRS_AT_ONCE, Request, SMALL};
use crate::union::Union;

/// If formulae lack the memory and listing takes more nanoseconds than this, the job is refused.
const A_DAY: f64 = 86_400e9;

/// The most nodes of a component whose cycles are listed before formulae count the rest.
const MOST_HUBS: usize = 1024;

/// The route for a union of graphs, in `limit` bytes.
pub fn plan<'a>(agenda: &'a Agenda, union: &Union, limit: u64) -> Result<Route<'a>, Error> {
    if union.graph.is_directed() != agenda.directed {
        return Err(Error::Direction { directed: agenda.directed });
    }
    Error::check_size(&union.graph)?;
    let planner = |by_formulae| Planner { agenda, union, limit, by_formulae, stages: Vec::new() };
    let Some(request) = &agenda.together else { return planner(true).apart() };

    // The targets share their shapes, but some may be better listed.
    let mut best = planner(false).apart();
    let time = |route: &Result<Route, Error>| route.as_ref().map_or(f64::INFINITY, Route::time);
    if !request.repays(time(&best)) {
        return best;
    }
    let mut offer = |route: Result<Route<'a>, Error>| {
        let is_refusal = matches!(route, Err(Error::Memory { .. })) && time(&best) > A_DAY;
        if time(&route) < time(&best) || is_refusal {
            best = route;
        }
        time(&best)
    };
    let compiling = request.compile_time() * agenda.families.len() as f64;
    if offer(planner(true).together(request)) > 20.0 * compiling {
        offer(planner(true).apart());
    }
    best
}

/// The connected components that formulae have been chosen for.
enum Taken {
    /// Whether each node is in one. Empty if none is.
    Nodes(Vec<bool>),
    All,
}

/// What formulae could take over from listing.
#[derive(Default)]
struct Offer {
    /// The time of listing it, and the least that formulae need for it.
    listing: f64,
    least: f64,
    links: f64,
    /// The same two times for the components that are better listed.
    other_listing: f64,
    other_least: f64,
}

impl Offer {
    /// Returns whether formulae may be quicker for a part of a graph, and notes its times.
    fn weigh(&mut self, request: &Request, bulk: Bulk, listing: f64) -> bool {
        let least = request.least_time(bulk);
        if listing > least {
            (self.listing, self.least) = (self.listing + listing, self.least + least);
            self.links += bulk.links;
        } else {
            self.other_listing += listing;
            self.other_least += least;
        }
        listing > least
    }

    /// Whether the rest of the graph is too little to be worth cutting off.
    fn is_nearly_all(&self, graph: &Graph) -> bool {
        graph.nodes() <= SMALL
            || self.links >= 1.6 * graph.edges() as f64 && self.other_least <= 0.25 * self.least
    }
}

struct Planner<'a, 'b> {
    agenda: &'a Agenda,
    union: &'b Union<'b>,
    limit: u64,
    /// Whether a family that can be listed may be left to formulae.
    by_formulae: bool,
    stages: Vec<Stage<'a>>,
}

impl<'a> Planner<'a, '_> {
    /// Gives each family its own engines.
    fn apart(mut self) -> Result<Route<'a>, Error> {
        let (agenda, mut taken) = (self.agenda, Taken::Nodes(Vec::new()));
        for (index, family) in agenda.families.iter().enumerate() {
            let earlier = std::mem::replace(&mut taken, Taken::Nodes(Vec::new()));
            match (&family.listing, earlier) {
                (_, Taken::All) => {}
                (None, _) => {
                    return self.together(family.formulae.as_ref().expect("it has an engine"));
                }
                (Some(Listing::Rooted(subject)), _) => {
                    let joint = agenda.joint.as_ref().filter(|_| index == 0);
                    let by_formulae =
                        self.rooted(family, subject, joint.or(family.formulae.as_ref()))?;
                    if joint.is_some() {
                        taken = by_formulae;
                    }
                }
                (&Some(Listing::Cycles(wanted)), Taken::Nodes(skipped)) => {
                    self.cycles(family, wanted, &skipped)?;
                }
            }
        }
        self.finish()
    }

    /// Leaves the whole graph to a request for all families.
    fn together(mut self, request: &'a Request) -> Result<Route<'a>, Error> {
        let computation = Computation::new(request, self.union, self.limit)?;
        self.add_formulae(0, request.level, computation, None);
        self.finish()
    }

    fn finish(self) -> Result<Route<'a>, Error> {
        let route = Route { agenda: self.agenda, stages: self.stages };
        match route.memory() {
            needed if needed > self.limit => Err(Error::Memory { needed, limit: self.limit }),
            _ => Ok(route),
        }
    }

    fn rooted(
        &mut self,
        family: &Family,
        subject: &'a Subject,
        request: Option<&'a Request>,
    ) -> Result<Taken, Error> {
        let (graph, level) = (&*self.union.graph, family.level);
        let rival = |bulk| request.map_or(f64::INFINITY, |request| request.least_time(bulk));
        let mut rooted = Rooted::new(graph, subject, self.agenda.induced, level, &rival);
        let mut taken = Taken::Nodes(Vec::new());
        if let Some(request) = request {
            let mut offer = Offer::default();
            let weigh = |&index: &usize| {
                offer.weigh(request, rooted.regions[index].bulk, rooted.regions[index].time())
            };
            let heavy: Vec<_> = (0..rooted.regions.len()).filter(weigh).collect();
            let nodes = || heavy.iter().flat_map(|&index| rooted.nodes(index)).copied();
            let arcs = |tail| graph.neighbours(tail).iter().map(move |&head| (tail, head));
            let edges =
                || nodes().flat_map(arcs).filter(|(a, b)| graph.is_directed() || a < b).collect();
            let whole = level == Level::Pair || offer.is_nearly_all(graph);
            if self.tender(family, request, &offer, (!whole).then_some(&edges))? {
                if whole {
                    return Ok(Taken::All);
                }
                let mut flags = vec![false; graph.nodes()];
                nodes().for_each(|node| flags[node as usize] = true);
                heavy.iter().for_each(|&index| rooted.regions[index].stretches.clear());
                taken = Taken::Nodes(flags);
            }
        }

        let (threads, row) = (parallel::threads(), 8 * subject.columns());
        let (mut rows, mut batch) = (self.union.rows(level), 0);
        let mut result = (rows * row) as u64;
        if level == Level::Pair {
            let per_node = (rooted.pairs_expected() / graph.nodes() as f64).max(1.0);
            batch = ((PAIRS_AT_ONCE / per_node) as usize).max(4 * threads);
            rows = 2 * (batch.min(graph.nodes()) as f64 * per_node) as usize;
            result = (rooted.pairs_expected() * (row + 8) as f64) as u64;
        }
        let (time, memory) = (total(&rooted.regions), rooted.memory(rows, threads) as u64);
        let (work, slot) = (Work::Rooted(rooted), family.slot);
        self.stages.push(Stage { work, slot, level, time, memory, result, batch });
        Ok(taken)
    }

    fn cycles(
        &mut self,
        family: &'a Family,
        wanted: Wanted,
        skipped: &[bool],
    ) -> Result<(), Error> {
        let (graph, level, request) = (&*self.union.graph, family.level, family.formulae.as_ref());
        let rival = |bulk| request.map_or(f64::INFINITY, |request| request.least_time(bulk));
        let mut census = Census::new(graph, wanted, level, skipped, &rival);
        if let Some(request) = request {
            let (mut offer, mut heavy, mut has_hubs) = (Offer::default(), Vec::new(), false);
            for (index, region) in census.regions.iter().enumerate() {
                let (first_hub, rest) = without_hubs(&census, index, request);
                let below = region.time() - region.time_from(census.first_unit(first_hub));
                has_hubs |= first_hub < census.nodes(index).end;
                if offer.weigh(request, rest, below) {
                    heavy.push((index, census.nodes(index).start..first_hub));
                }
            }
            let edges = || heavy.iter().flat_map(|part| census.edges(part.1.clone())).collect();
            let whole = !has_hubs && skipped.is_empty() && offer.is_nearly_all(graph);
            if self.tender(family, request, &offer, (!whole).then_some(&edges))? {
                if whole {
                    return Ok(());
                }
                for (index, nodes) in heavy {
                    let first = census.first_unit(nodes.end);
                    census.regions[index].keep_from(first);
                }
            }
        }
        let rows = self.union.rows(level);
        let (time, memory) =
            (total(&census.regions), census.memory(rows, parallel::threads()) as u64);
        let (work, slot, result) =
            (Work::Cycles(census), family.slot, (8 * rows * wanted.lengths.len()) as u64);
        self.stages.push(Stage { work, slot, level, time, memory, result, batch: 0 });
        Ok(())
    }

    /// Plans formulae for some `edges`, or for the whole graph, and returns whether they won.
    fn tender(
        &mut self,
        family: &Family,
        request: &'a Request,
        offer: &Offer,
        edges: Option<&impl Fn() -> Vec<(u32, u32)>>,
    ) -> Result<bool, Error> {
        if !self.by_formulae || offer.links == 0.0 || !request.repays(offer.listing - offer.least) {
            return Ok(false);
        }
        let part = edges.map(|edges| Extract::new(self.union, edges()));
        let (union, listing) = match &part {
            Some(part) => (&part.union, offer.listing),
            None => (self.union, offer.listing + offer.other_listing),
        };
        match Computation::new(request, union, self.limit) {
            Ok(computation) if computation.plan.time() < listing => {
                self.add_formulae(family.slot, family.level, computation, part);
                Ok(true)
            }
            Err(error @ Error::Memory { .. }) if listing > A_DAY => Err(error),
            _ => Ok(false),
        }
    }

    fn add_formulae(
        &mut self,
        slot: usize,
        level: Level,
        computation: Computation<'a>,
        part: Option<Extract>,
    ) {
        let (time, result, batch) =
            (computation.plan.time(), computation.plan.result, computation.plan.batch);
        let memory =
            computation.plan.memory.saturating_add(part.as_ref().map_or(0, Extract::bytes));
        let work = Work::Formulae(Box::new(computation), part);
        self.stages.push(Stage { work, slot, level, time, memory, result, batch });
    }
}

fn total(regions: &[Region]) -> f64 {
    regions.iter().map(Region::time).sum()
}

/// The first of the last nodes of a region whose cycles are better listed, because formulae would
/// take much less time without them; and what is left of the region then.
fn without_hubs(census: &Census, index: usize, request: &Request) -> (u32, Bulk) {
    let (region, nodes) = (&census.regions[index], census.nodes(index));
    let (mut best, mut rest) = ((nodes.end, region.bulk), region.bulk);
    if nodes.len() <= SMALL {
        return best;
    }
    let mut shortest = 0.75 * request.least_time(rest);
    for hub in nodes.rev().take(MOST_HUBS) {
        let (listing, degree) =
            (region.time_from(census.first_unit(hub)), census.degree(hub) as f64);
        if listing > shortest || degree < SMALL as f64 {
            break;
        }
        (rest.links, rest.squares) = (rest.links - degree, rest.squares - degree * degree);
        if listing + request.least_time(rest) < shortest {
            (best, shortest) = ((hub, rest), listing + request.least_time(rest));
        }
    }
    best
}
