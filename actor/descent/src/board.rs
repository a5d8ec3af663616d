//! How searches for the fewest terms pass their plans to one another.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::lean::Lean;

/// A search that has fallen further behind than this misses the older drafts.
const KEPT: usize = 32;
/// The changes of a draft that has more terms than its niche's shortest by more than this seldom fit it.
const BEHIND: usize = 2;
/// Only the drafts of so many niches travel.
const NICHES: usize = 6;

/// The terms of a niche's shortest formula, and of its shortest plan. A shorter plan is news too,
/// since exchanges may make the shortest formula of it.
pub type Length = (usize, usize);

/// The best of a niche, as it travels. Each term is the number of its pattern, which only the
/// expansion decides, and a bit for each pair of nodes that it keeps apart.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// The fingerprint of the numbering.
    pub(crate) lattice: u64,
    pub(crate) lean: Lean,
    pub(crate) terms: Vec<(usize, u64)>,
    pub(crate) plan: Vec<(usize, u64)>,
    /// The derivations that made the plan cheaper than the one before it. They may improve others too.
    pub(crate) changes: Vec<(usize, u64)>,
}

impl Draft {
    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn length(&self) -> Length {
        (self.terms.len(), self.plan.len())
    }

    fn is_rival(&self, other: &Self) -> bool {
        self.lean.hubs() == other.lean.hubs()
    }
}

/// The newest drafts that one actor has made or received.
#[derive(Default)]
pub struct Board {
    drafts: VecDeque<Arc<Draft>>,
    pinned: u64,
    /// Of each niche, the shortest first.
    shortest: Vec<Arc<Draft>>,
    /// What the other actors have yet to hear of.
    unsent: Vec<Arc<Draft>>,
}

impl Board {
    /// Pins a draft of one of this actor's searches.
    pub fn pin(&mut self, draft: Draft) {
        let draft = Arc::new(draft);
        if self.add(&draft) {
            rank(&mut self.unsent, &draft);
        }
    }

    /// Pins the drafts in another actor's note, and tells whether it was a note of drafts. A lead
    /// passes on those that are the shortest of their niches.
    pub fn receive(&mut self, note: &[u8], leads: bool) -> bool {
        let Ok(drafts) = serde_json::from_slice::<Vec<Draft>>(note) else { return false };
        for draft in drafts {
            if leads { self.pin(draft) } else { _ = self.add(&Arc::new(draft)) }
        }
        true
    }

    /// A scout's note to the lead, or a lead's broadcast. That has the shortest drafts of all niches,
    /// since a slow reader gets only the newest broadcast.
    pub fn news(&mut self, leads: bool) -> Option<Vec<u8>> {
        let unsent = std::mem::take(&mut self.unsent);
        let is_news = unsent.iter().any(|draft| !leads || self.shortest.contains(draft));
        let drafts = if leads { &self.shortest } else { &unsent };
        let drafts = Vec::from_iter(drafts.iter().map(Arc::as_ref));
        is_news.then(|| serde_json::to_vec(&drafts).expect("drafts are numbers"))
    }

    /// Makes the shortest drafts news again, for a new lead or from one.
    pub fn repeat(&mut self) {
        self.unsent.clone_from(&self.shortest);
    }

    /// Those that were pinned after the first `seen`, the shortest first. Moves `seen` past them.
    pub fn since(&self, seen: &mut u64) -> Vec<Arc<Draft>> {
        let new = (self.pinned - std::mem::replace(seen, self.pinned)) as usize;
        let mut drafts = Vec::from_iter(self.drafts.iter().rev().take(new).cloned());
        drafts.extend(self.shortest.iter().filter(|_| new > KEPT).cloned());
        drafts.sort_by_key(|draft| draft.length());
        drafts
    }

    /// Tells whether it was worth keeping.
    fn add(&mut self, draft: &Arc<Draft>) -> bool {
        if self.drafts.contains(draft) || self.shortest.contains(draft) {
            return false;
        }
        rank(&mut self.shortest, draft);
        let is_near = |it: &Arc<Draft>| it.is_rival(draft) && draft.terms() <= it.terms() + BEHIND;
        if !self.shortest.iter().any(is_near) {
            return false;
        }
        self.drafts.push_back(draft.clone());
        self.drafts.drain(..self.drafts.len().saturating_sub(KEPT));
        self.pinned += 1;
        true
    }
}

/// Keeps the shortest draft of each of the best niches.
fn rank(drafts: &mut Vec<Arc<Draft>>, draft: &Arc<Draft>) {
    if !drafts.iter().any(|it| it.is_rival(draft) && it.length() <= draft.length()) {
        drafts.retain(|it| !it.is_rival(draft));
        drafts.insert(drafts.partition_point(|it| it.length() <= draft.length()), draft.clone());
        drafts.truncate(NICHES);
    }
}
