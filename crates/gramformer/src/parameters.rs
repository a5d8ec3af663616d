//! Where the tensors of a model come from: a seed, a file or another model.

use candle_core::{Device, Tensor};
use rand::Rng;

use crate::Error;

/// How a parameter starts.
#[derive(Clone, Copy)]
pub enum Start {
    Zero,
    /// Uniform around zero, with this standard deviation.
    Spread(f32),
}

impl Start {
    /// Candle's own generator cannot be seeded on a CPU.
    pub fn draw(self, shape: &[usize], rng: &mut impl Rng) -> Result<Tensor, Error> {
        let count = shape.iter().product();
        let values = match self {
            Self::Zero => vec![0.0; count],
            Self::Spread(deviation) => {
                let bound = deviation * 3f32.sqrt();
                (0..count).map(|_| rng.random_range(-bound..bound)).collect()
            }
        };
        Ok(Tensor::from_vec(values, shape, &Device::Cpu)?)
    }
}

/// Gives the tensor of a name and shape.
pub type Source<'a> = dyn FnMut(&str, &[usize], Start) -> Result<Tensor, Error> + 'a;

/// Takes tensors from a source while a network is built, and records them in order.
pub struct Parameters<'a, 'b> {
    source: &'a mut Source<'b>,
    taken: Vec<(String, Tensor)>,
}

impl<'a, 'b> Parameters<'a, 'b> {
    pub fn new(source: &'a mut Source<'b>) -> Self {
        Self { source, taken: Vec::new() }
    }

    pub fn take(&mut self, name: &str, shape: &[usize], start: Start) -> Result<Tensor, Error> {
        let tensor = (self.source)(name, shape, start)?;
        self.taken.push((name.to_owned(), tensor.clone()));
        Ok(tensor)
    }

    pub fn finish(self) -> Vec<(String, Tensor)> {
        self.taken
    }
}
