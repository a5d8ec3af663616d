//! The pool: sentences and their fit to the target on one batch of graphs.

use grl_grammar::RuleId;
use grl_job::Job;

use crate::Sentence;
use crate::algebra::{Batch, Column, Fit, Values, dot};
use crate::rational::Combination;

const MAX_MEMBERS: usize = 800;
/// Numbers in the members' columns, which bounds the pool on very large graphs.
const MAX_NUMBERS: usize = 32 << 20;
/// However few the equations, a member that removes this share of the error stays.
const MAX_PRICE: f64 = 0.02;
/// A member's price rises by this factor for each unit of rule cost above the usual.
const PRICE_PER_COST: f64 = 1.04;
const USUAL_COST: f32 = 10.0;

pub struct Member {
    pub sentence: Sentence,
    /// Where it came from, if this searcher found it and it is still on trial.
    pub template: Option<Vec<RuleId>>,
    pub cost: f32,
    /// The length of its weighted value.
    pub scale: f64,
    /// Rounds that it has stayed for.
    pub age: u32,
}

/// Members line up with the columns of the fit: the fitted ones, and then the candidates.
pub struct Pool {
    job: Job,
    pub batch: Batch,
    values: Values<f64>,
    pub fit: Fit,
    pub members: Vec<Member>,
}

impl Pool {
    pub fn new(job: &Job, batch: Batch) -> Self {
        let mut fit = Fit::default();
        fit.reset(batch.target());
        Self { job: job.clone(), values: Values::new(&batch), batch, fit, members: Vec::new() }
    }

    /// Fits the members to other graphs. Returns the residual there of the old coefficients.
    pub fn move_to(&mut self, batch: Batch) -> f64 {
        let coefficients: Vec<f64> = self.terms().map(|(coefficient, _)| coefficient).collect();
        self.values.reset(&batch);
        self.fit.reset(batch.target());
        self.batch = batch;
        let mut missing = self.batch.target().to_vec();
        for (mut member, coefficient) in
            std::mem::take(&mut self.members).into_iter().zip(coefficients)
        {
            let Some(column) = self.column(&member.sentence) else { continue };
            column.add_to(&mut missing, -coefficient / self.batch.scale());
            member.scale = column.scale;
            self.fit.push(&column);
            self.members.push(member);
        }
        self.fit.update();
        self.keep(&Vec::from_iter(0..self.members.len()));
        dot(&missing, &missing).sqrt()
    }

    /// Adds candidates, but for those that are zero on every graph.
    pub fn propose(&mut self, candidates: impl Iterator<Item = (Sentence, Option<Vec<RuleId>>)>) {
        for (sentence, template) in candidates {
            let Some(column) = self.column(&sentence) else { continue };
            let productions = self.job.productions();
            let cost = sentence.iter().map(|&rule| productions[usize::from(rule)].cost).sum();
            self.fit.push(&column);
            self.members.push(Member { sentence, template, cost, scale: column.scale, age: 0 });
        }
        self.fit.update();
    }

    /// The members and candidates that lower the error by more than chance would. By chance, a
    /// column removes one part in as many as there are equations.
    pub fn earners(&self) -> Vec<usize> {
        let equations = self.fit.equations().max(1);
        let price = (self.job.spec().pool.significance / equations as f64).min(MAX_PRICE);
        let prices: Vec<f64> = self
            .members
            .iter()
            .map(|member| {
                price * PRICE_PER_COST.powf(f64::from(member.cost - USUAL_COST).min(100.0))
            })
            .collect();
        let most = MAX_MEMBERS.min(equations / 2 + 8).min(MAX_NUMBERS / self.batch.rows());
        self.fit.choose(&prices, most)
    }

    /// Fits the `chosen` members and candidates, which ascend, and returns the others.
    pub fn keep(&mut self, chosen: &[usize]) -> Vec<Member> {
        let kept = self.fit.fit(chosen);
        let mut places = 0..;
        let is_dropped =
            |_: &mut Member| places.next().is_some_and(|k| kept.binary_search(&k).is_err());
        self.members.extract_if(.., is_dropped).collect()
    }

    /// The members that the fit uses, with their coefficients.
    pub fn combination(&self, tolerance: f64) -> Combination {
        let used = self.terms().zip(self.fit.coefficients()).filter(|(_, share)| is_used(**share));
        Combination::new(used.map(|(term, _)| term), tolerance)
    }

    /// The number of members that the fit uses, and their cost.
    pub fn size(&self) -> (usize, f32) {
        let used = self.members.iter().zip(self.fit.coefficients()).filter(|(_, x)| is_used(**x));
        used.fold((0, 0.0), |(count, cost), (member, _)| (count + 1, cost + member.cost))
    }

    fn terms(&self) -> impl Iterator<Item = (f64, &Sentence)> {
        let members = self.members.iter().zip(self.fit.coefficients());
        members.map(|(member, share)| (share * self.batch.scale() / member.scale, &member.sentence))
    }

    fn column(&mut self, sentence: &Sentence) -> Option<Column> {
        self.values.truncate(0);
        let slot = self.values.evaluate(self.job.productions(), &mut &sentence[..]);
        Column::new(self.batch.weighted(self.values.get(slot)))
    }
}

/// Both the column and the target have length 1, so a smaller share is rounding.
fn is_used(share: f64) -> bool {
    share.abs() > 1e-8
}
