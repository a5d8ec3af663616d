//! Exact numbers, in the smallest form that holds them.

use std::fmt;
use std::ops::Range;

use grl_formula::Rational;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

/// An exact count. Only a formula with fractions in it can give one that is not an integer.
///
/// It prints in full, as `12` or `7/2`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value(Form);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Small(i128),
    /// Never an integer that `Small` could hold.
    Large(Rational),
}

impl Value {
    /// The value, if it is an integer that fits.
    pub fn to_i128(&self) -> Option<i128> {
        if let Form::Small(integer) = self.0 { Some(integer) } else { None }
    }

    /// The value, whatever its size.
    pub fn to_rational(&self) -> Rational {
        match &self.0 {
            Form::Small(integer) => BigInt::from(*integer).into(),
            Form::Large(rational) => rational.clone(),
        }
    }

    /// Whether the value is whole.
    pub fn is_integer(&self) -> bool {
        !matches!(&self.0, Form::Large(rational) if !rational.is_integer())
    }

    pub(crate) const ZERO: Self = Self(Form::Small(0));
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Form::Small(integer) => integer.fmt(formatter),
            Form::Large(rational) => rational.fmt(formatter),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Column {
    I64(Vec<i64>),
    I128(Vec<i128>),
    Exact(Vec<Rational>),
}

impl Column {
    pub fn zeros(rows: usize) -> Self {
        Self::I64(vec![0; rows])
    }

    pub fn of_counts(counts: Vec<u64>) -> Self {
        match counts.iter().fold(0, |all, count| all | count) >> 63 {
            0 => Self::I64(counts.into_iter().map(|count| count as i64).collect()),
            _ => Self::I128(counts.into_iter().map(i128::from).collect()),
        }
    }

    /// An entry, if it is an integer that fits.
    #[inline]
    pub fn wide(&self, row: usize) -> Option<i128> {
        match self {
            Self::I64(values) => Some(values[row].into()),
            Self::I128(values) => Some(values[row]),
            Self::Exact(_) => self.value(row).to_i128(),
        }
    }

    /// An entry, if it is an integer that fits.
    #[inline]
    pub fn small(&self, row: usize) -> Option<i64> {
        match self {
            Self::I64(values) => Some(values[row]),
            _ => self.wide(row)?.try_into().ok(),
        }
    }

    /// Adds each entry of `other` to the row that `place` gives it, and widens where that needs it.
    pub fn add(&mut self, other: &Self, place: impl Fn(usize) -> usize) {
        let mut from = 0;
        while from < other.len() {
            let row = place(from);
            let added = match self {
                Self::I64(values) => {
                    let sum = other.small(from).and_then(|value| value.checked_add(values[row]));
                    sum.map(|sum| values[row] = sum)
                }
                Self::I128(values) => {
                    let sum = other.wide(from).and_then(|value| value.checked_add(values[row]));
                    sum.map(|sum| values[row] = sum)
                }
                Self::Exact(values) => {
                    values[row] += other.value(from).to_rational();
                    Some(())
                }
            };
            match (added, &*self) {
                (Some(()), _) => from += 1,
                (None, Self::I64(values)) => {
                    *self = Self::I128(values.iter().copied().map(i128::from).collect());
                }
                (None, _) => *self = Self::Exact(self.rationals().collect()),
            }
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::I64(values) => values.len(),
            Self::I128(values) => values.len(),
            Self::Exact(values) => values.len(),
        }
    }

    pub fn value(&self, row: usize) -> Value {
        Value(match self {
            Self::I64(values) => Form::Small(values[row].into()),
            Self::I128(values) => Form::Small(values[row]),
            Self::Exact(values) => {
                let value = &values[row];
                let small = value.numer().to_i128().filter(|_| value.is_integer());
                small.map_or_else(|| Form::Large(value.clone()), Form::Small)
            }
        })
    }

    /// An entry of a column that has not been divided yet.
    pub fn integer(&self, row: usize) -> BigInt {
        match self {
            Self::I64(values) => values[row].into(),
            Self::I128(values) => values[row].into(),
            Self::Exact(values) => values[row].numer().clone(),
        }
    }

