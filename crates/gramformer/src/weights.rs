//! Weights as a safetensors file, which carries over to another grammar by name.

use std::collections::HashMap;
use std::fmt::Display;

use candle_core::safetensors::Load;
use candle_core::{Device, Tensor};
use grl_grammar::Automaton;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use safetensors::{Dtype, SafeTensors};
use serde::{Deserialize, Serialize};

use crate::chooser_network::{CHOOSER, depth, usual_depth};
use crate::critic_network::CRITIC;
use crate::network::{POLICY, POSITIONS, TOKENS};
use crate::vocabulary::Vocabulary;
use crate::{Error, Gramformer, Size};

/// Version 1 has no critic, version 2 may have a chooser, and version 3 may leave any part out.
const VERSION: u32 = 3;
/// What a whole model is written as. Older readers pass over the chooser, and so can share a cluster.
const WHOLE: u32 = 2;
/// All metadata is under one key: safetensors would write several in a random order.
const KEY: &str = "grl";

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    size: Size,
    tokens: Vec<String>,
    rules: Vec<String>,
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let (_, metadata) = SafeTensors::read_metadata(bytes).map_err(not_safetensors)?;
        let Some(text) = metadata.metadata().as_ref().and_then(|entries| entries.get(KEY)) else {
            return Err(unreadable(
                "they are not those of a Gramformer; use a weights.safetensors that grl wrote",
            ));
        };
        let damaged = |error| unreadable(format_args!("their metadata is damaged: {error}"));
        let Versioned { version } = serde_json::from_str(text).map_err(damaged)?;
        if version > VERSION.into() {
            return Err(unreadable(format_args!(
                "their format is version {version}, and this grl reads up to {VERSION}; upgrade grl"
            )));
        }
        serde_json::from_str(text).map_err(damaged)
    }
}

fn unreadable(cause: impl Display) -> Error {
    Error::Weights(cause.to_string())
}

fn not_safetensors(cause: impl Display) -> Error {
    unreadable(format_args!("this is not a whole safetensors file ({cause})"))
}

impl Gramformer {
    /// The weights that come with grl, for the pool strategy at [`Size::SMALL`]. `grl train` made
    /// them, on made-up targets only.
    pub const SHIPPED: &[u8] = include_bytes!("../shipped.safetensors");

    /// The version of the format that a reader of these weights must know.
    pub fn format_version(bytes: &[u8]) -> Result<u32, Error> {
        Ok(Header::read(bytes)?.version)
    }

    /// The weights as a safetensors file. Equal models give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.write(WHOLE, |_| true)
    }

    /// The same without the parts that training has never moved, which load as untrained.
    pub fn trained_parts_to_bytes(&self) -> Vec<u8> {
        let is_moved = |tensor: &Tensor| {
            let numbers = tensor.flatten_all().and_then(|all| all.to_vec1::<f32>());
            numbers.is_ok_and(|numbers| numbers.iter().any(|&number| number != 0.0))
        };
        // Every bias starts at zero.
        let biases = self.parameters.iter().filter(|(name, _)| name.ends_with(".bias"));
        let trained = Vec::from_iter(biases.filter(|it| is_moved(&it.1)).map(|it| part_of(&it.0)));
        self.write(VERSION, |name| trained.contains(&part_of(name)))
    }

    fn write(&self, version: u32, is_kept: impl Fn(&str) -> bool) -> Vec<u8> {
        let Vocabulary { tokens, rules, .. } = self.vocabulary.clone();
        let header = Header { version, size: self.size(), tokens, rules };
        let header = serde_json::to_string(&header).expect("a header is numbers and strings");
        let tensors = self.parameters.iter().filter(|it| is_kept(&it.0)).map(|it| (&it.0, &it.1));
        safetensors::serialize(tensors, Some(HashMap::from([(KEY.to_owned(), header)])))
            .expect("tensors on the CPU match their shapes")
    }

    /// Reads weights, at the size they were written with, for this or any other automaton.
    /// Tokens, rules and positions that the weights do not know start untrained.
    pub fn from_bytes(automaton: &Automaton, bytes: &[u8]) -> Result<Self, Error> {
        let header = Header::read(bytes)?;
        let file = SafeTensors::deserialize(bytes).map_err(not_safetensors)?;
        let vocabulary = Vocabulary::of(automaton);
        let token_rows = rows_by_name(&header.tokens, &vocabulary.tokens);
        let rule_rows = rows_by_name(&header.rules, &vocabulary.rules);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut parts = Vec::from_iter(file.names().into_iter().map(part_of));
        parts.extend(match header.version {
            ..WHOLE => &[""][..],
            WHOLE => &["", CRITIC],
            _ => &[],
        });
        let depth = match parts.contains(&CHOOSER) {
            true => depth(file.names()).max(header.size.layers),
            false => usual_depth(header.size),
        };

        Self::build(header.size, depth, vocabulary, &mut |name, shape, start| {
            if !parts.contains(&part_of(name)) {
                return start.draw(shape, &mut rng);
            }
            let stored = read_tensor(&file, name)?;
            let stored_rows = stored.dims().first().copied().unwrap_or(0);
            let (expected_rows, rows) = match name.split('.').next() {
                Some(TOKENS) => (header.tokens.len(), Some(token_rows.clone())),
                Some(POLICY) => (header.rules.len(), Some(rule_rows.clone())),
                Some(POSITIONS) => (
                    stored_rows,
                    Some((0..shape[0]).map(|row| (row < stored_rows).then_some(row)).collect()),
                ),
                _ => (shape[0], None),
            };
            let expected = [&[expected_rows], &shape[1..]].concat();
            if stored.dims() != expected {
                return Err(unreadable(format_args!(
                    "tensor {name} has the shape {:?}, not {expected:?}",
                    stored.dims()
                )));
            }
            let Some(rows) = rows else { return Ok(stored) };
            let rows =
                rows.iter().enumerate().map(|(new, old)| old.unwrap_or(stored_rows + new) as u32);
            let both = Tensor::cat(&[stored, start.draw(shape, &mut rng)?], 0)?;
            Ok(both.index_select(&Tensor::from_iter(rows, &Device::Cpu)?, 0)?)
        })
    }
}

/// The part of the model that a parameter belongs to. The paper's network has the empty name.
fn part_of(name: &str) -> &'static str {
    [CRITIC, CHOOSER].into_iter().find(|part| name.starts_with(part)).unwrap_or_default()
}

fn read_tensor(file: &SafeTensors, name: &str) -> Result<Tensor, Error> {
    let fault = |fault| unreadable(format_args!("tensor {name} {fault}"));
    let view = file.tensor(name).map_err(|_| fault("is missing"))?;
    if view.dtype() != Dtype::F32 || view.data().is_empty() {
        return Err(fault("does not hold 32-bit floats"));
    }
    if !view.data().as_chunks().0.iter().all(|&bytes| f32::from_le_bytes(bytes).is_finite()) {
        return Err(fault("holds a number that is not finite"));
    }
    Ok(view.load(&Device::Cpu)?)
}

/// For each wanted name, its row among the stored ones.
fn rows_by_name(stored: &[String], wanted: &[String]) -> Vec<Option<usize>> {
    let rows: HashMap<_, _> = stored.iter().zip(0..).collect();
    // Of two rules with one name, each keeps its own row.
    let find = |(row, name)| {
        if stored.get(row) == Some(name) { Some(row) } else { rows.get(name).copied() }
    };
    wanted.iter().enumerate().map(find).collect()
}
