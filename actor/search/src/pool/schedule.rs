//! What a search does when it stops making progress.

use grl_job::Job;

/// A data target begins with sentences of at most this many edges.
const FIRST_EDGES: usize = 3;
/// Below this many edges a data target's search is quick to move on, before the pool fills with
/// stand-ins for what it may not yet write. Above it, the search waits no longer than here.
const USUAL_EDGES: usize = 6;
const LEAST_ENTRIES: f64 = 1200.0;
const ENTRIES_PER_MEMBER: usize = 20;
const MAX_ENTRIES: usize = 24_000;

/// Widens a stalled search step by step: more graphs, then more edges, and at last a new start.
pub struct Schedule {
    /// The most copies of `A` in a sentence.
    pub edges: usize,
    first_edges: usize,
    last_edges: usize,
    /// How often the graphs were made more since the start.
    growth: i32,
    /// The held-out residual when it last fell by a clear step.
    record: f64,
    /// Measurements since that record, or since the edges last rose.
    idle: u32,
    /// Starts that ended in a stall. Each makes the next more patient.
    failures: u32,
}

impl Schedule {
    /// A path or a cycle has as many edges as its length. For data that is unknown.
    pub fn new(job: &Job) -> Self {
        let most = job.spec().pool.max_edges;
        let (first_edges, last_edges) = match job.target() {
            Some(target) => (target.length(), target.length()),
            None => (most.min(FIRST_EDGES), most),
        };
        let record = f64::INFINITY;
        Self {
            edges: first_edges,
            first_edges,
            last_edges,
            growth: 0,
            record,
            idle: 0,
            failures: 0,
        }
    }

    pub fn restart(&mut self) {
        (self.edges, self.growth, self.record, self.idle) = (self.first_edges, 0, f64::INFINITY, 0);
    }

    /// Enough equations that a pool of this size cannot fit them by chance.
    pub fn entries(&self, members: usize) -> usize {
        let least = LEAST_ENTRIES * 1.4_f64.powi(self.growth);
        (ENTRIES_PER_MEMBER * members).max(least as usize).min(MAX_ENTRIES)
    }

    /// Takes a held-out residual, and tells whether to give up this start.
    pub fn is_hopeless(&mut self, residual: f64) -> bool {
        let is_early = self.edges < self.last_edges.min(USUAL_EDGES);
        if residual < self.record * if is_early { 0.5 } else { 0.9 } {
            (self.record, self.idle) = (residual, 0);
            return false;
        }
        self.idle += 1;
        // The more edges, the more terms share the residual, and the more graphs it takes to see one.
        if self.idle.is_multiple_of(2) && self.growth < 2 * (self.edges as i32 - 3) {
            self.growth += 1;
        }
        // Sentences multiply by about three with each edge, and so does the wait for a new one.
        let sentences = 3_u32.pow(self.edges.min(self.first_edges.max(USUAL_EDGES)) as u32);
        let patience = sentences / if is_early { 80 } else { 25 } + 1;
        if self.idle <= patience.saturating_mul(self.failures + 1) {
            return false;
        }
        if self.edges < self.last_edges {
            (self.edges, self.idle) = (self.edges + 1, 0);
            return false;
        }
        self.failures += 1;
        true
    }
}
