//! The shortest formulae that a search has made or heard of.

use super::lattice::{Sum, Terms};

pub struct Elite {
    /// The shortest of all. Exchanges may have made it shorter than any plan.
    pub best: Sum,
    /// Those that stages ended with or that other searches sent, the shortest first.
    pub others: Vec<Terms>,
    size: usize,
}

impl Elite {
    pub fn new(best: Sum, size: usize) -> Self {
        Self { best, others: Vec::new(), size }
    }

    /// Those of the best.
    pub fn terms(&self) -> Terms {
        self.best.iter().map(|it| it.0).collect()
    }

    /// A formula as short as the best replaces it, so that the search drifts.
    pub fn offer(&mut self, formula: Sum) {
        if formula.len() <= self.best.len() {
            self.best = formula;
        }
    }

    pub fn remember(&mut self, terms: Terms) {
        if !self.others.contains(&terms) {
            let place = self.others.partition_point(|known| known.len() < terms.len());
            self.others.insert(place, terms);
            self.others.truncate(self.size);
        }
    }
}
