//! Derives a term by the policy: one pair of nodes after another is kept apart, while the term
//! stays within the width.

use std::sync::Arc;

use rand::{Rng, RngCore};

use super::features::terms_added;
use super::lattice::Lattice;
use super::pairs::{MAX_PAIRS, Pairs, Widths};
use super::priors::{Priors, SCALE};
use crate::Random;
use crate::policy::Policy;
use crate::tuning::Tuning;

/// The context of each merge of a site.
pub type Contexts = [u8; MAX_PAIRS];

/// Another derivation of a term.
pub struct Variation {
    pub apart: Pairs,
    /// What it adds to the terms one level down, but for pairs with the same quotient.
    pub next_level: i32,
    /// What the policy expects it to add in all.
    pub value: f32,
}

pub struct Deriver {
    pub lattice: Arc<Lattice>,
    pub priors: Priors,
    pub rng: Random,
    widths: Widths,
    loyalty: f32,
    /// Quantiles of logistic noise, for a new derivation and for a variation.
    noise: [[i16; 256]; 2],
}

/// Lifts the pairs that a variation keeps above all others.
const KEPT: i32 = 1 << 12;

fn noise(spreads: [f32; 2]) -> [[i16; 256]; 2] {
    let quantile = |k: usize| SCALE * ((k as f32 + 0.5) / (255.5 - k as f32)).ln();
    spreads.map(|spread| std::array::from_fn(|k| (spread * quantile(k)) as i16))
}

impl Deriver {
    pub fn new(lattice: Arc<Lattice>, policy: Policy, tuning: &Tuning, rng: Random) -> Self {
        Self {
            priors: Priors::new(&lattice, policy, tuning),
            loyalty: tuning.loyalty,
            widths: Widths::new(lattice.width),
            noise: noise([tuning.noise, tuning.variety]),
            lattice,
            rng,
        }
    }

    pub fn set_noise(&mut self, spreads: [f32; 2]) {
        self.noise = noise(spreads);
    }

    /// Whether a term of the site can keep these pairs apart.
    #[inline]
    pub fn allows(&mut self, site: usize, apart: Pairs) -> bool {
        let site = &self.lattice.sites[site];
        self.widths.fits(site.nodes, site.joined | apart)
    }

    /// Whether a pattern that needs a term again gets the one that it had.
    pub fn is_loyal(&mut self) -> bool {
        self.rng.random::<f32>() < self.loyalty
    }

    /// Completes a derivation that has come as far as `apart`.
    pub fn complete(&mut self, site: usize, contexts: &Contexts, apart: Pairs) -> Pairs {
        self.fill(site, contexts, apart, [0, 0], 0)
    }

    /// Turns one choice the other way, gives up what that crowds out, and fills the room it leaves.
    pub fn vary(&mut self, site: usize, contexts: &Contexts, apart: Pairs) -> Option<Variation> {
        let merges = &self.lattice.sites[site].merges;
        let (mut turned, mut strongest) = (0, i32::MIN);
        for ((merge, hints), &context) in
            merges.iter().zip(self.priors.of(&self.lattice, site)).zip(contexts)
        {
            let priority = i32::from(hints[usize::from(context)].priority);
            let urge = if apart & merge.pair == 0 { priority } else { -priority };
            let noise = self.rng.next_u32();
            let urge =
                (urge + i32::from(self.noise[1][noise as u8 as usize])) << 8 | (noise >> 24) as i32;
            if urge > strongest {
                (turned, strongest) = (merge.pair, urge);
            }
        }
        let varied = if apart & turned != 0 {
            self.fill(site, contexts, apart & !turned, [0, turned], 1)
        } else if self.allows(site, apart | turned) {
            apart | turned
        } else if self.allows(site, turned) {
            self.fill(site, contexts, turned, [apart, 0], 1)
        } else {
            apart
        };
        let (mut next_level, mut value) = (0, 0);
        let merges = &self.lattice.sites[site].merges;
        for ((merge, hints), &context) in
            merges.iter().zip(self.priors.of(&self.lattice, site)).zip(contexts)
        {
            let sign = i32::from(varied & merge.pair != 0) - i32::from(apart & merge.pair != 0);
            next_level += sign * terms_added(context);
            value += sign * i32::from(hints[usize::from(context)].value);
        }
        (varied != apart).then_some(Variation {
            apart: varied,
            next_level,
            value: value as f32 / SCALE,
        })
    }

    /// Adds to `apart` the pairs of `kept` and then those that the policy wishes for, each in the
    /// order of their priorities, but none of `barred`.
    fn fill(
        &mut self,
        site: usize,
        contexts: &Contexts,
        mut apart: Pairs,
        [kept, barred]: [Pairs; 2],
        noise: usize,
    ) -> Pairs {
        let (mut queue, mut count) = ([0_i32; MAX_PAIRS], 0);
        let (own, noise) = (&self.lattice.sites[site], &self.noise[noise]);
        for ((merge, hints), &context) in
            own.merges.iter().zip(self.priors.of(&self.lattice, site)).zip(contexts)
        {
            let (hint, [first, second, tie, _]) =
                (hints[usize::from(context)], self.rng.random::<u32>().to_le_bytes());
            let is_kept = kept & merge.pair != 0;
            let is_wished = i16::from(hint.wish) + noise[usize::from(first)] >= 0;
            let priority = i32::from(hint.priority)
                + i32::from(noise[usize::from(second)])
                + KEPT * i32::from(is_kept);
            queue[count] =
                -priority << 16 | i32::from(tie) << 8 | merge.pair.trailing_zeros() as i32;
            count += usize::from((is_kept || is_wished) && (apart | barred) & merge.pair == 0);
        }
        queue[..count].sort_unstable();
        for entry in &queue[..count] {
            let pair = 1 << (entry & 0xff);
            if self.widths.fits(own.nodes, own.joined | apart | pair) {
                apart |= pair;
            }
        }
        apart
    }
}
