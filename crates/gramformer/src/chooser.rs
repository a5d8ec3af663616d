//! The chooser as an actor runs it: the arithmetic of `chooser_network` on plain arrays.

use candle_core::Tensor;

use crate::chooser_network::{CHOOSER, HEADS, OUTPUTS};
use crate::plain::{Dense, Layer, Part, add, dot, normalised};
use crate::{Choice, Size};

/// What the chooser makes of a choice in one context.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Advice {
    /// The logarithm of the odds that a cheap formula takes the choice.
    pub priority: f32,
    /// The same, given that no other choice rules it out.
    pub wish: f32,
    /// What taking it adds to the cost.
    pub value: f32,
}

/// A trained chooser.
pub struct Chooser {
    size: Size,
    input: Dense,
    /// With each head's kinship.
    layers: Vec<(Layer, Vec<f32>)>,
    heads: [Dense; OUTPUTS],
}

impl Chooser {
    /// `None` while training has not moved its outputs from zero.
    pub(crate) fn new(size: Size, depth: usize, parameters: &[(String, Tensor)]) -> Option<Self> {
        let part = Part { prefix: CHOOSER, parameters };
        let layer = |layer| {
            let kinship = part.tensor(&format!("{layer}.kinship"))?.flatten_all().ok()?;
            Some((part.layer(layer)?, kinship.to_vec1().ok()?))
        };
        Some(Self {
            size,
            heads: [part.trained(HEADS[0])?, part.dense(HEADS[1])?, part.dense(HEADS[2])?],
            input: part.dense("input")?,
            layers: (0..depth).map(layer).collect::<Option<_>>()?,
        })
    }

    /// For each choice of one derivation, the advice in each context.
    pub fn advise(&self, choices: &[Choice]) -> Vec<[Advice; Choice::CONTEXTS]> {
        let (width, depth) = (self.size.width, self.size.width / self.size.heads);
        let scale = (depth as f32).sqrt().recip();
        let features = Vec::from_iter(choices.iter().map(|choice| choice.features));
        let mut tokens = self.input.apply(features.as_flattened());
        let mut shares = vec![0.0; choices.len()];
        for (layer, kinship) in &self.layers {
            let normal = normalised(&tokens, width);
            let [queries, keys, values] =
                [&layer.query, &layer.key, &layer.value].map(|dense| dense.apply(&normal));
            let mut mixed = vec![0.0; tokens.len()];
            let slots = queries.chunks_exact(depth).zip(mixed.chunks_exact_mut(depth));
            for (slot, (query, mixed)) in slots.enumerate() {
                let (nodes, head) = (choices[slot / kinship.len()].nodes, slot % kinship.len());
                let of_head = |token: usize| token * width + head * depth..;
                for (token, share) in shares.iter_mut().enumerate() {
                    let bias = if nodes & choices[token].nodes != 0 { kinship[head] } else { 0.0 };
                    *share = scale * dot(query, &keys[of_head(token)][..depth]) + bias;
                }
                let greatest = shares.iter().copied().fold(f32::MIN, f32::max);
                shares.iter_mut().for_each(|share| *share = (*share - greatest).exp());
                let norm = shares.iter().sum::<f32>().recip();
                for (token, share) in shares.iter().enumerate() {
                    let terms = mixed.iter_mut().zip(&values[of_head(token)]);
                    terms.for_each(|(sum, value)| *sum += norm * share * value);
                }
            }
            add(&mut tokens, &layer.output.apply(&mixed));
            layer.feed_forward.add_to(&mut tokens);
        }
        let read = normalised(&tokens, width);
        let [priority, wish, value] = self.heads.each_ref().map(|head| head.apply(&read));
        let advice =
            |at: usize| Advice { priority: priority[at], wish: wish[at], value: value[at] };
        let of_choice = |k| std::array::from_fn(|context| advice(k * Choice::CONTEXTS + context));
        (0..choices.len()).map(of_choice).collect()
    }
}
