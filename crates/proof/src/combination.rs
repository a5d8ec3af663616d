//! Linear combinations of patterns.

use grl_formula::Rational;

use crate::number::Number;
use crate::pattern::Pattern;
use crate::table::{PatternId, PatternTable};

/// Sorted by pattern, without zeros, so that equal combinations compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Combination(Vec<(PatternId, Number)>);

impl Combination {
    pub fn of(pattern: PatternId) -> Self {
        Self(vec![(pattern, Number::ONE)])
    }

    pub fn terms(&self) -> &[(PatternId, Number)] {
        &self.0
    }

    pub fn patterns(&self) -> impl Iterator<Item = PatternId> + '_ {
        self.0.iter().map(|term| term.0)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, pattern: PatternId) -> Option<&Number> {
        self.0.binary_search_by_key(&pattern, |term| term.0).ok().map(|at| &self.0[at].1)
    }

    /// The number by which `other`, if it is not empty, must be multiplied to give `self`.
    pub fn ratio_to(&self, other: &Self) -> Option<Number> {
        let ratio = &self.0.first()?.1 / &other.0.first()?.1;
        let mut pairs = self.0.iter().zip(&other.0);
        (self.len() == other.len() && pairs.all(|(x, y)| x.0 == y.0 && x.1 == &y.1 * &ratio))
            .then_some(ratio)
    }

    /// A number, and what it multiplies to give `self`: coprime whole coefficients, the first positive.
    pub fn primitive(&self) -> (Number, Self) {
        let Some((_, first)) = self.0.first() else { return (Number::ONE, Self::default()) };
        let common = self.0.iter().fold(Number::ZERO, |common, term| common.gcd(&term.1));
        let common = if first.is_negative() { -&common } else { common };
        let terms = self.0.iter().map(|(pattern, c)| (*pattern, c / &common)).collect();
        (common, Self(terms))
    }

    /// `self + factor * other`
    pub fn plus(&self, factor: &Number, other: &Self) -> Self {
        let scaled = other.0.iter().map(|(pattern, c)| (*pattern, c * factor));
        self.0.iter().cloned().chain(scaled).collect()
    }

    /// Replaces each pattern by its image, and drops those that have none.
    pub fn filter_map(&self, mut image: impl FnMut(PatternId) -> Option<PatternId>) -> Self {
        self.0.iter().filter_map(|(pattern, c)| Some((image(*pattern)?, c.clone()))).collect()
    }

    /// Extends a join of two patterns to combinations.
    pub fn join(
        &self,
        other: &Self,
        mut join: impl FnMut(PatternId, PatternId) -> Option<PatternId>,
    ) -> Self {
        let pairs = self.0.iter().flat_map(|x| other.0.iter().map(move |y| (x, y)));
        pairs.filter_map(|(x, y)| Some((join(x.0, y.0)?, &x.1 * &y.1))).collect()
    }
}

impl FromIterator<(PatternId, Number)> for Combination {
    fn from_iter<T: IntoIterator<Item = (PatternId, Number)>>(terms: T) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        // The stable sort merges runs that are already in order.
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = &earlier.1 + &later.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms)
    }
}

impl PatternTable {
    pub fn combination<'a>(
        &mut self,
        terms: impl IntoIterator<Item = &'a (Pattern, Rational)>,
    ) -> Combination {
        terms.into_iter().cloned().map(|(pattern, c)| (self.intern(pattern), c.into())).collect()
    }

    /// The count of a graph's one-to-one maps, wherever two roots go to different nodes.
    pub fn one_to_one(&mut self, graph: &grl_pattern::Pattern) -> Combination {
        let mut terms = Vec::new();
        graph.for_each_quotient(|quotient, mobius| {
            terms.push((self.intern(Pattern::new(&quotient)), Number::ratio(mobius, 1)));
        });
        terms.into_iter().collect()
    }
}
