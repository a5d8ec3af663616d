//! The search for the fewest terms, as rounds of a few milliseconds.
//!
//! It goes in cycles that grow longer, so that it has a good plan whenever it is stopped. A cycle
//! derives a new plan by tree search or takes the best, anneals all of it, and then reopens one
//! term after another: first in that plan, and then in the best. It ends with exchanges of terms.

use std::sync::Arc;

use grl_gramformer::Trajectory;
use rand::Rng;
use rand::seq::IteratorRandom;

use super::annealing::{Region, allowance, temperature};
use super::derivation::Deriver;
use super::elite::Elite;
use super::exchange::Exchange;
use super::lattice::{Lattice, Sum, Term};
use super::plan::Plan;
use super::priors::Lean;
use super::{experience, tree};
use crate::Random;
use crate::board::Draft;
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

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Quick derivations try one lean after another. The shortest so far had this cost and lean.
    Lean {
        cost: i32,
        lean: Lean,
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
    /// The shortest plan.
    best: Draft,
    pub elite: Elite,
    /// While that stage lasts.
    exchange: Option<Exchange>,
    /// The terms of the shortest plan, when an exchange last began with it.
    exchanged: usize,
    /// What this search's last best plan was made with.
    best_lean: Lean,
    pub steps: u64,
    stage: Stage,
    /// The leans that this cycle has yet to try.
    leans: Vec<Lean>,
    /// The length of this cycle's annealing.
    sweeps: f32,
}

impl TermSearch {
    pub fn new(lattice: Arc<Lattice>, policy: Policy, tuning: Tuning, rng: Random) -> Self {
        let mut plan = Plan::new(&lattice);
        // The expansion itself is a plan, and a short one if the target counts walks.
        let bare = lattice.sites.iter().enumerate().filter(|it| it.1.expanded != 0);
        let bare = Vec::from_iter(bare.map(|(at, site)| (at, site.open() & site.joined)));
        let mut deriver = Deriver::new(lattice, policy, &tuning, rng);
        plan.start(&bare, &mut deriver);
        let lattice = deriver.lattice.fingerprint;
        let best = Draft { lattice, terms: plan.terms(), changes: Vec::new() };
        let elite = Elite::new(plan.formula(), tuning.elite as usize);
        let (hubs, sweeps) = (0..deriver.lattice.hubs(), tuning.first_sweeps);
        let (usual, best_lean) = (tuning.clone(), Lean::default());
        let mut search = Self {
            deriver,
            usual,
            tuning,
            plan,
            best,
            elite,
            exchange: None,
            exchanged: usize::MAX,
            best_lean,
            steps: 0,
            stage: Stage::Derive { site: 0 },
            leans: Vec::new(),
            sweeps,
        };
        search.start_leaning(hubs.rev().collect());
        search.lean(i32::MAX, best_lean);
        search
    }

    pub fn round(&mut self) {
        let until = self.steps + ROUND;
        while self.steps < until {
            self.steps += 1;
            match self.stage {
                Stage::Lean { cost, lean } => self.lean(cost, lean),
                Stage::Derive { site } => self.derive(site),
                Stage::Anneal { sweeps, hot } => self.anneal(sweeps, hot),
                Stage::Reopen { until, .. } if self.steps < until => self.reopen(),
                Stage::Reopen { is_best: false, .. } => {
                    self.elite.remember(self.plan.terms());
                    self.take_best();
                    self.start_reopening(self.tuning.on_best, true);
                }
                Stage::Reopen { is_best: true, .. } => self.start_exchange(),
                Stage::Exchange { done, steps } => self.exchange(done, steps),
            }
        }
    }

    /// Of the plan at hand.
    pub fn trajectories(&mut self, count: usize) -> Vec<Trajectory> {
        experience::trajectories(&mut self.plan, count, &mut self.deriver)
    }

    /// The formula at hand, if it is as short as the best.
    pub fn equal(&self) -> Option<Sum> {
        let ties = |cost: i32| cost as usize == self.elite.best.len();
        match &self.exchange {
            Some(Exchange { basis, .. }) if ties(basis.cost) => {
                basis.formula(&self.deriver.lattice)
            }
            _ => ties(self.plan.cost).then(|| self.plan.formula()),
        }
    }

    /// Of the shortest formula.
    pub fn draft(&self) -> Draft {
        let terms = self.elite.terms();
        let changes = if terms == self.best.terms { self.best.changes.clone() } else { Vec::new() };
        Draft { terms, changes, lattice: self.best.lattice }
    }

