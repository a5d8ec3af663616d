//! A model whose weights take gradients, as the learner uses it.

use candle_core::{Device, Var};
use grl_grammar::Observation;

use crate::{Error, Gramformer, Output};

/// A copy of a [`Gramformer`] on any device, with its weights as variables.
#[derive(Debug)]
pub struct Trainable {
    model: Gramformer,
    variables: Vec<Var>,
}

impl Trainable {
    /// Copies the model to the device.
    pub fn new(model: &Gramformer, device: &Device) -> Result<Self, Error> {
        let mut variables = Vec::new();
        let model = model.map(|tensor| {
            let variable = Var::from_tensor(&tensor.to_device(device)?)?;
            variables.push(variable.clone());
            Ok(variable.into_inner())
        })?;
        Ok(Self { model, variables })
    }

    /// All weights, in an order that only the size decides.
    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    /// The policy and value of each state, with the graph that leads back to the variables.
    pub fn forward(&self, observations: &[&Observation]) -> Result<Output, Error> {
        self.model.forward(observations)
    }

    /// The model as it is now, on the CPU. Later training leaves it unchanged.
    pub fn snapshot(&self) -> Result<Gramformer, Error> {
        self.model.map(|tensor| tensor.detach().to_device(&Device::Cpu)?.copy())
    }
}
