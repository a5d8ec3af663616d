//! Lets a crate that counts by itself give estimates and refusals as a counter does.

use crate::counter::Estimate;
use crate::error::Error;
use crate::options::Engine;
use crate::plan::available;

#[doc(hidden)]
impl Estimate {
    pub fn new(engine: Engine, numbers: &str, memory: u64, seconds: f64) -> Self {
        Self { engine, numbers: numbers.to_owned(), memory, seconds }
    }
}

#[doc(hidden)]
impl Error {
    /// Refuses more bytes than `limit`, which is by default what the system has available.
    pub fn check_memory(needed: u64, limit: Option<u64>) -> Result<(), Self> {
        /// Asking the system takes longer than a job that needs no more than this.
        const LITTLE: u64 = 16 << 20;
        match limit.or_else(|| (needed > LITTLE).then(available)?) {
            Some(limit) if needed > limit => Err(Self::Memory { needed, limit }),
            _ => Ok(()),
        }
    }
}