    /// Takes what helps from a plan that was made elsewhere: the shorter of it and the best plan
    /// gets the other's latest changes, if they make it shorter still.
    pub fn hear(&mut self, other: &Draft) {
        let (base, changes) = match other.terms.len() < self.best.terms.len() {
            true => (&other.terms, &self.best.changes),
            false => (&self.best.terms, &other.changes),
        };
        let mut plan = Plan::new(&self.deriver.lattice);
        plan.start(base, &mut self.deriver);
        let mark = plan.mark();
        plan.adopt(changes, &mut self.deriver);
        let mut changes = changes.clone();
        if plan.cost >= mark.cost {
            plan.undo(mark);
            changes = other.changes.clone();
        }
        plan.commit();
        if (plan.cost as usize) < self.best.terms.len() {
            (self.best.terms, self.best.changes) = (plan.terms(), changes);
            self.elite.offer(plan.formula());
            if self.is_at_best() {
                self.follow(&plan.terms());
                self.plan = plan;
            }
        }
        self.elite.remember(other.terms.clone());
        if other.terms.len() < self.elite.best.len()
            && let Some(exchange) = Exchange::new(&other.terms, &mut self.deriver)
            && let Some(formula) = exchange.basis.formula(&self.deriver.lattice)
        {
            self.elite.offer(formula);
        }
    }

    /// Whether the plan at hand is the best, or near it.
    pub fn is_at_best(&self) -> bool {
        matches!(self.stage, Stage::Reopen { is_best: true, .. })
    }

    fn start_cycle(&mut self) {
        let is_loose = self.deriver.rng.random::<f32>() < self.usual.loose_share;
        self.tuning = if is_loose { self.usual.loosened() } else { self.usual.clone() };
        self.deriver.set_noise([self.tuning.noise, self.tuning.variety]);
        let longest = self.tuning.longest / (1 + self.best.terms.len()) as f32;
        self.sweeps = (self.sweeps * self.tuning.growth).min(longest.max(self.tuning.first_sweeps));
        let (rng, hubs) = (&mut self.deriver.rng, 0..self.deriver.lattice.hubs());
        if rng.random::<f32>() < self.tuning.restarts {
            let mut hubs = hubs.choose_multiple(rng, self.tuning.hubs as usize);
            if rng.random::<f32>() < self.tuning.leaning_share {
                let best = self.best_lean.following(&self.deriver.lattice, &self.best.terms);
                self.leans.push(best);
                hubs.push(best.hub);
            }
            self.start_leaning(hubs);
        } else {
            self.take_best();
            self.stage = Stage::Anneal { sweeps: 0.0, hot: self.tuning.reheated };
        }
    }

    fn start_leaning(&mut self, hubs: Vec<usize>) {
        let Deriver { rng, lattice, .. } = &mut self.deriver;
        let strength = 2.0 * rng.random::<f32>() * self.tuning.lean;
        let [i, j] = lattice.sites.first().map_or([0; 2], |site| site.pattern.ends());
        for hub in hubs {
            let other =
                [i, j, rng.random_range(0..lattice.hubs())].into_iter().filter(|&it| it != hub);
            let ally = other.choose(rng).filter(|_| lattice.width > 3 || rng.random_ratio(1, 3));
            let leaning = Lean { hub, ally: ally.unwrap_or(hub), strength };
            self.leans.extend([leaning, Lean { hub, ally: hub, strength: 0.0 }]);
        }
        self.stage = Stage::Lean { cost: i32::MAX, lean: self.best_lean };
    }

    fn lean(&mut self, cost: i32, lean: Lean) {
        let next = self.leans.pop();
        self.deriver.priors.set_lean(next.unwrap_or(lean));
        self.plan.start(&[], &mut self.deriver);
        self.steps += self.plan.cost as u64;
        self.keep();
        match next {
            None => self.stage = Stage::Derive { site: 0 },
            Some(lean) if self.plan.cost < cost => {
                self.stage = Stage::Lean { cost: self.plan.cost, lean }
            }
            Some(_) => {}
        }
    }

    fn take_best(&mut self) {
        self.follow(&self.best.terms.clone());
        self.plan.start(&self.best.terms, &mut self.deriver);
    }

    fn follow(&mut self, terms: &[Term]) {
        self.deriver.priors.set_lean(self.best_lean.following(&self.deriver.lattice, terms));
    }

    /// For `share` of the work of the cycle's annealing.
    fn start_reopening(&mut self, share: f32, is_best: bool) {
        let steps = share * self.sweeps * self.best.terms.len() as f32;
        self.stage = Stage::Reopen { until: self.steps + steps as u64, is_best };
    }

