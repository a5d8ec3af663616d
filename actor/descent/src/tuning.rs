//! The constants of the search for the fewest terms. `benchmarks/tune.py` chose most of them.

use serde::{Deserialize, Serialize};

/// Temperatures and costs are in terms. Those of the search are the same under every policy.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    /// The sweeps of the first cycle's annealing, their factor from one cycle to the next, and the
    /// most steps. Cycles that stop growing are what lets further actors save time.
    pub first_sweeps: f32,
    pub growth: f32,
    pub longest: f32,
    /// The share of cycles that trust the policy less, and by what factor. Small targets need them,
    /// since their shortest formulae are unlike most.
    pub loose_share: f32,
    pub looseness: f32,
    /// The share of cycles that doubt what the policy makes of a pattern's shape, and the part of that
    /// which they keep. They find formulae of a kind that the policy does not know.
    pub doubt_share: f32,
    pub trust: f32,
    /// The share of cycles that derive a new plan. The others anneal the best one.
    pub restarts: f32,
    /// The share of those others that anneal any good formula of the niche instead.
    pub detours: f32,
    /// The share of the work that goes to the first cycles of niches, and the share of its terms that
    /// a niche is expected to lose whenever its work grows by a factor of e.
    pub newcomers: f32,
    pub hope: f32,
    /// The mean strength of a lean, and how many hubs try for a new niche.
    pub lean: f32,
    pub hubs: f32,
    /// Where annealing starts for a new plan and for the best, and where it ends.
    pub hot: f32,
    pub reheated: f32,
    pub cold: f32,
    /// The factor by which the largest terms are warmer and the smallest colder, and the chance that a
    /// sweep passes over one of the smallest.
    pub warmth: f32,
    pub neglect: f32,
    /// The chance that a pattern which needs a term again gets the one that it had.
    pub loyalty: f32,
    /// The work of reopening terms in a cycle's own plan and in the best, for that of its annealing.
    pub on_new: f32,
    pub on_best: f32,

    /// The simulations for each size of term in a new plan, for each sweep of its annealing.
    pub simulations: f32,
    pub reopening_simulations: f32,
    /// The α and c of the selection rule.
    pub alpha: f32,
    pub exploration: f32,
    /// The most that a reopened term may add before it is polished, and the temperature after.
    pub leap: f32,
    pub tolerance: f32,
    /// The terms that are annealed around it, how often, and from which temperature.
    pub region: f32,
    pub region_sweeps: f32,
    pub region_hot: f32,

    /// The work of a cycle's exchanges, for that of its annealing, and the least for each pattern
    /// that is worth a basis.
    pub on_basis: f32,
    pub least: f32,
    /// How many good formulae are remembered, and the share of exchanges that start from any of them.
    pub elite: f32,
    pub rivals: f32,
    /// The spread of the noise on the policy in exchanges, and their first and last temperature.
    pub basis_noise: f32,
    pub basis_hot: f32,
    pub basis_cold: f32,
    /// The chances that a proposal is a term of a good formula, or else a new derivation, or else a
    /// term of the formula with one pair turned. The rest are the policy's variations.
    pub borrowed: f32,
    pub fresh: f32,
    pub turned: f32,
    /// The chances that a new derivation is for a pattern that was in the way, and that it drops a pair.
    pub focus: f32,
    pub dropped: f32,
    /// What it costs to leave a pattern without a term.
    pub vacancy: f32,
    /// Half the mean number of idle terms that a proposal may need and still replace one of them, and
    /// the chance that it may replace a pattern's only one.
    pub reach: f32,
    pub eviction: f32,

    /// The spread of the noise on the policy in a new derivation, and in a variation.
    pub noise: f32,
    pub variety: f32,
    /// How much too dear a variation may be for each level that is to come, and by its value.
    pub slack: f32,
    pub margin: f32,
    /// What a choice loses in priority for each term that the policy expects it to add.
    pub thrift: f32,

    /// The logarithm of the odds that the uniform policy keeps a pair apart if it can.
    pub uniform_wish: f32,

    /// The factors on the network's advice.
    pub network_priority: f32,
    pub network_wish: f32,
    pub network_value: f32,

    /// The rule's priority for a pair whose quotient needs no term if it is kept apart, or if it is
    /// not, or else gets a smaller or a larger coefficient.
    pub rule_saves: f32,
    pub rule_spoils: f32,
    pub rule_shrinks: f32,
    pub rule_grows: f32,
    /// What it adds for a wish, and its value for a term one level down.
    pub rule_wish: f32,
    pub rule_value: f32,
    /// Its weights on the features of the pair.
    pub rule_hub: f32,
    pub rule_i: f32,
    pub rule_j: f32,
    pub rule_degree: f32,
    pub rule_common: f32,
    pub rule_parents: f32,
    pub rule_distance: f32,
}

