//! The search for the fewest terms, as rounds of a few milliseconds.
//!
//! It goes in cycles, each in one niche, whose cycles grow longer. A cycle derives a new plan by tree
//! search or takes the niche's best, anneals all of it, and then reopens one term after another:
//! first in that plan, and then in the best. It ends with exchanges of terms.

use std::sync::Arc;

use grl_gramformer::Trajectory;
use rand::Rng;
use rand::seq::IteratorRandom;

use super::annealing::{Region, allowance, temperature};
use super::derivation::Deriver;
use super::exchange::Exchange;
use super::lattice::{Lattice, Sum, Term};
use super::niches::Niches;
use super::plan::Plan;
use super::{experience, tree};
use crate::Random;
use crate::board::Draft;
use crate::lean::Lean;
use crate::policy::Policy;
use crate::tuning::Tuning;

/// The least work of a round.
const ROUND: u64 = 400;
/// Keeps a round short.
const MAX_SIMULATIONS: usize = 512;
/// Up to here, half of the exchanges are unguided.
const FEW_SITES: usize = 128;
/// A plan that has drifted this many terms above the best goes back to it.
const DRIFT: i32 = 4;
/// A niche teaches only if it has no more terms than this, for each term of the shortest.
const EXEMPLARY: f32 = 1.03;
/// The share of leans that have an ally. Terms that are wider than 3 always have room for one.
const ALLIED: f64 = 1.0 / 3.0;

#[derive(Default)]
enum Stage {
    #[default]
    Start,
    /// Quick derivations try each of these leans. The shortest so far had this cost and lean.
    Lean {
        leans: Vec<Lean>,
        best: (i32, Lean),
    },
    /// Tree search derives the largest terms, from this site on.
    Derive {
        site: usize,
    },
    Anneal {
        sweeps: f32,
        hot: f32,
    },
    Reopen {
        until: u64,
        is_best: bool,
    },
    Exchange {
        exchange: Box<Exchange>,
        done: u64,
        steps: u64,
    },
}

pub struct TermSearch {
    pub deriver: Deriver,
    usual: Tuning,
    /// Of this cycle.
    tuning: Tuning,
    plan: Plan,
    /// The shortest formula.
    pub best: Sum,
    niches: Niches,
    /// The place of this cycle's niche, and the length of its annealing.
    at: usize,
    sweeps: f32,
    pub steps: u64,
    stage: Stage,
}

impl TermSearch {
    pub fn new(lattice: Arc<Lattice>, policy: Policy, tuning: Tuning, rng: Random) -> Self {
        let mut plan = Plan::new(&lattice);
        // The expansion itself is a plan, and a short one if the target counts walks.
        let bare = lattice.sites.iter().enumerate().filter(|it| it.1.expanded != 0);
        let bare = Vec::from_iter(bare.map(|(at, site)| (at, site.open() & site.joined)));
        let (hubs, mut niches) = (0..lattice.hubs(), Niches::default());
        let mut deriver = Deriver::new(lattice, policy, &tuning, rng);
        plan.start(&bare, &mut deriver);
        let mut search = Self {
            deriver,
            usual: tuning.clone(),
            tuning,
            best: plan.formula(),
            at: niches.open(Lean::default(), plan.terms()),
            plan,
            niches,
            sweeps: 0.0,
            steps: 0,
            stage: Stage::Start,
        };
        let leans = search.draw_leans(hubs.rev());
        search.stage = search.lean(leans, (i32::MAX, Lean::default()));
        search
    }

    pub fn round(&mut self) {
        let until = self.steps + ROUND;
        while self.steps < until {
            self.steps += 1;
            self.stage = match std::mem::take(&mut self.stage) {
                Stage::Start => self.start_cycle(),
                Stage::Lean { leans, best } => self.lean(leans, best),
                Stage::Derive { site } => self.derive(site),
                Stage::Anneal { sweeps, hot } => self.anneal(sweeps, hot),
                Stage::Reopen { until, is_best } if self.steps < until => {
                    self.reopen(is_best);
                    Stage::Reopen { until, is_best }
                }
                Stage::Reopen { is_best, .. } => self.end_reopening(is_best),
                Stage::Exchange { exchange, done, steps } => self.exchange(exchange, done, steps),
            };
        }
    }

    /// Of the plan at hand.
    pub fn trajectories(&mut self, count: usize) -> Vec<Trajectory> {
        experience::trajectories(&mut self.plan, count, &mut self.deriver)
    }

