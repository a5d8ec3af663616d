//! The number types.
//!
//! A formula only adds and multiplies, so it can be run modulo any number, and values on the way
//! may wrap. The result is exact if the modulus is more than twice a bound on the result alone.

use std::sync::OnceLock;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::ToPrimitive;

pub trait Ring: Copy + Send + Sync + 'static {
    /// The default is zero.
    type Value: Copy + Default + PartialEq + Send + Sync;
    const ONE: Self::Value;
    /// The same ring, but it multiplies only integers that fit in half a value, and does so sooner.
    type Halves: Ring<Value = Self::Value>;
    /// A sum of products that is yet to be reduced. The default is zero.
    type Sum: Copy + Default;

    fn halves(self) -> Self::Halves;
    fn add(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn add_product(self, sum: Self::Sum, a: Self::Value, b: Self::Value) -> Self::Sum;
    fn settle(self, sum: Self::Sum) -> Self::Value;
    fn reduce(self, integer: &BigInt) -> Self::Value;
    fn reduce_small(self, integer: i64) -> Self::Value;
    /// The integer nearest to zero that `value` stands for.
    fn lift(self, value: Self::Value) -> i128;
}

macro_rules! wrapping {
    ($name:ident, $integer:ty, $operand:ty, $halves:ident) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl Ring for $name {
            type Value = $integer;
            const ONE: $integer = 1;
            type Halves = $halves;
            type Sum = $integer;

            fn halves(self) -> $halves {
                $halves
            }

            #[inline(always)]
            fn add(self, a: $integer, b: $integer) -> $integer {
                a.wrapping_add(b)
            }

            #[inline(always)]
            fn mul(self, a: $integer, b: $integer) -> $integer {
                (a as $operand as $integer).wrapping_mul(b as $operand as $integer)
            }

            #[inline(always)]
            fn add_product(self, sum: $integer, a: $integer, b: $integer) -> $integer {
                self.add(sum, self.mul(a, b))
            }

            #[inline(always)]
            fn settle(self, sum: $integer) -> $integer {
                sum
            }

            fn reduce(self, integer: &BigInt) -> $integer {
                low_bits(integer) as $integer
            }

            #[inline(always)]
            fn reduce_small(self, integer: i64) -> $integer {
                integer as $integer
            }

            #[inline(always)]
            fn lift(self, value: $integer) -> i128 {
                value.into()
            }
        }
    };
}

// AVX2 multiplies 32-bit integers in one instruction, and 64-bit ones in seven.
wrapping!(Wrapping32, i32, i32, Wrapping32);
wrapping!(Wrapping64, i64, i64, Halves64);
wrapping!(Halves64, i64, i32, Halves64);
wrapping!(Wrapping128, i128, i128, Halves128);
wrapping!(Halves128, i128, i64, Halves128);

fn low_bits(integer: &BigInt) -> i128 {
    let mut digits = integer.iter_u64_digits().map(i128::from);
    let low = digits.next().unwrap_or(0) | digits.next().unwrap_or(0) << 64;
    if integer.sign() == Sign::Minus { low.wrapping_neg() } else { low }
}

/// The 34 largest moduli of 31 or 63 bits without common factors. Nothing is divided, so they need
/// not be prime. They are within 2^12 of the top, so their product has all their bits.
pub fn moduli(bits: u32) -> &'static [u64] {
    static KNOWN: [OnceLock<Vec<u64>>; 2] = [const { OnceLock::new() }; 2];
    KNOWN[usize::from(bits == 63)].get_or_init(|| {
        let (mut moduli, mut candidate) = (Vec::<u64>::new(), (1 << bits) - 1);
        while moduli.len() < 34 {
            if moduli.iter().all(|modulus| modulus.gcd(&candidate) == 1) {
                moduli.push(candidate);
            }
            candidate -= 2;
        }
        moduli
    })
}

macro_rules! modular {
    ($name:ident, $word:ty, $double:ty, $bits:literal) => {
        /// Residues of one of the [`moduli`].
        #[derive(Clone, Copy)]
        pub struct $name(pub $word);

        impl Ring for $name {
            type Value = $word;
            const ONE: $word = 1;
            type Halves = Self;
            /// Its highest bit is clear.
            type Sum = $double;

            fn halves(self) -> Self {
                self
            }

            #[inline(always)]
            fn add(self, a: $word, b: $word) -> $word {
                (a + b).min((a + b).wrapping_sub(self.0))
            }

            #[inline(always)]
            fn mul(self, a: $word, b: $word) -> $word {
                self.settle(a as $double * b as $double)
            }

            #[inline(always)]
            fn add_product(self, sum: $double, a: $word, b: $word) -> $double {
                let sum = sum + a as $double * b as $double;
                let is_high = (sum.cast_signed() >> (2 * $bits + 1)).cast_unsigned();
                sum - (is_high & (self.0 as $double) << ($bits + 1))
            }

            #[inline(always)]
            fn settle(self, sum: $double) -> $word {
                // A unit of the high part is `gap` modulo the modulus, which spares a division.
                let gap = (1 << $bits) - self.0;
                let split =
                    |all: $double| ((all >> $bits) as $word, all as $word & <$word>::MAX >> 1);
                let (high, low) = split(sum);
                let (high, low) = split(high as $double * gap as $double + low as $double);
                self.add(high * gap, low)
            }

            fn reduce(self, integer: &BigInt) -> $word {
                match integer.to_i64() {
                    Some(small) => self.reduce_small(small),
                    None => low_bits(&integer.mod_floor(&self.0.into())) as $word,
                }
            }

            fn reduce_small(self, integer: i64) -> $word {
                integer.rem_euclid(self.0 as i64) as $word
            }

            fn lift(self, value: $word) -> i128 {
                i128::from(value) - if value > self.0 / 2 { i128::from(self.0) } else { 0 }
            }
        }
    };
}

// The first is vectorised, and the second needs half as many runs.
modular!(Modular31, u32, u64, 31);
modular!(Modular63, u64, u128, 63);

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::{Modular31, Modular63, Ring, moduli};

    fn check<R: Ring<Value: Into<u128>>>(ring: R, modulus: u64) {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(modulus);
        let (mut sum, mut right) = (R::Sum::default(), 0);
        for step in 0..640 {
            let below = |()| -1 - (random.random_range(0..modulus as i64) >> (step / 10));
            let [a, b] = [(); 2].map(below).map(|it| ring.reduce_small(it));
            let product = a.into() * b.into() % u128::from(modulus);
            (sum, right) = (ring.add_product(sum, a, b), (right + product) % u128::from(modulus));
            assert_eq!([ring.mul(a, b), ring.settle(sum)].map(Into::into), [product, right]);
        }
    }

    #[test]
    fn long_sums_of_large_residues_are_exact() {
        moduli(31).iter().for_each(|&it| check(Modular31(it as u32), it));
        moduli(63).iter().for_each(|&it| check(Modular63(it), it));
    }
}
