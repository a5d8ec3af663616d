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

    pub(crate) fn to_i64(&self) -> Option<i64> {
        self.to_i128()?.try_into().ok()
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
