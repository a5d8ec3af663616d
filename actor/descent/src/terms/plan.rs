//! A formula in the making: a term for each pattern that is still wanted once the terms of all
//! larger patterns are subtracted.
//!
//! Deriving one term anew changes only the coefficients of smaller patterns. The differences are
//! passed down, and a pattern that comes to need a term gets one from the policy. Coefficients wrap
//! around, which can at worst make a formula that fails its proof.

use super::derivation::{Contexts, Deriver};
use super::features::{FIRST, context};
use super::lattice::{Lattice, Sum, Term, Terms};
use super::pairs::{MAX_PAIRS, Pairs};

/// The quotients in a term's value, each with how often it occurs.
type Value = Vec<(u32, i32)>;

/// No term keeps these pairs apart. A site has them until its first term.
const UNSET: Pairs = Pairs::MAX;

/// A moment that a plan can go back to, until it is committed.
#[derive(Clone, Copy)]
pub struct Mark {
    pub cost: i32,
    pub coefficients: usize,
    derivations: usize,
}

/// How to treat the patterns that a change reaches.
#[derive(Clone, Copy)]
struct Flow {
    /// The most that the plan may cost in the end.
    limit: f32,
    /// What it may cost beyond that on the way, for each level that is still to come.
    slack: f32,
    /// Added to the contexts of the policy. `None` keeps every derivation that a site has.
    contexts: Option<u8>,
}

pub struct Plan {
    /// The number of terms.
    pub cost: i32,
    pub coefficients: Vec<i64>,
    pub apart: Vec<Pairs>,
    values: Vec<Value>,
    /// What is still to be added to each coefficient, and a bit for each that has something.
    pending: Vec<i64>,
    is_pending: Vec<u64>,
    /// What was there before each change since the last commit.
    pub old_coefficients: Vec<(usize, i64)>,
    old_derivations: Vec<(usize, Pairs, Value)>,
    spare: Vec<Value>,
}

