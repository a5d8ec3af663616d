//! Where searchers leave their progress and sentences, and find those of others.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grl_grammar::RuleId;
use grl_proto::v1::{Closest, SearchProgress};

/// The most sentences that wait in one tray. The oldest make room.
const TRAY: usize = 1024;

pub(crate) type Sentence = Vec<RuleId>;

pub(crate) struct Desk(Mutex<Papers>);

struct Papers {
    seats: Vec<Seat>,
    /// For the coordinator.
    outgoing: VecDeque<Sentence>,
    closest: Option<Closest>,
}

#[derive(Clone, Default)]
struct Seat {
    progress: SearchProgress,
    incoming: VecDeque<Sentence>,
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

impl Desk {
    pub fn new(seats: usize) -> Self {
        let seats = vec![Seat::default(); seats];
        Self(Mutex::new(Papers { seats, outgoing: VecDeque::new(), closest: None }))
    }

    fn papers(&self) -> MutexGuard<'_, Papers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends a searcher's round. Its neighbours get its sentences at once, since the coordinator
    /// never sends an actor's own back.
    pub fn leave(&self, seat: usize, progress: SearchProgress, admitted: Vec<Sentence>) {
        let mut papers = self.papers();
        papers.seats[seat].progress = progress;
        for (_, other) in papers.seats.iter_mut().enumerate().filter(|(other, _)| *other != seat) {
            keep_newest(&mut other.incoming, admitted.iter().cloned(), TRAY);
        }
        keep_newest(&mut papers.outgoing, admitted, TRAY);
    }

    pub fn leave_closest(&self, closest: Closest) {
        let held = &mut self.papers().closest;
        if held.as_ref().is_none_or(|held| closest.residual < held.residual) {
            *held = Some(closest);
        }
    }

    /// Hands every searcher what the coordinator sent.
    pub fn deliver(&self, sentences: &[Sentence]) {
        for seat in &mut self.papers().seats {
            keep_newest(&mut seat.incoming, sentences.iter().cloned(), TRAY);
        }
    }

    pub fn take_incoming(&self, seat: usize) -> Vec<Sentence> {
        self.papers().seats[seat].incoming.drain(..).collect()
    }

    pub fn take_outgoing(&self) -> (Vec<Sentence>, Option<Closest>) {
        let mut papers = self.papers();
        (papers.outgoing.drain(..).collect(), papers.closest.take())
    }

    /// The evaluations of all searchers, with the fit of the closest.
    pub fn progress(&self) -> SearchProgress {
        let papers = self.papers();
        let all = || papers.seats.iter().map(|seat| seat.progress);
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
    fn a_sentence_reaches_everyone_but_its_author() {
        let desk = Desk::new(2);
        desk.leave(0, SearchProgress::default(), vec![vec![1]]);
        desk.deliver(&[vec![2]]);
        assert_eq!(desk.take_incoming(0), [[2]]);
        assert_eq!(desk.take_incoming(1), [[1], [2]]);
        assert_eq!(desk.take_outgoing().0, [[1]]);
        assert!(desk.take_outgoing().0.is_empty());
    }

    #[test]
    fn a_long_outage_keeps_only_the_newest() {
        let desk = Desk::new(1);
        for rule in 0..2 * TRAY as RuleId {
            desk.leave(0, SearchProgress::default(), vec![vec![rule]]);
        }
        let (held, _) = desk.take_outgoing();
        assert_eq!((held.len(), usize::from(held[0][0])), (TRAY, TRAY));
    }

    #[test]
    fn progress_adds_evaluations_and_shows_the_closest_searcher() {
        let desk = Desk::new(3);
        for (seat, evaluations, residual, pool_size) in [(0, 10, 0.5, 3), (1, 5, 0.25, 7)] {
            let residual = Some(residual);
            let progress =
                SearchProgress { evaluations, residual, pool_size, ..Default::default() };
            desk.leave(seat, progress, Vec::new());
        }
        let all = desk.progress();
        assert_eq!((all.evaluations, all.residual, all.pool_size), (15, Some(0.25), 7));
    }
}
