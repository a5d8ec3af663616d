//! Where searchers leave what the coordinator is to hear, and find the sentences that it sent.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grl_grammar::RuleId;
use grl_proto::MAX_SHARED;
use grl_proto::v1::{Closest, SearchProgress};

pub(crate) type Sentence = Vec<RuleId>;

pub(crate) struct Reports(Mutex<Held>);

#[derive(Default)]
struct Held {
    /// For each searcher.
    progress: Vec<SearchProgress>,
    closest: Option<Closest>,
    /// Sentences pass this way only to and from versions of grl that have no crews.
    outgoing: VecDeque<Sentence>,
    incoming: VecDeque<Sentence>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Adds to a queue that keeps only its newest `limit` items.
pub(crate) fn keep_newest<T>(
    queue: &mut VecDeque<T>,
    items: impl IntoIterator<Item = T>,
    limit: usize,
) {
    queue.extend(items);
    queue.drain(..queue.len().saturating_sub(limit));
}

impl Reports {
    pub fn new(searchers: usize) -> Self {
        Self(Mutex::new(Held {
            progress: vec![SearchProgress::default(); searchers],
            ..Held::default()
        }))
    }

    pub fn leave_progress(&self, searcher: usize, progress: SearchProgress) {
        lock(&self.0).progress[searcher] = progress;
    }

    pub fn leave_sentences(&self, sentences: Vec<Sentence>) {
        keep_newest(&mut lock(&self.0).outgoing, sentences, MAX_SHARED);
    }

    pub fn leave_closest(&self, closest: Closest) {
        let held = &mut lock(&self.0).closest;
        if held.as_ref().is_none_or(|held| closest.residual < held.residual) {
            *held = Some(closest);
        }
    }

    pub fn deliver(&self, sentences: impl IntoIterator<Item = Sentence>) {
        keep_newest(&mut lock(&self.0).incoming, sentences, MAX_SHARED);
    }

    /// One searcher takes them, and the crew hears of those that it keeps.
    pub fn take_incoming(&self) -> Vec<Sentence> {
        lock(&self.0).incoming.drain(..).collect()
    }

    pub fn take_outgoing(&self) -> (Vec<Sentence>, Option<Closest>) {
        let mut held = lock(&self.0);
        (held.outgoing.drain(..).collect(), held.closest.take())
    }

    /// The evaluations of all searchers, with the fit of the closest.
    pub fn progress(&self) -> SearchProgress {
        let held = lock(&self.0);
        let all = || held.progress.iter().copied();
        let residual = |progress: &SearchProgress| progress.residual.unwrap_or(f64::INFINITY);
        SearchProgress {
            evaluations: all().map(|progress| progress.evaluations).sum(),
            weights_version: all().map(|progress| progress.weights_version).max().unwrap_or(0),
            ..all().min_by(|a, b| residual(a).total_cmp(&residual(b))).unwrap_or_default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_outage_keeps_only_the_newest() {
        let reports = Reports::new(1);
        (0..2 * MAX_SHARED as RuleId).for_each(|rule| reports.leave_sentences(vec![vec![rule]]));
        let (held, _) = reports.take_outgoing();
        assert_eq!((held.len(), usize::from(held[0][0])), (MAX_SHARED, MAX_SHARED));
        assert!(reports.take_outgoing().0.is_empty());
    }

    #[test]
    fn progress_adds_evaluations_and_shows_the_closest_searcher() {
        let reports = Reports::new(3);
        for (searcher, evaluations, residual, pool_size) in [(0, 10, 0.5, 3), (1, 5, 0.25, 7)] {
            let residual = Some(residual);
            let progress =
                SearchProgress { evaluations, residual, pool_size, ..Default::default() };
            reports.leave_progress(searcher, progress);
        }
        let all = reports.progress();
        assert_eq!((all.evaluations, all.residual, all.pool_size), (15, Some(0.25), 7));
    }
}
