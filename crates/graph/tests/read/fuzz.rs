//! Seeded mutation of the samples. `GRL_FUZZ_ROUNDS` makes it run longer.

use std::panic::catch_unwind;

use grl_graph::{Collection, Format, ReadOptions};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::formats::{SAMPLES, gzip};

const TOKENS: [&str; 24] = [
    "\n",
    "\r",
    "\t",
    " ",
    ",",
    ";",
    "\"",
    "#",
    "%",
    "[",
    "]",
    "<",
    "&",
    "~",
    "0",
    "1",
    "-1",
    "é",
    "\u{a0}",
    "1e999",
    "4294967296",
    "18446744073709551615",
    "\n*Matrix\n",
    "\n0 1 0 1\n",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Random) {
    let start = random.random_range(0..=bytes.len());
    let end = bytes.len().min(start + random.random_range(0..12));
    let other = SAMPLES.choose(random).unwrap().0.as_bytes();
    let (range, new) = match random.random_range(0..16) {
        0..3 => (start..end, Vec::new()),
        3..5 => (start..start, bytes[start..end].to_vec()),
        5 => (start..bytes.len(), Vec::new()),
        6 => (0..start, Vec::new()),
        7 => (start..end.min(start + 1), vec![random.random()]),
        8 => (start..end, other[random.random_range(0..other.len())..].to_vec()),
        9..12 => (start..end, TOKENS.choose(random).unwrap().as_bytes().to_vec()),
        _ => (start..start, TOKENS.choose(random).unwrap().as_bytes().to_vec()),
    };
    bytes.splice(range, new);
}

/// What holds of whatever a reader accepts.
fn assert_sound(collection: &Collection) {
    assert!(!collection.graphs().is_empty());
    for (index, graph) in collection.graphs().iter().enumerate() {
        assert_eq!(graph.is_directed(), collection.is_directed());
        let records = collection.records(index);
        for &(a, b) in records {
            assert!(a == b || graph.has_edge(a, b));
            assert_eq!(a == b, collection.name(index, a) == collection.name(index, b));
        }
        assert!(graph.arcs().all(|(a, b)| records.contains(&(a, b)) || records.contains(&(b, a))));
    }
}

#[test]
fn mutated_files_are_read_soundly_or_refused() {
    let rounds = std::env::var("GRL_FUZZ_ROUNDS").map_or(30_000, |rounds| rounds.parse().unwrap());
    let mut random = Random::seed_from_u64(1);
    let (mut accepted, mut panics) = (0, Vec::new());
    for round in 0..rounds {
        let mut bytes = SAMPLES[round % SAMPLES.len()].0.as_bytes().to_vec();
        if random.random_ratio(1, 200) {
            bytes = gzip(&bytes);
        }
        (0..random.random_range(1..5)).for_each(|_| mutate(&mut bytes, &mut random));
        let mut options = ReadOptions::default();
        options.format =
            Format::ALL.choose(&mut random).copied().filter(|_| random.random_ratio(1, 4));
        options.header = Some(random.random()).filter(|_| random.random_ratio(1, 8));
        options.directed = Some(random.random()).filter(|_| random.random_ratio(1, 4));
        options.delimiter = Some(random.random()).filter(|_| random.random_ratio(1, 16));
        match catch_unwind(|| grl_graph::parse(&bytes, &options).inspect(assert_sound).is_ok()) {
            Ok(read) => accepted += usize::from(read),
            Err(_) => {
                panics.push(format!("{:?} with {options:?}", String::from_utf8_lossy(&bytes)))
            }
        }
        if panics.len() == 5 {
            break;
        }
    }
    assert!(panics.is_empty(), "{}", panics.join("\n"));
    assert!(
        (rounds / 20..rounds * 19 / 20).contains(&accepted),
        "{accepted} of {rounds} were read"
    );
}

#[test]
fn a_file_that_states_its_end_is_never_read_in_part() {
    let closed = |text: &&str| {
        text.starts_with("<?xml") || text.starts_with("%%") && text.contains("pattern")
    };
    for text in SAMPLES.iter().map(|sample| sample.0).filter(closed) {
        for length in 15..text.trim_end().len() {
            let cut = grl_graph::parse(&text.as_bytes()[..length], &ReadOptions::default());
            assert!(cut.is_err(), "{:?}", &text[..length]);
        }
    }
}