impl Tuning {
    /// Those of a cycle that trusts the policy less. More changes are tried, so fewer need be kept.
    pub(crate) fn loosened(&self) -> Self {
        let Self { looseness, noise, variety, slack, margin, hot, .. } = *self;
        Self {
            noise: noise * looseness,
            variety: variety * looseness,
            slack: slack * looseness,
            margin: margin * looseness,
            hot: hot / looseness.cbrt(),
            basis_noise: self.basis_noise * looseness,
            ..self.clone()
        }
    }

    /// Those of exchanges that propose any term and let it take any place. Among few patterns, they
    /// find formulae that are unlike any plan. Among many, they are slow and find nothing.
    pub(crate) fn unguided(&self) -> Self {
        Self {
            on_basis: 4.0,
            basis_noise: 20.0,
            borrowed: 0.0,
            fresh: 1.0,
            focus: 0.0,
            dropped: 0.2,
            vacancy: 0.0,
            reach: 100.0,
            eviction: 1.0,
            ..self.clone()
        }
    }
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            first_sweeps: 14.0,
            growth: 1.2,
            longest: 250_000.0,
            loose_share: 0.15,
            looseness: 3.0,
            doubt_share: 0.33,
            trust: 0.2,
            restarts: 0.25,
            detours: 0.25,
            newcomers: 0.15,
            hope: 0.032,
            lean: 3.8,
            hubs: 3.0,
            hot: 0.83,
            reheated: 0.59,
            cold: 0.087,
            warmth: 1.2,
            neglect: 0.69,
            loyalty: 0.37,
            on_new: 0.31,
            on_best: 0.3,
            simulations: 1.4,
            reopening_simulations: 7.9,
            alpha: 0.62,
            exploration: 0.88,
            leap: 7.4,
            tolerance: 0.34,
            region: 18.0,
            region_sweeps: 21.0,
            region_hot: 0.64,
            on_basis: 1.4,
            least: 8.0,
            elite: 30.0,
            rivals: 0.16,
            basis_noise: 0.79,
            basis_hot: 0.26,
            basis_cold: 0.078,
            borrowed: 0.18,
            fresh: 0.36,
            turned: 0.49,
            focus: 0.67,
            dropped: 0.048,
            vacancy: 0.046,
            reach: 1.3,
            eviction: 0.05,
            noise: 0.25,
            variety: 1.4,
            slack: 0.65,
            margin: 2.2,
            thrift: 0.51,
            uniform_wish: 3.1,
            network_priority: 1.0,
            network_wish: 0.93,
            network_value: 0.86,
            rule_saves: 4.2,
            rule_spoils: -3.1,
            rule_shrinks: 0.22,
            rule_grows: -0.48,
            rule_wish: 1.4,
            rule_value: 1.1,
            rule_hub: 0.59,
            rule_i: 0.26,
            rule_j: -0.22,
            rule_degree: 0.084,
            rule_common: -0.11,
            rule_parents: -0.49,
            rule_distance: 0.29,
        }
    }
}
