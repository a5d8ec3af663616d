//! The newest digest of each searcher, and their votes added up.

use rustc_hash::FxHashMap;

use super::digest::{Digest, Vote};

/// Only the closest pools are kept, which bounds the work whatever the size of the crew.
const MAX_POOLS: usize = 32;
/// A pool that has not changed while this many others came, for each pool, has lost its searcher.
const SILENCE: u64 = 24;
/// The votes of a pool count less by this power of its residual.
const SAY: f32 = 2.51;

#[derive(Default)]
pub struct Board {
    /// The closest first, each with the count of digests when it came.
    pools: Vec<(Digest, u64)>,
    pinned: u64,
}

/// The sentences that a crew supports most. Its mark is that of the closest pool.
pub type Tally = Digest;

/// How much the votes of a pool count, beside those of the closest.
pub fn say(residual: f32, closest: f32) -> f32 {
    ((closest + 1e-9) / (residual + 1e-9)).min(1.0).powf(SAY)
}

impl Board {
    /// Replaces the last digest from the same start of the same searcher.
    pub fn pin(&mut self, digest: Digest) {
        self.pinned += 1;
        let oldest = self.pinned.saturating_sub(SILENCE * self.pools.len() as u64);
        self.pools.retain(|(held, came)| held.mark.deal != digest.mark.deal && *came >= oldest);
        let place = self.pools.partition_point(|(held, _)| held.residual() < digest.residual());
        self.pools.insert(place, (digest, self.pinned));
        self.pools.truncate(MAX_POOLS);
    }

    pub fn closest(&self) -> Option<&Digest> {
        self.pools.first().map(|(digest, _)| digest)
    }

    /// `None` while there is nothing to tell anyone.
    pub fn tally(&self) -> Option<Tally> {
        let closest = self.closest().filter(|_| self.pools.len() > 1)?;
        let mut sums: FxHashMap<u64, (f32, &Vote)> = FxHashMap::default();
        for (digest, _) in &self.pools {
            let say = say(digest.mark.residual, closest.mark.residual);
            for vote in &digest.votes {
                sums.entry(vote.key).or_insert((0.0, vote)).0 += say * vote.support;
            }
        }
        let mut sums: Vec<_> = sums.into_values().collect();
        sums.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let best = sums.into_iter().take(2 * closest.votes.len().min(4096) + 64);
        let votes = best.map(|(support, vote)| Vote { support, ..vote.clone() }).collect();
        Some(Digest { mark: closest.mark, votes })
    }
}

#[cfg(test)]
mod tests {
    use super::super::Mark;
    use super::*;

    fn digest(deal: u64, residual: f32, keys: &[u64]) -> Digest {
        let votes = keys.iter().map(|&key| Vote { key, support: 1.0, sentence: vec![key as u16] });
        Digest { mark: Mark { deal, residual, ..Mark::default() }, votes: votes.collect() }
    }

    #[test]
    fn a_sentence_in_many_close_pools_leads_and_each_searcher_votes_once() {
        let mut board = Board::default();
        board.pin(digest(1, 0.2, &[5]));
        assert!(board.tally().is_none());
        for digest in [digest(1, 0.1, &[1, 2]), digest(2, 0.1, &[2]), digest(3, 0.9, &[3])] {
            board.pin(digest);
        }
        let keys: Vec<u64> = board.tally().unwrap().votes.iter().map(|vote| vote.key).collect();
        assert_eq!(keys, [2, 1, 3]);
    }

    #[test]
    fn a_silent_searcher_is_forgotten_and_a_crowd_takes_no_more_room() {
        let mut board = Board::default();
        board.pin(digest(0, 0.01, &[1]));
        (0..3 * SILENCE).for_each(|_| board.pin(digest(1, 0.5, &[2])));
        assert_eq!(board.closest().unwrap().mark.deal, 1);
        (0..1000).for_each(|deal| board.pin(digest(deal, 0.5, &[2])));
        assert_eq!(board.pools.len(), MAX_POOLS);
    }
}
