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
        let (before, after) = text.split_once('.')?;
        let number = whole(before)?;
        if after.bytes().all(|digit| digit == b'0') {
            return Some(number);
        }
        let value: f64 = text.parse().ok()?;
        let exact = after.contains("e+") && value.fract() == 0.0 && value < 1e15;
        exact.then_some(value as u64)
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
