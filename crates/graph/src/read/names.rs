//! Numbers the nodes of a file that gives them only names.

use std::collections::HashMap;

use crate::collection::Names;

/// A whole number as a program prints it. `007` and `+7` are names, not spellings of 7.
pub fn whole(text: &str) -> Option<u64> {
    leading_whole(text.as_bytes()).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number)
}

/// The [`whole`] number that `bytes` start with, and what follows it.
#[inline]
pub fn leading_whole(bytes: &[u8]) -> Option<(u64, &[u8])> {
    if let Some(&word) = bytes.first_chunk() {
        // Eight bytes at once: a digit is then below 10, and the first that is not sets its top bit.
        let digits = u64::from_le_bytes(word) ^ 0x3030_3030_3030_3030;
        let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
        let length = others.trailing_zeros() as usize / 8;
        if (1..8).contains(&length) && word[0] != b'0' {
            // Neighbouring digits join into pairs, those into fours, and those into the number.
            let digits = digits << (64 - 8 * length);
            let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
            let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
            return Some(((fours & 0xffff) * 10_000 + (fours >> 32), &bytes[length..]));
        }
    }
    let (mut number, mut length) = (0u64, 0);
    while let Some(digit @ b'0'..=b'9') = bytes.get(length) {
        number = number.wrapping_mul(10).wrapping_add((digit - b'0').into());
        length += 1;
    }
    (length == 1 || (2..=18).contains(&length) && bytes[0] != b'0')
        .then(|| (number, &bytes[length..]))
}

/// As [`whole`], but also `7.0` and `7.000e+00`, which come from an array of floats.
pub fn whole_float(text: &str) -> Option<u64> {
    whole(text).or_else(|| {
        let (before, after) = text.split_at(text.find(['.', 'e', 'E'])?);
        let number = whole(before)?;
        if after.strip_prefix('.').is_some_and(|zeros| zeros.bytes().all(|digit| digit == b'0')) {
            return Some(number);
        }
        // Without its plus, `1E5` is as likely a name.
        let value: f64 = text.parse().ok()?;
        (after.contains('+') && value.fract() == 0.0 && value < 1e15).then_some(value as u64)
    })
}

impl Names {
    /// Keeps names as numbers if they all are, so that they are numbers in the output too.
    pub(super) fn of(names: Vec<String>) -> Self {
        match names.iter().map(|name| whole(name)).collect() {
            Some(numbers) => Self::Numbers(numbers),
            None => Self::Text(names),
        }
    }
}

enum Key {
    Number(u64),
    Text(String),
}

/// Gives each new name the next index.
#[derive(Default)]
pub struct Interner {
    keys: Vec<Key>,
    /// One more than the index of each small number, or 0: the common case needs no hashing.
    small: Vec<u32>,
    large: HashMap<u64, u32>,
    text: HashMap<String, u32>,
}

impl Interner {
    const SMALL: u64 = 1 << 23;

    pub fn index(&mut self, name: &str) -> u32 {
        if let Some(number) = whole(name) {
            return self.index_of_number(number);
        }
        self.text.get(name).copied().unwrap_or_else(|| {
            let next = self.keys.len() as u32;
            self.text.insert(name.into(), next);
            self.keys.push(Key::Text(name.into()));
            next
        })
    }

    #[inline]
    pub fn index_of_number(&mut self, number: u64) -> u32 {
        let next = self.keys.len() as u32;
        let index = if number < Self::SMALL {
            if self.small.len() <= number as usize {
                self.small.resize(number as usize + 1, 0);
            }
            let slot = &mut self.small[number as usize];
            if *slot == 0 {
                *slot = next + 1;
            }
            *slot - 1
        } else {
            *self.large.entry(number).or_insert(next)
        };
        if index == next {
            self.keys.push(Key::Number(number));
        }
        index
    }

    /// Whether `name`, which is not a number, has been seen.
    pub fn has_text(&self, name: &str) -> bool {
        self.text.contains_key(name)
    }

    /// The number of nodes and their names. Nodes that all have numbers are put in rising order,
    /// so that ids from 0 to n - 1 are positions, and `records` are changed to match.
    pub fn finish(self, records: &mut [(u32, u32)]) -> (usize, Names) {
        let number = |key: &Key| match key {
            Key::Number(number) => Some(*number),
            Key::Text(text) => whole_float(text),
        };
        let Some(numbers) = self.keys.iter().map(number).collect::<Option<Vec<_>>>() else {
            let text = |key| match key {
                Key::Number(number) => number.to_string(),
                Key::Text(text) => text,
            };
            return (self.keys.len(), Names::Text(self.keys.into_iter().map(text).collect()));
        };
        let mut order: Vec<_> = numbers.into_iter().zip(0..).collect();
        order.sort_unstable();
        let mut sorted = Vec::with_capacity(order.len());
        let mut position = vec![0; order.len()];
        for (number, index) in order {
            if sorted.last() != Some(&number) {
                sorted.push(number);
            }
            position[index] = sorted.len() as u32 - 1;
        }
        for (a, b) in records {
            (*a, *b) = (position[*a as usize], position[*b as usize]);
        }
        (sorted.len(), Names::Numbers(sorted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_are_read_up_to_any_other_byte() {
        for length in 1..=18 {
            for number in [10u64.pow(length) - 1, 918_273_645_509_182_736 / 10u64.pow(18 - length)]
            {
                for after in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                    let rest = [after, b'1', 0xff, b'2', b'3', b'4', b'5', b'6'];
                    let bytes = [number.to_string().as_bytes(), &rest].concat();
                    assert_eq!(leading_whole(&bytes), Some((number, &rest[..])));
                }
            }
        }
        assert_eq!(leading_whole(b"007 and more"), None);
    }
}