    /// The sums of some ranges of a column that has not been divided yet.
    pub fn sums(&self, ranges: impl Iterator<Item = Range<usize>>) -> Self {
        match self {
            Self::I64(values) => Self::I128(
                ranges.map(|rows| values[rows].iter().copied().map(i128::from).sum()).collect(),
            ),
            _ => {
                let sum =
                    |rows: Range<usize>| rows.map(|row| self.integer(row)).sum::<BigInt>().into();
                Self::Exact(ranges.map(sum).collect())
            }
        }
    }

    pub fn divide(self, divisor: &BigInt) -> Self {
        match (self, divisor.to_i64()) {
            (column, _) if divisor.is_one() => column,
            (Self::I64(values), Some(small)) if values.iter().all(|value| value % small == 0) => {
                Self::I64(values.into_iter().map(|value| value / small).collect())
            }
            (Self::I128(values), Some(small))
                if values.iter().all(|value| value % i128::from(small) == 0) =>
            {
                Self::I128(values.into_iter().map(|value| value / i128::from(small)).collect())
            }
            (column, _) => {
                let quotient = |row| Rational::new(column.integer(row), divisor.clone());
                Self::Exact((0..column.len()).map(quotient).collect())
            }
        }
    }

    pub fn append(&mut self, more: Self) {
        match (&mut *self, more) {
            (Self::I64(values), Self::I64(more)) => values.extend(more),
            (Self::I128(values), Self::I128(more)) => values.extend(more),
            (Self::Exact(values), more) => values.extend(more.rationals()),
            (_, more) => *self = Self::Exact(self.rationals().chain(more.rationals()).collect()),
        }
    }

    fn rationals(&self) -> impl Iterator<Item = Rational> {
        (0..self.len()).map(|row| self.value(row).to_rational())
    }

    pub fn select(&self, rows: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::I64(values) => Self::I64(rows.map(|row| values[row]).collect()),
            Self::I128(values) => Self::I128(rows.map(|row| values[row]).collect()),
            Self::Exact(values) => Self::Exact(rows.map(|row| values[row].clone()).collect()),
        }
    }
}

impl From<Vec<i64>> for Column {
    fn from(values: Vec<i64>) -> Self {
        Self::I64(values)
    }
}

impl From<Vec<i128>> for Column {
    fn from(values: Vec<i128>) -> Self {
        Self::I128(values)
    }
}

/// Some rows of a pair-level result, in rising order.
pub struct Pairs {
    pub pairs: Vec<(u32, u32)>,
    pub columns: Vec<Column>,
}

impl Pairs {
    pub fn without_zero_rows(self) -> Self {
        let filled = |&row: &usize| self.columns.iter().any(|column| column.small(row) != Some(0));
        let rows: Vec<_> = (0..self.pairs.len()).filter(filled).collect();
        let columns = self.columns.iter().map(|column| column.select(rows.iter().copied()));
        Self {
            pairs: rows.iter().map(|&row| self.pairs[row]).collect(),
            columns: columns.collect(),
        }
    }

    /// The columns of both side by side, with a row for each pair of either.
    pub fn beside(self, other: Self) -> Self {
        let mut pairs = [&self.pairs[..], &other.pairs[..]].concat();
        pairs.sort();
        pairs.dedup();
        let mut columns = Vec::new();
        for side in [self, other] {
            let mut rows = 0..pairs.len();
            let row = |pair: &(u32, u32)| rows.find(|&row| pairs[row] == *pair);
            let places: Vec<_> = side.pairs.iter().filter_map(row).collect();
            columns.extend(side.columns.iter().map(|column| {
                let mut spread = Column::zeros(pairs.len());
                spread.add(column, |row| places[row]);
                spread
            }));
        }
        Self { pairs, columns }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_widen_as_far_as_they_must() {
        let mut column = Column::I64(vec![1, i64::MAX]);
        let parts = [Column::I64(vec![1]), Column::I128(vec![i128::MAX])];
        let mut expected = BigInt::from(i64::MAX);
        for part in parts {
            column.add(&part, |_| 1);
            expected += part.integer(0);
            assert_eq!([column.integer(0), column.integer(1)], [1.into(), expected.clone()]);
        }
    }
}
