//! A policy's advice on every choice, worked out once for each pattern and then looked up.

use grl_gramformer::{Advice, Choice};

use super::features::{FIRST, at, choices, terms_added};
use super::lattice::Lattice;
use super::pairs::ends;
use crate::lean::Lean;
use crate::policy::Policy;
use crate::tuning::Tuning;

/// The parts of one unit in a [`Hint`].
pub const SCALE: f32 = 8.0;

/// An [`Advice`] in small numbers, so that all contexts of a choice share a line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct Hint {
    pub priority: i8,
    pub wish: i8,
    pub value: i8,
}

type Hints = [Hint; Choice::CONTEXTS];

pub struct Priors {
    policy: Policy,
    tuning: Tuning,
    lean: Lean,
    /// The factor on the difference between the advice on a choice and the mean for its pattern.
    trust: f32,
    /// For each hub and site. Empty until it is asked for.
    known: Vec<Vec<Vec<Hints>>>,
    /// For each site, the same with the lean and the trust.
    leaning: Vec<Vec<Hints>>,
}

impl Priors {
    pub fn new(lattice: &Lattice, policy: Policy, tuning: &Tuning) -> Self {
        let empty = vec![Vec::new(); lattice.sites.len()];
        Self {
            policy,
            tuning: tuning.clone(),
            lean: Lean::default(),
            trust: 1.0,
            known: vec![empty.clone(); lattice.hubs()],
            leaning: empty,
        }
    }

    pub fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        self.known.iter_mut().chain([&mut self.leaning]).flatten().for_each(Vec::clear);
    }

    pub fn lean(&self) -> Lean {
        self.lean
    }

    pub fn set_lean(&mut self, lean: Lean) {
        if std::mem::replace(&mut self.lean, lean) != lean {
            self.leaning.iter_mut().for_each(Vec::clear);
        }
    }

    pub fn set_trust(&mut self, trust: f32) {
        if std::mem::replace(&mut self.trust, trust) != trust {
            self.leaning.iter_mut().for_each(Vec::clear);
        }
    }

    /// For each merge of the site.
    #[inline]
    pub fn of(&mut self, lattice: &Lattice, site: usize) -> &[Hints] {
        if self.leaning[site].len() != lattice.sites[site].merges.len() {
            self.add_lean(lattice, site);
        }
        &self.leaning[site]
    }

    #[cold]
    fn add_lean(&mut self, lattice: &Lattice, at: usize) {
        let (site, Lean { hub, ally, strength }) = (&lattice.sites[at], self.lean);
        if self.known[hub][at].is_empty() {
            self.work_out(lattice, at);
        }
        let (known, trust) = (&self.known[hub][at], self.trust);
        let mut means = [[0.0; 2]; Choice::CONTEXTS];
        for hints in known.iter().filter(|_| trust != 1.0) {
            for ([priority, wish], hint) in means.iter_mut().zip(hints) {
                *priority += f32::from(hint.priority) / known.len() as f32;
                *wish += f32::from(hint.wish) / known.len() as f32;
            }
        }
        for (merge, hints) in site.merges.iter().zip(known) {
            let share = |node: usize| site.origins[hub][node].max(site.origins[ally][node]);
            let added = strength * SCALE * ends(merge.pair).flatten().map(share).sum::<f32>();
            let shifted =
                |own: i8, mean: f32| (mean + trust * (f32::from(own) - mean) + added) as i8;
            self.leaning[at].push(std::array::from_fn(|context| Hint {
                priority: shifted(hints[context].priority, means[context][0]),
                wish: shifted(hints[context].wish, means[context][1]),
                ..hints[context]
            }));
        }
    }

    fn work_out(&mut self, lattice: &Lattice, at: usize) {
        let (site, tuning, hub) = (&lattice.sites[at], &self.tuning, self.lean.hub);
        let advice: Vec<[Advice; 16]> = match &self.policy {
            Policy::Uniform => {
                let flat = Advice { wish: tuning.uniform_wish, ..Advice::default() };
                vec![[flat; Choice::CONTEXTS]; site.merges.len()]
            }
            Policy::Rule => choices(lattice, site, hub).iter().map(|it| rule(it, tuning)).collect(),
            Policy::Gramformer(chooser) => {
                let sharpen = |Advice { priority, wish, value }| Advice {
                    priority: tuning.network_priority * priority,
                    wish: tuning.network_wish * wish,
                    value: tuning.network_value * value,
                };
                let advice = chooser.advise(&choices(lattice, site, hub));
                advice.into_iter().map(|all| all.map(sharpen)).collect()
            }
        };
        let hint = |Advice { priority, wish, value }| {
            let priority = priority - tuning.thrift * value;
            let [priority, wish, value] = [priority, wish, value].map(|it| (it * SCALE) as i8);
            Hint { priority, wish, value }
        };
        self.known[hub][at].extend(advice.into_iter().map(|all| all.map(hint)));
    }
}

/// The hand-written prior. It keeps a pair apart if that saves a term one level down, and prefers
/// pairs at a root or a hub, which lets the masks of different terms agree.
fn rule(choice: &Choice, tuning: &Tuning) -> [Advice; Choice::CONTEXTS] {
    let of_both = |at: usize| choice.features[at] + choice.features[at + at::PER_NODE];
    let shape = tuning.rule_hub * of_both(at::IS_HUB)
        + tuning.rule_i * of_both(at::IS_I)
        + tuning.rule_j * of_both(at::IS_J)
        + tuning.rule_degree * of_both(at::DEGREE)
        + tuning.rule_common * choice.features[at::COMMON_NEIGHBOURS]
        + tuning.rule_parents * choice.features[at::PARENTS]
        + tuning.rule_distance * choice.features[at::DISTANCE];
    std::array::from_fn(|context| {
        let remains = match context as u8 % FIRST {
            0 | 1 => tuning.rule_saves,
            2 => tuning.rule_spoils,
            3 | 5 => tuning.rule_shrinks,
            _ => tuning.rule_grows,
        };
        let value = tuning.rule_value * terms_added(context as u8) as f32;
        Advice { priority: shape + remains, wish: remains + tuning.rule_wish, value }
    })
}