    /// The formula at hand, if it is as short as the best.
    pub fn equal(&self) -> Option<Sum> {
        let ties = |cost: i32| cost as usize == self.best.len();
        match &self.stage {
            Stage::Exchange { exchange, .. } if ties(exchange.basis.cost) => {
                exchange.basis.formula(&self.deriver.lattice)
            }
            _ => ties(self.plan.cost).then(|| self.plan.formula()),
        }
    }

    /// Of a niche that has gained since other searches last heard of it.
    pub fn draft(&mut self) -> Option<Draft> {
        self.niches.draft(self.deriver.lattice.fingerprint)
    }

    /// Takes what helps from a draft that was made elsewhere.
    pub fn hear(&mut self, other: &Draft) {
        let mut plan = Plan::new(&self.deriver.lattice);
        plan.start(&other.plan, &mut self.deriver);
        let at = self.niches.open(other.lean, plan.terms());
        let niche = &mut self.niches.0[at];
        let before = niche.plan.len();
        let formula = niche.hear(other, plan, &mut self.deriver, &self.tuning);
        if niche.plan.len() < before && at == self.at && self.is_at_best() {
            self.take_best();
        }
        self.offer(formula);
    }

    /// Whether the plan at hand is one to learn from: near the best of a niche that is near the best.
    pub fn is_exemplary(&self) -> bool {
        let shortest = self.niches.0[self.at].shortest().len();
        self.is_at_best() && shortest as f32 <= EXEMPLARY * self.best.len() as f32
    }

    /// Whether the plan at hand is its niche's best, or near it.
    fn is_at_best(&self) -> bool {
        matches!(self.stage, Stage::Reopen { is_best: true, .. })
    }

    fn start_cycle(&mut self) -> Stage {
        let is_loose = self.deriver.rng.random::<f32>() < self.usual.loose_share;
        self.tuning = if is_loose { self.usual.loosened() } else { self.usual.clone() };
        self.deriver.set_noise([self.tuning.noise, self.tuning.variety]);
        let is_doubting = self.deriver.rng.random::<f32>() < self.usual.doubt_share;
        self.deriver.priors.set_trust(if is_doubting { self.usual.trust } else { 1.0 });
        let mut leans = Vec::new();
        if self.niches.wants_another(&self.tuning) {
            let hubs = 0..self.deriver.lattice.hubs();
            let hubs = hubs.choose_multiple(&mut self.deriver.rng, self.tuning.hubs as usize);
            leans = self.draw_leans(hubs);
        }
        if leans.is_empty() {
            let at = self.niches.most_promising(&self.tuning);
            if self.deriver.rng.random::<f32>() >= self.tuning.restarts {
                return self.reheat(at);
            }
            let (lean, strength) = (self.niches.0[at].lean, self.draw_strength());
            leans = vec![lean, Lean { strength, ..lean }];
            leans.extend((lean.hub == lean.ally).then_some(Lean { strength: 0.0, ..lean }));
        }
        self.lean(leans, (i32::MAX, Lean::default()))
    }

    /// Begins a cycle with the niche's best plan, or with another of its formulae.
    fn reheat(&mut self, at: usize) -> Stage {
        self.enter(at);
        let (niche, rng) = (&self.niches.0[at], &mut self.deriver.rng);
        let detour = niche.formulae.iter().choose(rng);
        let detour = detour.filter(|_| rng.random::<f32>() < self.tuning.detours);
        self.take(&detour.unwrap_or(&niche.plan).clone());
        Stage::Anneal { sweeps: 0.0, hot: self.tuning.reheated }
    }

    fn draw_strength(&mut self) -> f32 {
        2.0 * self.deriver.rng.random::<f32>() * self.tuning.lean
    }

    /// Towards each of these hubs, but for those that have had a cycle.
    fn draw_leans(&mut self, hubs: impl IntoIterator<Item = usize>) -> Vec<Lean> {
        let (strength, mut leans) = (self.draw_strength(), Vec::new());
        let Deriver { rng, lattice, .. } = &mut self.deriver;
        let [i, j] = lattice.sites.first().map_or([0; 2], |site| site.pattern.ends());
        for hub in hubs {
            let other =
                [i, j, rng.random_range(0..lattice.hubs())].into_iter().filter(|&it| it != hub);
            let ally = other.choose(rng).filter(|_| lattice.width > 3 || rng.random_bool(ALLIED));
            let leaning = Lean { hub, ally: ally.unwrap_or(hub), strength };
            leans.extend([leaning, Lean { hub, ally: hub, strength: 0.0 }]);
        }
        leans.retain(|&lean| !self.niches.is_tried(lean));
        leans
    }

