//! All that a pool search holds from one start to the next.

use grl_job::Job;

use super::frontier::{EntryId, Frontier, Standing};
use super::members::{Member, Pool};
use super::schedule::Schedule;
use super::templates::Template;
use crate::context::Context;
use crate::diagram::{Diagram, Parser};
use crate::terms::{TermId, Terms};

/// Terms and diagrams that are no longer of use pile up. Past this many, all are dropped.
const MAX_CLUTTER: usize = 1_500_000;

pub struct State {
    job: Job,
    pub terms: Terms,
    pub parser: Parser,
    pub frontier: Frontier,
    pub pool: Pool,
    /// Near misses of the last round, which are reopened like members.
    pub bench: Vec<(Member, Standing)>,
}

impl State {
    pub fn new(deal: u64, schedule: &Schedule, context: &Context) -> Self {
        let (job, samples) = (&context.job, &context.samples);
        let terms = Terms::new(job);
        Self {
            job: job.clone(),
            pool: Pool::new(deal, schedule.equations(0), samples, &terms),
            terms,
            parser: Parser::new(job),
            frontier: Frontier::new(samples.support(), schedule.edges),
            bench: Vec::new(),
        }
    }

    /// A sentence that no edit made, unless it is not zero where the target is.
    pub fn newcomer(&mut self, term: TermId, template: Option<Template>) -> Option<Member> {
        let sentence = self.terms.sentence(term);
        let diagram = Diagram::of(&sentence, self.job.productions(), self.job.spec().directed);
        let is_allowed = diagram.is_none_or(|diagram| self.frontier.allows(&diagram));
        let entry = diagram.filter(|_| is_allowed).map(|diagram| self.frontier.insert(diagram));
        is_allowed.then_some(Member { term, entry, template, age: 0 })
    }

    /// How a member stands, by the pool's last estimate.
    pub fn standing(&self, member: usize, equations: usize) -> Standing {
        Standing {
            strength: (self.pool.fit.worth(member) * equations as f64).min(1e9) as f32,
            coefficient: self.pool.fit.coefficients()[member] as f32,
            age: self.pool.members[member].age + 1,
        }
    }

    /// The diagrams to reopen: the members, `others`, the bench, and the two smallest.
    pub fn sources(
        &mut self,
        others: Vec<(EntryId, Standing)>,
        equations: usize,
    ) -> Vec<(EntryId, Standing)> {
        let directed = self.job.spec().directed;
        let smallest =
            [Diagram::point(directed), Diagram::arc(directed)].map(|x| self.frontier.insert(x));
        let members = self.pool.members.iter().enumerate();
        let members = members.filter_map(|(k, it)| Some((it.entry?, self.standing(k, equations))));
        let bench = self.bench.iter().filter_map(|(it, standing)| Some((it.entry?, *standing)));
        let mut sources: Vec<_> = members
            .chain(others)
            .chain(bench)
            .chain(smallest.map(|id| (id, Standing::default())))
            .collect();
        sources.sort_by_key(|source| source.0);
        sources.dedup_by_key(|source| source.0);
        sources
    }

    /// What templates may reuse.
    pub fn stock(&self) -> Vec<TermId> {
        self.pool.terms().chain(self.bench.iter().map(|(member, _)| member.term)).collect()
    }

    pub fn admit(&mut self, newcomers: Vec<Member>) {
        self.pool.admit(newcomers, &self.terms);
        self.mark_members(true);
    }

    /// A refit is then due.
    pub fn remove(&mut self, gone: impl IntoIterator<Item = usize>) {
        self.mark_members(false);
        self.pool.remove(gone);
        self.mark_members(true);
    }

    pub fn refit(&mut self) {
        self.mark_members(false);
        self.pool.refit();
        self.mark_members(true);
    }

    /// Tells whether it dropped the frontier, whose entries then have other numbers.
    pub fn tidy(&mut self, context: &Context) -> bool {
        if self.terms.len() + self.frontier.len() < MAX_CLUTTER {
            return false;
        }
        let old = std::mem::replace(&mut self.terms, Terms::new(&self.job));
        self.parser = Parser::new(&self.job);
        self.frontier = Frontier::new(context.samples.support(), self.frontier.max_edges());
        self.bench.clear();
        for k in 0..self.pool.members.len() {
            let term = self.terms.read(&mut &old.sentence(self.pool.members[k].term)[..]);
            let entry = self.newcomer(term, None).and_then(|member| member.entry);
            (self.pool.members[k].term, self.pool.members[k].entry) = (term, entry);
        }
        self.mark_members(true);
        true
    }

    fn mark_members(&mut self, is_member: bool) {
        for entry in self.pool.members.iter().filter_map(|member| member.entry) {
            self.frontier[entry].is_member = is_member;
        }
    }
}
