//! A set of lengths, and the cycles that are wanted.

/// One more than the greatest length. The cycles behind `path:32` at edge level have 33 edges.
pub const DEPTHS: usize = 34;

/// The lengths that are wanted, a bit each. They have a column each, from shortest to longest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lengths(u64);

impl Lengths {
    pub fn insert(&mut self, length: usize) {
        self.0 |= 1 << length;
    }

    #[inline]
    pub fn contains(self, length: usize) -> bool {
        self.0 >> length & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Zero if there is none.
    pub fn longest(self) -> usize {
        self.0.checked_ilog2().unwrap_or(0) as usize
    }

    pub fn up_to(self, longest: usize) -> Self {
        Self(self.0 & ((2 << longest.min(DEPTHS)) - 1))
    }

    pub fn even(self) -> Self {
        Self(self.0 & 0x5555_5555_5555_5555)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The column of each length that is in the set.
    pub fn columns(self) -> [u8; DEPTHS] {
        let mut columns = [0; DEPTHS];
        self.iter().zip(0..).for_each(|(length, column)| columns[length] = column);
        columns
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        grl_pattern::members(self.0)
    }
}

impl FromIterator<usize> for Lengths {
    fn from_iter<I: IntoIterator<Item = usize>>(lengths: I) -> Self {
        Self(lengths.into_iter().fold(0, |set, length| set | 1 << length))
    }
}

/// What is asked of a search for cycles.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub lengths: Lengths,
    pub chordless: bool,
    /// Whether cycles may be counted without a visit.
    pub totals: bool,
}