    fn lean(&mut self, mut leans: Vec<Lean>, best: (i32, Lean)) -> Stage {
        let next = leans.pop();
        let lean = next.unwrap_or(best.1);
        self.deriver.priors.set_lean(lean);
        self.plan.start(&[], &mut self.deriver);
        self.steps += self.plan.cost as u64;
        self.at = self.niches.open(lean, self.plan.terms());
        self.keep();
        if next.is_none() {
            self.enter(self.at);
            return Stage::Derive { site: 0 };
        }
        Stage::Lean { leans, best: std::cmp::min_by_key(best, (self.plan.cost, lean), |it| it.0) }
    }

    /// Makes this a cycle of that niche.
    fn enter(&mut self, at: usize) {
        let (niche, Tuning { first_sweeps, growth, longest, .. }) =
            (&mut self.niches.0[at], self.tuning.clone());
        let longest = (longest / (1 + self.best.len()) as f32).max(first_sweeps);
        (self.at, self.sweeps) = (at, (first_sweeps + (growth - 1.0) * niche.sweeps).min(longest));
        niche.sweeps += self.sweeps;
    }

    fn take_best(&mut self) {
        self.take(&self.niches.0[self.at].plan.clone());
    }

    fn take(&mut self, terms: &[Term]) {
        self.follow(terms);
        self.plan.start(terms, &mut self.deriver);
    }

    /// Terms may have drifted to another hub than that of their niche.
    fn follow(&mut self, terms: &[Term]) {
        let lean = self.niches.0[self.at].lean.towards(self.deriver.lattice.hub_of(terms));
        self.deriver.priors.set_lean(lean);
    }

    /// For `share` of the work of the cycle's annealing.
    fn start_reopening(&self, share: f32, is_best: bool) -> Stage {
        let steps = share * self.sweeps * self.best.len() as f32;
        Stage::Reopen { until: self.steps + steps as u64, is_best }
    }

    /// A plan that ties with its niche's best takes its place, so that the search drifts.
    fn end_reopening(&mut self, is_best: bool) -> Stage {
        let (terms, niche) = (self.plan.terms(), &mut self.niches.0[self.at]);
        if terms.len() <= niche.plan.len() {
            niche.plan.clone_from(&terms);
        }
        if is_best {
            return self.start_exchange();
        }
        niche.remember(terms, &self.tuning);
        self.take_best();
        self.start_reopening(self.tuning.on_best, true)
    }

    /// The next term of the two largest sizes. The simulations are divided evenly among the sizes.
    fn derive(&mut self, from: usize) -> Stage {
        let sites = &self.deriver.lattice.sites;
        let is_large = |&site: &usize| sites[site].nodes + 1 >= sites[0].nodes;
        let Some(site) = self.plan.sites().find(|&site| site >= from).filter(is_large) else {
            return Stage::Anneal { sweeps: 0.0, hot: self.tuning.hot };
        };
        let peers = self.plan.sites().filter(|&it| sites[it].nodes == sites[site].nodes).count();
        let simulations = (self.tuning.simulations * self.sweeps) as usize / peers;
        if let Some((apart, ..0)) = self.search_tree(site, simulations.min(MAX_SIMULATIONS)) {
            self.plan.change(site, apart, [f32::MAX, 0.0], &mut self.deriver);
        }
        self.keep();
        Stage::Derive { site: site + 1 }
    }

    fn anneal(&mut self, sweeps: f32, hot: f32) -> Stage {
        let Self { plan, deriver, tuning, .. } = self;
        let temperature = temperature([hot, tuning.cold], sweeps / self.sweeps);
        self.steps += Region::whole(plan).sweep(plan, temperature, None, deriver, tuning);
        self.plan.commit();
        self.keep();
        match sweeps < self.sweeps {
            true => Stage::Anneal { sweeps: sweeps + 1.0, hot },
            false => self.start_reopening(self.tuning.on_new, false),
        }
    }

