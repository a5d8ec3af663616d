//! What a search from one node has found.

use super::tree::Tree;

/// One thread's search for paths, or for the copies of a pattern.
pub trait Seeker<'a>: Tree<'a> + Send {
    fn ends(&mut self) -> &mut Ends;
}

pub struct Ends {
    /// For each column, if the nodes at the other end do not matter.
    pub totals: Vec<u128>,
    /// Otherwise, a row for each node. It begins with a flag that says whether it is in `reached`.
    table: Vec<u64>,
    reached: Vec<u32>,
}

impl Ends {
    /// With no `nodes`, only totals are kept.
    pub fn new(nodes: usize, columns: usize) -> Self {
        Self {
            totals: vec![0; columns],
            table: vec![0; nodes * (columns + 1)],
            reached: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn are_apart(&self) -> bool {
        !self.table.is_empty()
    }

    #[inline(always)]
    pub fn add(&mut self, end: u32, column: usize, count: u64) {
        if !self.are_apart() {
            self.totals[column] += u128::from(count);
        } else if count > 0 {
            let row = end as usize * (self.totals.len() + 1);
            if std::mem::replace(&mut self.table[row], 1) == 0 {
                self.reached.push(end);
            }
            self.table[row + 1 + column] += count;
        }
    }

    /// Hands over the row of each end that was reached, in rising order, and forgets them.
    pub fn drain(&mut self, mut take: impl FnMut(u32, &[u64])) {
        let width = self.totals.len() + 1;
        self.reached.sort_unstable();
        for end in self.reached.drain(..) {
            let row = &mut self.table[end as usize * width..][..width];
            take(end, &row[1..]);
            row.fill(0);
        }
    }
}
