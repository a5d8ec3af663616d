//! The part of the Gramformer that guides the search for the cheapest formula, as Candle trains it.
//!
//! Its tokens are the choices of one term's derivation, which attend to one another. For each choice
//! and context its head gives the two priors and the value of [`Advice`](crate::Advice).
//!
//! Trajectories are packed side by side into rows of one length. So a batch is a few large
//! operations, and none of them gathers or scatters.

use std::cmp::Reverse;

use candle_core::{Device, Tensor};

use crate::batch::{EXCLUDED, element_budget};
use crate::layers::{Attention, FeedForward, Linear, normalise, preserving};
use crate::parameters::{Parameters, Start};
use crate::{Choice, Error, Size, Step, Trajectory};

type Result<T, E = candle_core::Error> = std::result::Result<T, E>;

/// What the names of its parameters begin with.
pub const CHOOSER: &str = "chooser";
/// The numbers in an advice.
pub const OUTPUTS: usize = 3;

/// The layers of a new chooser. With only one, it is no better on large patterns than a hand-written prior.
pub fn usual_depth(size: Size) -> usize {
    size.layers.max(2)
}

/// The layers of a stored chooser, whose tensors have these names.
pub fn depth<'a>(names: impl IntoIterator<Item = &'a str>) -> usize {
    names.into_iter().filter(|name| name.starts_with(CHOOSER) && name.ends_with(".kinship")).count()
}

/// The chooser's answer for some rows of packed trajectories.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rows<'a> {
    /// Each row's trajectories, whose steps follow one another from the row's start.
    pub trajectories: Vec<Vec<&'a Trajectory>>,
    /// (rows, length, contexts) each: the priority, the wish and the value.
    pub outputs: [Tensor; OUTPUTS],
}

struct Layer {
    attention: Attention,
    /// (1, heads, 1, 1): added to the score of two choices that have a node in common.
    kinship: Tensor,
    feed_forward: FeedForward,
}

pub struct ChooserNetwork {
    size: Size,
    input: Linear,
    layers: Vec<Layer>,
    heads: [Linear; OUTPUTS],
}

/// The names of the heads.
pub const HEADS: [&str; OUTPUTS] = ["priority", "wish", "value"];

impl ChooserNetwork {
    pub fn new(parameters: &mut Parameters, size: Size, depth: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("{CHOOSER}.{part}");
        let shape = [size.width, Choice::FEATURES];
        let input = Linear::with_bias(parameters, &name("input"), shape, preserving(shape[1]))?;
        let layers = (0..depth).map(|layer| {
            let name = |part: &str| name(&format!("{layer}.{part}"));
            Ok(Layer {
                attention: Attention::new(parameters, &name("attention"), size)?,
                kinship: parameters.take(
                    &name("kinship"),
                    &[1, size.heads, 1, 1],
                    Start::Spread(2.0),
                )?,
                feed_forward: FeedForward::new(parameters, &name("feed_forward"), size)?,
            })
        });
        let layers = layers.collect::<Result<_, Error>>()?;
        // Zero, so that a fresh model is the uniform policy.
        let [priority, wish, value] = HEADS.map(|head| {
            Linear::with_bias(parameters, &name(head), [Choice::CONTEXTS, size.width], Start::Zero)
        });
        Ok(Self { size, input, layers, heads: [priority?, wish?, value?] })
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    pub fn forward<'a>(&self, batch: &[&'a Trajectory], device: &Device) -> Result<Vec<Rows<'a>>> {
        let mut sorted = batch.to_vec();
        sorted.sort_by_key(|it| Reverse(it.steps().len()));
        let (mut rest, mut runs) = (&sorted[..], Vec::new());
        while let Some(longest) = rest.first() {
            let length = longest.steps().len();
            let Size { width, heads, feed_forward, .. } = self.size;
            let widest = width.max(feed_forward).max(heads * length).max(Choice::FEATURES);
            let most = (element_budget(device) / (length * widest)).max(1);
            let rows = pack(&mut rest, length, most);
            runs.push(Rows { outputs: self.read(&rows, length, device)?, trajectories: rows });
        }
        Ok(runs)
    }

    fn read(
        &self,
        rows: &[Vec<&Trajectory>],
        length: usize,
        device: &Device,
    ) -> Result<[Tensor; OUTPUTS]> {
        let mut features = vec![0f32; rows.len() * length * Choice::FEATURES];
        let mut apart = vec![EXCLUDED; rows.len() * length * length];
        let mut kin = vec![0f32; apart.len()];
        for (row, trajectories) in rows.iter().enumerate() {
            let mut start = 0;
            for steps in trajectories.iter().map(|it| it.steps()) {
                for (at, Step { choice, .. }) in (row * length + start..).zip(steps) {
                    features[at * Choice::FEATURES..][..Choice::FEATURES]
                        .copy_from_slice(&choice.features);
                    for (place, other) in (at * length + start..).zip(steps) {
                        apart[place] = 0.0;
                        kin[place] = f32::from(choice.nodes & other.choice.nodes != 0);
                    }
                }
                start += steps.len();
            }
        }
        let square = |numbers| Tensor::from_vec(numbers, (rows.len(), 1, length, length), device);
        let (apart, kin) = (square(apart)?, square(kin)?);
        let features = Tensor::from_vec(features, (rows.len(), length, Choice::FEATURES), device)?;

        let mut tokens = self.input.apply(&features)?;
        for Layer { attention, kinship, feed_forward } in &self.layers {
            let bias = kin.broadcast_mul(kinship)?.broadcast_add(&apart)?;
            tokens = feed_forward.add_to(&attention.add_self_attention(&tokens, Some(&bias))?)?;
        }
        let read = normalise(&tokens)?;
        let [priority, wish, value] = self.heads.each_ref().map(|head| head.apply(&read));
        Ok([priority?, wish?, value?])
    }
}

/// Takes up to `most` rows from trajectories that are sorted from long to short. Each row starts
/// with the longest that is left, and is filled up with the shortest.
fn pack<'a>(rest: &mut &[&'a Trajectory], length: usize, most: usize) -> Vec<Vec<&'a Trajectory>> {
    let mut rows = Vec::new();
    while rows.len() < most
        && let Some(&first) = rest.split_off_first()
    {
        let (mut row, mut room) = (vec![first], length - first.steps().len());
        while let Some((&last, others)) = rest.split_last().filter(|it| it.0.steps().len() <= room)
        {
            (room, *rest) = (room - last.steps().len(), others);
            row.push(last);
        }
        rows.push(row);
    }
    rows
}
