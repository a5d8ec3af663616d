//! A model whose weights take gradients, as the learner uses it.

use candle_core::{Device, Var};
use grl_grammar::Observation;

use crate::chooser_network::CHOOSER;
use crate::critic_network::CRITIC;
use crate::{Error, Gramformer, Lesson, Odds, Output, Rows, Trajectory};

/// A copy of a [`Gramformer`] on any device, with its weights as variables.
#[derive(Debug)]
pub struct Trainable {
    model: Gramformer,
    variables: Vec<Var>,
    critic_variables: Vec<Var>,
    chooser_variables: Vec<Var>,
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
        let [chooser_variables, critic_variables] = [CHOOSER, CRITIC].map(|part| {
            let before = model.parameters.iter().take_while(|(name, _)| !name.starts_with(part));
            variables.split_off(before.count())
        });
        Ok(Self { model, variables, critic_variables, chooser_variables })
    }

    /// All weights behind [`Self::forward`], in an order that only the size decides.
    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    /// The policy and value of each state, with the graph that leads back to the variables.
    pub fn forward(&self, observations: &[&Observation]) -> Result<Output, Error> {
        self.model.forward(observations)
    }

    /// All weights behind [`Self::odds`], in an order that only the size decides.
    pub fn critic_variables(&self) -> &[Var] {
        &self.critic_variables
    }

    /// What the critic makes of each lesson, with the graph that leads back to its variables.
    pub fn odds(&self, lessons: &[&Lesson]) -> Result<Odds, Error> {
        Ok(self.model.critic.forward(lessons, self.variables[0].device())?)
    }

    /// All weights behind [`Self::advice`], in an order that only the size and the layers decide.
    pub fn chooser_variables(&self) -> &[Var] {
        &self.chooser_variables
    }

    /// What the chooser makes of the trajectories, with the graph that leads back to its variables.
    pub fn advice<'a>(&self, trajectories: &[&'a Trajectory]) -> Result<Vec<Rows<'a>>, Error> {
        Ok(self.model.chooser.forward(trajectories, self.variables[0].device())?)
    }

    /// The model as it is now, on the CPU. Later training leaves it unchanged.
    pub fn snapshot(&self) -> Result<Gramformer, Error> {
        self.model.map(|tensor| tensor.detach().to_device(&Device::Cpu)?.copy())
    }
}