    /// The next term of the two largest sizes. The simulations are divided evenly among the sizes.
    fn derive(&mut self, from: usize) {
        let sites = &self.deriver.lattice.sites;
        let is_large = |&site: &usize| sites[site].nodes + 1 >= sites[0].nodes;
        let Some(site) = self.plan.sites().find(|&site| site >= from).filter(is_large) else {
            self.stage = Stage::Anneal { sweeps: 0.0, hot: self.tuning.hot };
            return;
        };
        let peers = self.plan.sites().filter(|&it| sites[it].nodes == sites[site].nodes).count();
        let simulations = (self.tuning.simulations * self.sweeps) as usize / peers;
        if let Some((apart, ..0)) = self.search_tree(site, simulations.min(MAX_SIMULATIONS)) {
            self.plan.change(site, apart, [f32::MAX, 0.0], &mut self.deriver);
        }
        self.keep();
        self.stage = Stage::Derive { site: site + 1 };
    }

    fn anneal(&mut self, sweeps: f32, hot: f32) {
        let Self { plan, deriver, tuning, .. } = self;
        let temperature = temperature([hot, tuning.cold], sweeps / self.sweeps);
        self.steps += Region::whole(plan).sweep(plan, temperature, None, deriver, tuning);
        self.plan.commit();
        self.keep();
        self.stage = Stage::Anneal { sweeps: sweeps + 1.0, hot };
        if sweeps >= self.sweeps {
            self.start_reopening(self.tuning.on_new, false);
        }
    }

    /// Derives one term anew by tree search, and lets annealing fit the terms around it to that.
    fn reopen(&mut self) {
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
        if self.is_at_best() && self.plan.cost > self.best.terms.len() as i32 + DRIFT {
            self.plan.start(&self.best.terms, &mut self.deriver);
        }
    }

    /// From the best plan if that is new, and otherwise from the shortest formula or another good one.
    fn start_exchange(&mut self) {
        if self.deriver.lattice.sites.len() <= FEW_SITES && self.deriver.rng.random() {
            self.tuning = self.usual.unguided();
        }
        let steps = self.tuning.on_basis * self.sweeps * self.elite.best.len() as f32;
        if steps < self.tuning.least * self.deriver.lattice.sites.len() as f32 {
            return self.start_cycle();
        }
        let is_new =
            self.best.terms.len() < std::mem::replace(&mut self.exchanged, self.best.terms.len());
        let rng = &mut self.deriver.rng;
        let terms = match self.elite.others.iter().choose(rng) {
            _ if is_new => self.best.terms.clone(),
            Some(other) if rng.random::<f32>() < self.tuning.rivals => other.clone(),
            _ => self.elite.terms(),
        };
        self.deriver.set_noise([self.tuning.basis_noise; 2]);
        self.follow(&terms);
        self.exchange = Exchange::new(&terms, &mut self.deriver);
        self.stage = Stage::Exchange { done: 0, steps: steps as u64 };
    }

    fn exchange(&mut self, done: u64, steps: u64) {
        let Self { exchange: Some(exchange), elite, deriver, tuning, .. } = self else {
            return self.start_cycle();
        };
        let progress = done as f32 / steps as f32;
        let temperature = temperature([tuning.basis_hot, tuning.basis_cold], progress);
        exchange.step(temperature, &elite.others, deriver, tuning);
        self.stage = Stage::Exchange { done: done + 1, steps };
        if done < steps && exchange.basis.cost as usize >= elite.best.len() {
            return;
        }
        let formula = exchange.basis.formula(&deriver.lattice);
        if done >= steps || formula.is_none() {
            formula.iter().for_each(|sum| elite.remember(sum.iter().map(|it| it.0).collect()));
            self.exchange = None;
        }
        formula.into_iter().for_each(|formula| elite.offer(formula));
    }

    fn search_tree(&mut self, site: usize, simulations: usize) -> Option<(u64, i32)> {
        self.steps += simulations as u64;
        tree::search(&mut self.plan, site, simulations, &mut self.deriver, &self.tuning)
    }

    /// Commits the plan, and remembers it if it is the best.
    fn keep(&mut self) {
        if (self.plan.cost as usize) < self.best.terms.len() {
            (self.best.terms, self.best.changes) = (self.plan.terms(), self.plan.changes());
            self.best_lean = self.deriver.priors.lean();
            self.elite.offer(self.plan.formula());
        }
        self.plan.commit();
    }
}
