//! Chooses a number type, and gets exact integers back from it.

use std::fmt;

use grl_formula::Rational;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::machine::Machine;
use super::typed::Typed;
use crate::column::Column;
use crate::compile::Program;
use crate::parallel;
use crate::ring::{Modular31, Modular63, Wrapping32, Wrapping64, Wrapping128, moduli};
use crate::topology::Topology;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    I32,
    I64,
    I128,
    /// One run for each of these moduli of 31 or 63 bits, joined by the Chinese remainder theorem.
    Residues(&'static [u64], u32),
}

impl Numbers {
    /// The cheapest types that tell apart all integers up to `bound` in size, if that is finite.
    pub fn holding(bound: f64) -> Vec<Self> {
        let residues = |bits| {
            let all = moduli(bits);
            (3..=all.len())
                .map(|runs| Self::Residues(&all[..runs], bits))
                .find(|it| it.holds(bound))
        };
        let word = [Self::I32, Self::I64, Self::I128].into_iter().find(|it| it.holds(bound));
        word.map_or_else(|| [31, 63].into_iter().filter_map(residues).collect(), |word| vec![word])
    }

    pub fn holds(self, bound: f64) -> bool {
        let bits = match self {
            Self::Residues(moduli, bits) => moduli.len() as i32 * bits as i32 - 1,
            _ => 8 * self.bytes() as i32,
        };
        // The margin is for the rounding of the bound itself, which is below a part in 10^9.
        bound * 1.001 < 2f64.powi(bits - 1)
    }

    /// Whether integers up to `bound` in size suit [`crate::ring::Ring::Halves`].
    pub fn half_holds(self, bound: f64) -> bool {
        match self {
            Self::I64 => Self::I32.holds(bound),
            Self::I128 => Self::I64.holds(bound),
            Self::I32 | Self::Residues(..) => false,
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::I32 | Self::Residues(_, 31) => 4,
            Self::I64 | Self::Residues(..) => 8,
            Self::I128 => 16,
        }
    }

    pub fn runs(self) -> usize {
        if let Self::Residues(moduli, _) = self { moduli.len() } else { 1 }
    }

    /// A machine for each run.
    pub fn machines<'a>(
        self,
        program: &'a Program,
        topology: &'a Topology,
        are_halves: &'a [bool],
        wide: bool,
    ) -> Vec<Box<dyn Machine + 'a>> {
        match self {
            Self::I32 => vec![Typed::boxed(Wrapping32, program, topology, are_halves, wide)],
            Self::I64 => vec![Typed::boxed(Wrapping64, program, topology, are_halves, wide)],
            Self::I128 => vec![Typed::boxed(Wrapping128, program, topology, are_halves, wide)],
            Self::Residues(moduli, bits) => {
                let machine = |&it: &u64| match bits {
                    31 => Typed::boxed(Modular31(it as u32), program, topology, are_halves, wide),
                    _ => Typed::boxed(Modular63(it), program, topology, are_halves, wide),
                };
                moduli.iter().map(machine).collect()
            }
        }
    }

    fn modulus(self) -> BigInt {
        match self {
            Self::Residues(moduli, _) => moduli.iter().copied().product(),
            _ => BigInt::one() << (8 * self.bytes()),
        }
    }

    /// The integers nearest to zero that this type does not tell from those of `column`.
    pub fn wrap(self, column: &Column) -> Column {
        match (self, column) {
            (Self::I32, Column::I128(sums)) => {
                Column::I64(sums.iter().map(|&sum| (sum as i32).into()).collect())
            }
            (Self::I64, Column::I128(sums)) => {
                Column::I64(sums.iter().map(|&sum| sum as i64).collect())
            }
            _ => {
                let modulus = self.modulus();
                let wrap = |row| nearest_to_zero(column.integer(row), &modulus).into();
                Column::Exact((0..column.len()).map(wrap).collect())
            }
        }
    }

    /// The integers that have these residues, a column from each run.
    pub fn join(self, mut residues: Vec<Column>) -> Column {
        let Self::Residues(moduli, _) = self else { return residues.swap_remove(0) };
        let modulus = self.modulus();
        // One modulo its own modulus, and zero modulo the others.
        let unit = |own: u64| {
            let others = &modulus / own;
            others.extended_gcd(&own.into()).x * others
        };
        let units: Vec<BigInt> = moduli.iter().copied().map(unit).collect();
        let join = |row| {
            let terms =
                residues.iter().zip(&units).map(|(column, unit)| unit * column.integer(row));
            Rational::from(nearest_to_zero(terms.sum(), &modulus))
        };
        let rows = residues[0].len();
        let piece = |first: usize| Vec::from_iter((first..rows.min(first + 1024)).map(join));
        Column::Exact(parallel::map((0..rows).step_by(1024), piece).into_iter().flatten().collect())
    }
}

fn nearest_to_zero(integer: BigInt, modulus: &BigInt) -> BigInt {
    let half = modulus >> 1u8;
    (integer + &half).mod_floor(modulus) - half
}

impl fmt::Display for Numbers {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Residues(moduli, _) => write!(formatter, "residues of {} moduli", moduli.len()),
            _ => write!(formatter, "{}-bit integers", 8 * self.bytes()),
        }
    }
}
