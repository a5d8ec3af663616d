//! Where training runs.

use std::str::FromStr;

use crate::Error;

/// Where training runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The first GPU if this build has the `cuda` feature and a GPU answers, otherwise the CPU.
    #[default]
    Auto,
    Cpu,
    /// The first GPU that `CUDA_VISIBLE_DEVICES` leaves.
    Cuda,
}

impl Device {
    pub(crate) fn open(self) -> Result<candle_core::Device, Error> {
        match (self, cfg!(feature = "cuda")) {
            (Self::Cpu, _) | (Self::Auto, false) => Ok(candle_core::Device::Cpu),
            (Self::Auto, true) => Self::Cuda.open().or_else(|error| {
                tracing::warn!("training on the CPU: {error}");
                Ok(candle_core::Device::Cpu)
            }),
            (Self::Cuda, true) => candle_core::Device::new_cuda(0)
                .map_err(|error| Error::Device(format!("cannot use the GPU: {error}"))),
            (Self::Cuda, false) => Err(Error::Device(
                "this grl was built without CUDA; build it with `--features cuda`, or use `--device cpu`".into(),
            )),
        }
    }
}

impl FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "auto" => Ok(Self::Auto),
            "cpu" => Ok(Self::Cpu),
            "cuda" => Ok(Self::Cuda),
            _ => Err(Error::Device(format!("`{text}` is none of auto, cpu, cuda"))),
        }
    }
}
