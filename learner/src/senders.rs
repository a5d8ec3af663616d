//! Which batches have been taken, so that a repeat is harmless.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Sixteen times a cluster of a thousand actors. Beyond it, the longest silent are forgotten.
const CAPACITY: usize = 1 << 14;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Senders {
    last: BTreeMap<String, Last>,
    batches: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Last {
    sequence: u64,
    /// How many batches had been taken from anyone by then.
    heard: u64,
}

impl Senders {
    /// Records the batch, and tells whether it is the first time.
    pub fn admit(&mut self, sender: &str, sequence: u64) -> bool {
        if self.last.get(sender).is_some_and(|last| sequence <= last.sequence) {
            return false;
        }
        self.batches += 1;
        self.last.insert(sender.to_owned(), Last { sequence, heard: self.batches });
        if self.last.len() > CAPACITY {
            let mut heard: Vec<_> = self.last.values().map(|last| last.heard).collect();
            let median = *heard.select_nth_unstable(CAPACITY / 2).1;
            self.last.retain(|_, last| last.heard >= median);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_active_sender_is_remembered_among_any_number_of_others() {
        let mut senders = Senders::default();
        for round in 1..3 * CAPACITY as u64 {
            assert!(senders.admit("steady", round));
            assert!(senders.admit(&round.to_string(), 1));
            assert!(!senders.admit("steady", round) && !senders.admit("steady", 1));
            assert!(senders.last.len() <= CAPACITY);
        }
    }
}