    /// Derives one term anew by tree search, and lets annealing fit the terms around it to that.
    fn reopen(&mut self, is_best: bool) {
        let sites = &self.deriver.lattice.sites;
        let open = self.plan.sites().filter(|&site| !sites[site].merges.is_empty());
        let Some(site) = open.choose(&mut self.deriver.rng) else { return };
        let mark = self.plan.mark();
        let mut region =
            Region::around(site, self.tuning.region as usize, &self.plan, &mut self.deriver);
        if let Some((apart, _)) = self.search_tree(site, self.tuning.reopening_simulations as usize)
        {
            let bounds = [mark.cost as f32 + self.tuning.leap, self.tuning.slack];
            self.plan.change(site, apart, bounds, &mut self.deriver);
            region.add_births(&self.plan, mark.coefficients);
        }
        let Self { plan, deriver, tuning, .. } = self;
        for sweep in 0..tuning.region_sweeps as usize {
            let progress = sweep as f32 / tuning.region_sweeps;
            let temperature = temperature([tuning.region_hot, tuning.cold], progress);
            let held = (progress < 0.5).then_some(site);
            self.steps += region.sweep(plan, temperature, held, deriver, tuning);
        }
        let allowance = allowance(tuning.tolerance, &mut deriver.rng);
        if (plan.cost - mark.cost) as f32 > allowance {
            plan.undo(mark);
        }
        self.keep();
        let best = &self.niches.0[self.at].plan;
        if is_best && self.plan.cost > best.len() as i32 + DRIFT {
            self.plan.start(best, &mut self.deriver);
        }
    }

    /// From the best plan if that is new, and otherwise from the shortest formula or another good one.
    fn start_exchange(&mut self) -> Stage {
        if self.deriver.lattice.sites.len() <= FEW_SITES && self.deriver.rng.random() {
            self.tuning = self.usual.unguided();
        }
        let steps = self.tuning.on_basis * self.sweeps * self.best.len() as f32;
        if steps < self.tuning.least * self.deriver.lattice.sites.len() as f32 {
            return Stage::Start;
        }
        let (niche, rng) = (&mut self.niches.0[self.at], &mut self.deriver.rng);
        let terms = match niche.formulae.iter().choose(rng) {
            _ if std::mem::take(&mut niche.is_new) => niche.plan.clone(),
            Some(other) if rng.random::<f32>() < self.tuning.rivals => other.clone(),
            _ => niche.shortest().clone(),
        };
        self.deriver.set_noise([self.tuning.basis_noise; 2]);
        self.follow(&terms);
        Exchange::new(&terms, &mut self.deriver).map_or(Stage::Start, |exchange| Stage::Exchange {
            exchange: Box::new(exchange),
            done: 0,
            steps: steps as u64,
        })
    }

    fn exchange(&mut self, mut exchange: Box<Exchange>, done: u64, steps: u64) -> Stage {
        let (niche, progress) = (&mut self.niches.0[self.at], done as f32 / steps as f32);
        let temperature = temperature([self.tuning.basis_hot, self.tuning.basis_cold], progress);
        exchange.step(temperature, &niche.formulae, &mut self.deriver, &self.tuning);
        if done >= steps || (exchange.basis.cost as usize) < niche.shortest().len() {
            let Some(formula) = exchange.basis.formula(&self.deriver.lattice) else {
                return Stage::Start;
            };
            niche.remember(formula.iter().map(|it| it.0), &self.tuning);
            self.offer(formula);
        }
        if done < steps {
            Stage::Exchange { exchange, done: done + 1, steps }
        } else {
            Stage::Start
        }
    }

    fn search_tree(&mut self, site: usize, simulations: usize) -> Option<(u64, i32)> {
        self.steps += simulations as u64;
        tree::search(&mut self.plan, site, simulations, &mut self.deriver, &self.tuning)
    }

    /// Commits the plan, and remembers it if it is the best of its niche or of all.
    fn keep(&mut self) {
        let niche = &mut self.niches.0[self.at];
        if (self.plan.cost as usize) < niche.plan.len() {
            niche.improve(self.plan.terms(), self.plan.changes());
            niche.lean.strength = self.deriver.priors.lean().strength;
        }
        if (self.plan.cost as usize) < self.best.len() {
            self.best = self.plan.formula();
        }
        self.plan.commit();
    }

    fn offer(&mut self, formula: Sum) {
        if formula.len() < self.best.len() {
            self.best = formula;
        }
    }
}
