//! The node that all terms of a plan prefer to keep apart from the others.
//!
//! Masks cancel best when all terms agree on them, and noise on single choices seldom comes upon
//! such an agreement.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lean {
    /// A node of the first site. The policy is told what has become of it in each other one.
    pub hub: usize,
    /// A second such node, or else the hub again.
    pub ally: usize,
    /// What the pairs of both get on top of the policy's advice.
    pub strength: f32,
}

impl Lean {
    /// Both, whichever comes first.
    pub fn hubs(self) -> [usize; 2] {
        [self.hub.min(self.ally), self.hub.max(self.ally)]
    }

    /// Itself if it leans towards that node, or else one that does.
    pub fn towards(self, hub: usize) -> Self {
        if self.hubs().contains(&hub) { self } else { Self { hub, ally: hub, ..self } }
    }
}
