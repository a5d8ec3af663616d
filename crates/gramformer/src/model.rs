//! A model with fixed weights, as an actor uses it.

use std::fmt;

use candle_core::Tensor;
use grl_grammar::{Automaton, Observation, State};
use rand::distr::weighted::WeightedIndex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::chooser::Chooser;
use crate::chooser_network::{ChooserNetwork, usual_depth};
use crate::critic::Critic;
use crate::critic_network::CriticNetwork;
use crate::network::{Network, Output};
use crate::parameters::{Parameters, Source};
use crate::vocabulary::Vocabulary;
use crate::{Error, Size};

/// What the model makes of one state.
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    /// A probability for each rule of the observation's mask, in the mask's order.
    pub policy: Vec<f32>,
    /// From 0 to 1.
    pub value: f32,
}

/// A transformer that gives the policy and the value of an automaton's states.
///
/// On a CPU it works on the calling thread. Only when a single state fills a tensor of 2^16
/// numbers, as a long one does at [`Size::PAPER`], does Candle add threads of its own.
pub struct Gramformer {
    size: Size,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) parameters: Vec<(String, Tensor)>,
    network: Network,
    pub(crate) critic: CriticNetwork,
    pub(crate) chooser: ChooserNetwork,
}

impl Gramformer {
    /// An untrained model, whose policy is uniform and whose value is zero.
    pub fn new(automaton: &Automaton, size: Size, seed: u64) -> Result<Self, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self::build(size, usual_depth(size), Vocabulary::of(automaton), &mut |_, shape, start| {
            start.draw(shape, &mut rng)
        })
    }

    pub(crate) fn build(
        size: Size,
        chooser_depth: usize,
        vocabulary: Vocabulary,
        source: &mut Source,
    ) -> Result<Self, Error> {
        size.validate()?;
        let mut parameters = Parameters::new(source);
        let network = Network::new(&mut parameters, size, &vocabulary)?;
        let critic = CriticNetwork::new(&mut parameters, size)?;
        let chooser = ChooserNetwork::new(&mut parameters, size, chooser_depth)?;
        Ok(Self { size, vocabulary, parameters: parameters.finish(), network, critic, chooser })
    }

    /// The same model around other tensors.
    pub(crate) fn map(
        &self,
        mut convert: impl FnMut(&Tensor) -> candle_core::Result<Tensor>,
    ) -> Result<Self, Error> {
        let mut parameters = self.parameters.iter();
        Self::build(self.size, self.chooser.depth(), self.vocabulary.clone(), &mut |_, _, _| {
            let (_, tensor) = parameters.next().expect("one size takes one list of parameters");
            Ok(convert(tensor)?)
        })
    }

    /// The model's dimensions.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The part that chooses edits, made ready for an actor. `None` if it was never trained.
    #[doc(hidden)]
    pub fn critic(&self) -> Option<Critic> {
        Critic::new(self.size, &self.parameters)
    }

    /// The part that derives terms, made ready for an actor. `None` if it was never trained.
    pub fn chooser(&self) -> Option<Chooser> {
        Chooser::new(self.size, self.chooser.depth(), &self.parameters)
    }

    pub(crate) fn forward(&self, observations: &[&Observation]) -> Result<Output, Error> {
        if observations.is_empty() {
            return Err(Error::Observation("the batch is empty"));
        }
        observations.iter().try_for_each(|seen| self.vocabulary.check(seen))?;
        Ok(self.network.forward(observations)?)
    }

    /// A prediction for each observation. One call for many is far cheaper than a call for each.
    pub fn predict(&self, observations: &[Observation]) -> Result<Vec<Prediction>, Error> {
        let mut predictions = Vec::with_capacity(observations.len());
        for batch in observations.chunks(self.network.batch_limit()) {
            let output = self.forward(&batch.iter().collect::<Vec<_>>())?;
            let policies = output.log_policy.to_vec2::<f32>()?;
            for ((seen, row), value) in
                batch.iter().zip(policies).zip(output.value.to_vec1::<f32>()?)
            {
                let policy: Vec<f32> =
                    seen.rules.iter().map(|&rule| row[usize::from(rule)].exp()).collect();
                if !(value + policy.iter().sum::<f32>()).is_finite() {
                    return Err(Error::Overflow);
                }
                predictions.push(Prediction { policy, value: value.clamp(0.0, 1.0) });
            }
        }
        Ok(predictions)
    }

    /// Derives complete sentences, drawing each rule from the policy.
    pub fn generate(&self, automaton: &Automaton, rng: &mut impl Rng) -> Result<State, Error> {
        let mut state = automaton.start();
        while !state.is_complete() {
            let seen = [automaton.observe(&state)];
            let policy =
                WeightedIndex::new(&self.predict(&seen)?[0].policy).map_err(|_| Error::Overflow)?;
            automaton.apply(&mut state, seen[0].rules[rng.sample(policy)]);
        }
        Ok(state)
    }
}

impl fmt::Debug for Gramformer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Gramformer").field("size", &self.size).finish_non_exhaustive()
    }
}