impl Plan {
    /// A plan that is to be started.
    pub fn new(lattice: &Lattice) -> Self {
        let sites = lattice.sites.len();
        Self {
            cost: 0,
            coefficients: vec![0; sites],
            apart: vec![UNSET; sites],
            values: vec![Vec::new(); sites],
            pending: vec![0; sites],
            is_pending: vec![0; sites.div_ceil(64)],
            old_coefficients: Vec::new(),
            old_derivations: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Starts over, with these derivations and the policy's wherever they do not suffice.
    pub fn start(&mut self, terms: &[Term], deriver: &mut Deriver) {
        self.apart.fill(UNSET);
        terms.iter().for_each(|&(site, apart)| self.derive(&deriver.lattice, site, apart));
        (self.cost, _) = (0, self.coefficients.fill(0));
        for (at, site) in deriver.lattice.sites.iter().enumerate().filter(|it| it.1.wanted != 0) {
            self.pending[at] = site.wanted;
            self.is_pending[at / 64] |= 1 << (at % 64);
        }
        self.flow(0, Flow { limit: f32::MAX, slack: 0.0, contexts: None }, deriver);
        self.commit();
    }

    pub fn terms(&self) -> Terms {
        self.sites().map(|site| (site, self.apart[site])).collect()
    }

    pub fn formula(&self) -> Sum {
        self.sites().map(|site| ((site, self.apart[site]), self.coefficients[site])).collect()
    }

    /// Those that have a term.
    pub fn sites(&self) -> impl Iterator<Item = usize> {
        (0..self.coefficients.len()).filter(|&site| self.coefficients[site] != 0)
    }

    /// Of a term that is in the plan.
    #[inline]
    pub fn contexts(&self, lattice: &Lattice, site: usize) -> Contexts {
        self.contexts_of(lattice, site, self.apart[site], 0)
    }

    /// Derives one term anew. If the plan then costs more than `limit`, or by `slack` a level more
    /// on the way, it stays as it was.
    pub fn change(
        &mut self,
        site: usize,
        apart: Pairs,
        [limit, slack]: [f32; 2],
        deriver: &mut Deriver,
    ) -> bool {
        let (mark, coefficient) = (self.mark(), self.coefficients[site]);
        self.subtract(site, coefficient.wrapping_neg());
        self.derive(&deriver.lattice, site, apart);
        self.subtract(site, coefficient);
        let is_kept = self.flow(site, Flow { limit, slack, contexts: Some(0) }, deriver);
        if !is_kept {
            self.undo(mark);
        }
        is_kept
    }

    /// What deriving one term anew would add to the cost.
    pub fn trial(&mut self, site: usize, apart: Pairs, deriver: &mut Deriver) -> i32 {
        let mark = self.mark();
        self.change(site, apart, [f32::MAX, 0.0], deriver);
        let added = self.cost - mark.cost;
        self.undo(mark);
        added
    }

    /// Takes over these derivations all at once.
    pub fn adopt(&mut self, terms: &[Term], deriver: &mut Deriver) {
        for &(site, apart) in terms {
            let coefficient = self.coefficients[site];
            self.subtract(site, coefficient.wrapping_neg());
            self.derive(&deriver.lattice, site, apart);
            self.subtract(site, coefficient);
        }
        self.flow(0, Flow { limit: f32::MAX, slack: 0.0, contexts: None }, deriver);
    }

    /// The terms that are new or were derived anew since the last commit.
    pub fn changes(&self) -> Terms {
        let derived = self.old_derivations.iter().map(|old| old.0);
        let born = self.old_coefficients.iter().filter(|old| old.1 == 0).map(|old| old.0);
        let mut sites =
            Vec::from_iter(derived.chain(born).filter(|&site| self.coefficients[site] != 0));
        sites.sort_unstable();
        sites.dedup();
        sites.into_iter().map(|site| (site, self.apart[site])).collect()
    }

    pub fn mark(&self) -> Mark {
        let (coefficients, derivations) = (self.old_coefficients.len(), self.old_derivations.len());
        Mark { cost: self.cost, coefficients, derivations }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (site, coefficient) in self.old_coefficients.drain(mark.coefficients..).rev() {
            self.coefficients[site] = coefficient;
        }
        for (site, apart, value) in self.old_derivations.drain(mark.derivations..).rev() {
            self.apart[site] = apart;
            self.spare.push(std::mem::replace(&mut self.values[site], value));
        }
        self.cost = mark.cost;
    }

    pub fn commit(&mut self) {
        self.old_coefficients.clear();
        self.spare.extend(self.old_derivations.drain(..).map(|old| old.2));
    }

    /// The site's term is subtracted already for the pairs outside `apart`.
    #[inline]
    fn contexts_of(&self, lattice: &Lattice, site: usize, apart: Pairs, base: u8) -> Contexts {
        let (mut contexts, own) = ([0; MAX_PAIRS], self.coefficients[site]);
        for (merge, slot) in lattice.sites[site].merges.iter().zip(&mut contexts) {
            let taken = if apart & merge.pair == 0 { own } else { 0 };
            let rest = self.coefficients[merge.site].wrapping_add(self.pending[merge.site]);
            *slot = base + context(rest.wrapping_add(taken), own);
        }
        contexts
    }

    fn derive(&mut self, lattice: &Lattice, site: usize, apart: Pairs) {
        if apart == self.apart[site] {
            return;
        }
        let mut value = self.spare.pop().unwrap_or_default();
        value.clear();
        for quotient in lattice.sites[site].quotients(apart).map(|it| it as u32) {
            match value.last_mut() {
                Some(last) if last.0 == quotient => last.1 += 1,
                _ => value.push((quotient, 1)),
            }
        }
        let old = std::mem::replace(&mut self.values[site], value);
        self.old_derivations.push((site, std::mem::replace(&mut self.apart[site], apart), old));
    }

    #[inline]
    fn subtract(&mut self, site: usize, factor: i64) {
        for &(quotient, count) in &self.values[site] {
            let (quotient, taken) = (quotient as usize, factor.wrapping_mul(count.into()));
            self.pending[quotient] = self.pending[quotient].wrapping_sub(taken);
            self.is_pending[quotient / 64] |= 1 << (quotient % 64);
        }
    }

    /// Passes all that is pending down, from the site `top` on. Tells whether it kept to the limit.
    fn flow(&mut self, top: usize, flow: Flow, deriver: &mut Deriver) -> bool {
        let (mut level, mut is_hopeless) = (usize::MAX, false);
        for word in top / 64..self.is_pending.len() {
            while self.is_pending[word] != 0 {
                let site = 64 * word + self.is_pending[word].trailing_zeros() as usize;
                self.is_pending[word] &= self.is_pending[word] - 1;
                let added = std::mem::take(&mut self.pending[site]);
                if added == 0 || is_hopeless {
                    continue;
                }
                let nodes = deriver.lattice.sites[site].nodes;
                if std::mem::replace(&mut level, nodes) != nodes {
                    let to_come = (nodes + 1).saturating_sub(deriver.lattice.width);
                    is_hopeless = self.cost as f32 > flow.limit + flow.slack * to_come as f32;
                    if is_hopeless {
                        continue;
                    }
                }
                let old = self.coefficients[site];
                self.old_coefficients.push((site, old));
                self.coefficients[site] = old.wrapping_add(added);
                self.cost += i32::from(old == 0) - i32::from(self.coefficients[site] == 0);
                let is_unset = self.apart[site] == UNSET;
                if old == 0
                    && let Some(base) = flow.contexts.or(is_unset.then_some(FIRST))
                    && (is_unset || !deriver.is_loyal())
                {
                    let contexts = self.contexts_of(&deriver.lattice, site, Pairs::MAX, base);
                    let apart = deriver.complete(site, &contexts, 0);
                    self.derive(&deriver.lattice, site, apart);
                }
                self.subtract(site, added);
            }
        }
        !is_hopeless && self.cost as f32 <= flow.limit
    }
}
