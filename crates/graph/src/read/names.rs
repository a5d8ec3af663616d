//! Numbers the nodes of a file that gives them only names.

use rustc_hash::FxHashMap;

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

/// Whether a cell holds a quantity or a time, and not a whole number or a word.
pub fn is_measure(cell: &str) -> bool {
    let digits = cell.trim_matches(['$', '€', '£', '%', '+', ' ']);
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == '-') {
        return false;
    }
    let is_integer = digits.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    let is_decimal =
        || digits.contains(['.', ',']) && digits.replace(',', ".").parse::<f64>().is_ok();
    if is_integer || whole_float(digits).is_some() {
        return digits.len() < cell.len() && !cell.starts_with('+');
    }
    is_decimal() || is_time(digits)
}

/// `2024-05-01`, `1/5/24`, `01.05.2024` or `12:30`, with anything after a blank or a `T`.
fn is_time(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or_default();
    let parts = |mark| {
        let length = |part: &str| part.bytes().all(|b| b.is_ascii_digit()).then_some(part.len());
        start.split(mark).map(length).collect::<Option<Vec<_>>>().unwrap_or_default()
    };
    let is_date = |mark| matches!(parts(mark)[..], [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 2 | 4]);
    ['-', '/', '.'].into_iter().any(is_date) || matches!(parts(':')[..], [1 | 2, 2] | [1 | 2, 2, 2])
}

/// What names of one make have in common: `n12` and `n7` give `n0`, and any one letter gives `a` or `A`.
pub fn style(name: &str) -> String {
    if whole_float(name).is_some() {
        return "0".into();
    }
    if name.chars().nth(1).is_none() {
        return if name.starts_with(char::is_uppercase) { "A" } else { "a" }.into();
    }
    let mut style: Vec<_> =
        name.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    style.dedup_by(|next, last| *next == '0' && *last == '0');
    style.into_iter().collect()
}

/// The [`style`] of all of `names`, if they have one.
pub fn common_style<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<String> {
    let first = style(names.next()?);
    names.all(|name| style(name) == first).then_some(first)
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

/// Gives both ends of each record a new number.
#[inline]
pub fn renumber(records: &mut [(u32, u32)], mut new: impl FnMut(u32) -> u32) {
    for (a, b) in records {
        (*a, *b) = (new(*a), new(*b));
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
    large: std::collections::HashMap<u64, u32>,
    /// A short name lies in the table itself, which spares a miss of the cache for each look-up.
    short: FxHashMap<[u64; 2], u32>,
    text: FxHashMap<String, u32>,
}

/// A name of up to 15 bytes, with its length.
fn packed(name: &str) -> Option<[u64; 2]> {
    let mut bytes = [0; 16];
    bytes[..15].get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    bytes[15] = name.len() as u8;
    let word = u128::from_le_bytes(bytes);
    Some([word as u64, (word >> 64) as u64])
}

impl Interner {
    const SMALL: u64 = 1 << 23;

    pub fn index(&mut self, name: &str) -> u32 {
        if let Some(number) = whole(name) {
            return self.index_of_number(number);
        }
        let next = self.keys.len() as u32;
        let index = match packed(name) {
            Some(key) => *self.short.entry(key).or_insert(next),
            None => self.text.get(name).copied().unwrap_or_else(|| {
                self.text.insert(name.into(), next);
                next
            }),
        };
        if index == next {
            self.keys.push(Key::Text(name.into()));
        }
        index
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
        packed(name)
            .map_or_else(|| self.text.contains_key(name), |key| self.short.contains_key(&key))
    }

    /// Joins `7.0` to `7` among words, since pandas writes a column with a gap in it as floats. It
    /// does not where a name such as `7.1` shows that the point is part of the names.
    fn join_floats(&mut self, records: &mut [(u32, u32)]) {
        let twin = |key: &Key| match key {
            Key::Text(text) => whole(text.strip_suffix(".0")?).and_then(|number| {
                let small = self.small.get(usize::try_from(number).ok()?);
                small.and_then(|slot| slot.checked_sub(1)).or(self.large.get(&number).copied())
            }),
            Key::Number(_) => None,
        };
        let twins: Vec<_> = self.keys.iter().map(twin).collect();
        let has_point = |key: &Key| matches!(key, Key::Text(name) if is_measure(name));
        if twins.iter().all(Option::is_none) || self.keys.iter().any(has_point) {
            return;
        }
        let (mut position, mut kept) = (Vec::with_capacity(twins.len()), 0);
        for twin in &twins {
            position.push(kept);
            kept += u32::from(twin.is_none());
        }
        renumber(records, |index| position[twins[index as usize].unwrap_or(index) as usize]);
        let mut twins = twins.iter();
        self.keys.retain(|_| twins.next().is_some_and(Option::is_none));
    }

    /// The number of nodes and their names. Nodes that all have numbers are put in rising order,
    /// so that ids from 0 to n - 1 are positions, and `records` are changed to match.
    pub fn finish(mut self, records: &mut [(u32, u32)]) -> (usize, Names) {
        let number = |key: &Key| match key {
            Key::Number(number) => Some(*number),
            Key::Text(text) => whole_float(text),
        };
        let Some(numbers) = self.keys.iter().map(number).collect::<Option<Vec<_>>>() else {
            self.join_floats(records);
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
        renumber(records, |index| position[index as usize]);
        (sorted.len(), Names::Numbers(sorted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_every_length_are_told_apart_by_their_last_letter() {
        let names = || (0..40).flat_map(|length| ["a", "b"].map(|last| "a".repeat(length) + last));
        let mut interner = Interner::default();
        for _ in 0..2 {
            assert!(names().map(|name| interner.index(&name)).eq(0..80));
        }
        assert!(names().all(|name| interner.has_text(&name) && !interner.has_text(&(name + "c"))));
    }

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
