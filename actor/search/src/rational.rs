//! From fitted coefficients to a formula with exact ones.

use grl_formula::{Formula, Rational};
use grl_job::Job;

use crate::Sentence;
use crate::algebra::{Batch, Circuit, Program};

const MAX_DENOMINATOR: f64 = 1e9;

/// Sentences with rational coefficients.
#[derive(Clone, Default)]
pub struct SentenceSum {
    /// Numerator, denominator and sentence.
    terms: Vec<(i64, i64, Sentence)>,
}

impl SentenceSum {
    /// For coefficients that are right but for rounding.
    pub const EXACT: f64 = 1e-7;
    /// For coefficients of a fit that is only close.
    pub const ROUGH: f64 = 1e-5;

    /// Takes the simplest fraction within a relative `tolerance` of each coefficient.
    pub fn new(terms: impl Iterator<Item = (f64, Sentence)>, tolerance: f64) -> Self {
        let terms = terms.filter_map(|(coefficient, sentence)| {
            let (numerator, denominator) = simplest(coefficient, tolerance);
            (numerator != 0).then_some((numerator, denominator, sentence))
        });
        Self { terms: terms.collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// With the first positive term in front, and otherwise the longest sentences first.
    pub fn formula(&self, job: &Job) -> Option<Formula> {
        let mut terms = self.terms.clone();
        terms.sort_by_key(|(_, _, sentence)| std::cmp::Reverse(sentence.len()));
        if let Some(positive) = terms.iter().position(|term| term.0 > 0) {
            terms[..=positive].rotate_right(1);
        }
        let exact = |(p, q, sentence): (i64, i64, _)| (Rational::new(p.into(), q.into()), sentence);
        job.formula(&terms.into_iter().map(exact).collect::<Vec<_>>()).ok()
    }

    /// Its side of the batch's equations. Whole numbers are summed, and divided once, so that an
    /// unweighted sum is exact where an f64 can be.
    pub fn evaluator(&self, job: &Job) -> impl Fn(&Batch) -> Vec<f64> + Sync + use<> {
        let common = self.terms.iter().fold(1.0, |common: f64, &(_, q, _)| {
            if common % q as f64 == 0.0 || common > MAX_DENOMINATOR {
                common
            } else {
                common * q as f64
            }
        });
        let mut circuit = Circuit::new(job.spec().directed);
        let (factors, nodes): (Vec<f64>, Vec<_>) = (self.terms.iter())
            .map(|(p, q, sentence)| {
                let node = circuit.sentence(job.productions(), &mut &sentence[..]);
                (*p as f64 * (common / *q as f64), node)
            })
            .unzip();
        let program = Program::new(&circuit, &nodes);
        move |batch| program.combine(batch, &factors).iter().map(|sum| sum / common).collect()
    }
}

/// The first convergent of the continued fraction that is close enough.
fn simplest(number: f64, tolerance: f64) -> (i64, i64) {
    let size = number.abs();
    let slack = (tolerance * size).clamp(1e-10, 0.01);
    let (mut before, mut now, mut rest) = ((1.0, 0.0), (size.floor(), 1.0), size.fract());
    while (now.0 / now.1 - size).abs() > slack && rest > 0.0 {
        let whole = rest.recip().floor();
        let next = (whole * now.0 + before.0, whole * now.1 + before.1);
        if next.1 > MAX_DENOMINATOR {
            break;
        }
        (before, now, rest) = (now, next, rest.recip().fract());
    }
    (now.0.copysign(number) as i64, now.1 as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_fractions_survive_rounding() {
        for p in -60..=60 {
            for q in [1, 2, 3, 7, 12, 720] {
                for error in [-1e-9, 0.0, 1e-9] {
                    let (found_p, found_q) = simplest(p as f64 / q as f64 * (1.0 + error), 1e-7);
                    assert_eq!(found_p * q, p * found_q, "{p}/{q}");
                }
            }
        }
        assert_eq!(simplest(1e-13, 1e-7), (0, 1));
        assert_eq!(simplest(123_456_789.0, 1e-7), (123_456_789, 1));
        assert_eq!(simplest(f64::NAN, 1e-7), (0, 1));
    }
}
