//! Exact rationals that do not allocate while they are small, as nearly all coefficients are.

use std::ops::{Add, Div, Mul, Neg};

use grl_formula::{Id, Node, Rational};
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::budget::spend;

/// Always in lowest terms, and `Small` if it fits, so that equal numbers compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i32, i32),
    Big(Box<Rational>),
}

impl Number {
    pub const ZERO: Self = Self::Small(0, 1);
    pub const ONE: Self = Self::Small(1, 1);
    pub const MINUS_ONE: Self = Self::Small(-1, 1);
    pub const HALF: Self = Self::Small(1, 2);

    pub fn ratio(mut above: i64, mut below: i64) -> Self {
        if below != 1 {
            let common = above.gcd(&below) * below.signum();
            (above, below) = (above / common, below / common);
        }
        match (above.try_into(), below.try_into()) {
            (Ok(above), Ok(below)) => Self::Small(above, below),
            _ => Self::Big(Box::new(Rational::new_raw(above.into(), below.into()))),
        }
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(above, _) => *above < 0,
            Self::Big(big) => **big < Rational::default(),
        }
    }

    /// The greatest number of which both are whole multiples.
    pub fn gcd(&self, other: &Self) -> Self {
        if let (&Self::Small(a, b), &Self::Small(c, d)) = (self, other) {
            let [a, b, c, d] = [a, b, c, d].map(i64::from);
            return Self::ratio(a.gcd(&c), b.lcm(&d));
        }
        let (x, y) = (self.to_charged(), other.to_charged());
        Rational::new(x.numer().gcd(y.numer()), x.denom().lcm(y.denom())).into()
    }

    /// For an operation, whose time goes to greatest common divisors.
    fn to_charged(&self) -> Rational {
        let value = self.to_rational();
        let bits = (value.numer().bits() + value.denom().bits()) as usize;
        spend(300 + 10 * bits + bits * bits / 16);
        value
    }

    pub fn to_rational(&self) -> Rational {
        match self {
            &Self::Small(above, below) => Rational::new_raw(above.into(), below.into()),
            Self::Big(big) => (**big).clone(),
        }
    }
}

/// The sum of some terms, with the first positive one in front.
pub(crate) fn sum(mut terms: Vec<(Number, Id)>) -> Node {
    if let Some(positive) = terms.iter().position(|term| !term.0.is_negative()) {
        terms[..=positive].rotate_right(1);
    }
    Node::Sum(terms.iter().map(|(c, id)| (c.to_rational(), *id)).collect())
}

impl From<Rational> for Number {
    fn from(value: Rational) -> Self {
        match (value.numer().to_i32(), value.denom().to_i32()) {
            (Some(above), Some(below)) => Self::Small(above, below),
            _ => Self::Big(Box::new(value)),
        }
    }
}

/// Implements an operator, given its numerator and denominator for a/b and c/d.
macro_rules! operator {
    ($trait:ident, $method:ident, $small:expr) => {
        impl $trait for &Number {
            type Output = Number;

            fn $method(self, other: Self) -> Number {
                let (&Number::Small(a, b), &Number::Small(c, d)) = (self, other) else {
                    return self.to_charged().$method(other.to_charged()).into();
                };
                let small: fn([i64; 4]) -> (i64, i64) = $small;
                let (above, below) = small([a, b, c, d].map(i64::from));
                Number::ratio(above, below)
            }
        }
    };
}

operator!(Add, add, |[a, b, c, d]| (a * d + c * b, b * d));
operator!(Mul, mul, |[a, b, c, d]| (a * c, b * d));
operator!(Div, div, |[a, b, c, d]| (a * d, b * c));

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        self * &Number::MINUS_ONE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_rationals_across_the_boundary() {
        let parts = [1, -1, 2, 6, i32::MAX.into(), i32::MIN.into(), 1 << 31, (1 << 40) + 1];
        let numbers =
            parts.iter().flat_map(|&above| parts.map(|below| Number::ratio(above, below)));
        let numbers: Vec<Number> = numbers.collect();
        for (x, y) in numbers.iter().flat_map(|x| numbers.iter().map(move |y| (x, y))) {
            let (p, q) = (x.to_rational(), y.to_rational());
            assert_eq!(
                [x + y, x * y, x / y, -x],
                [&p + &q, &p * &q, &p / &q, -&p].map(Number::from)
            );
        }
    }
}
