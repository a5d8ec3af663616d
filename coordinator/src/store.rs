//! Where jobs outlive the process: one trait, on an embedded database or on Redis.

#[cfg(test)]
mod conformance;
mod embedded;
mod redis;

use std::path::PathBuf;

use prost::bytes::Bytes;

use crate::Error;
pub use redis::RedisOptions;

/// The version of the keys and of what they hold.
const FORMAT: u32 = 1;
const FORMAT_KEY: &str = "grl:format";

/// The ids of all jobs, oldest first, separated by spaces.
pub(crate) const INDEX_KEY: &str = "grl:v1:jobs";

pub(crate) fn record_key(id: &str) -> String {
    format!("grl:v1:job:{id}")
}

pub(crate) fn spec_key(id: &str) -> String {
    format!("grl:v1:job:{id}:spec")
}

pub(crate) fn weights_key(id: &str) -> String {
    format!("grl:v1:job:{id}:weights")
}

/// Which store to use.
#[derive(Clone)]
#[non_exhaustive]
pub enum Storage {
    /// A database file, made if it is missing.
    Embedded(PathBuf),
    Redis(RedisOptions),
}

/// A durable map with a single writer. Its methods block.
pub(crate) trait Store: Send {
    fn get(&mut self, key: &str) -> Result<Option<Vec<u8>>, Fault>;

    /// Writes all entries or none. Values are whole, never increments, so a write whose outcome
    /// is unknown can be repeated.
    fn put(&mut self, entries: &[(String, Bytes)]) -> Result<(), Fault>;
}

#[derive(Debug)]
pub(crate) enum Fault {
    /// Worth another try.
    Passing(String),
    Fatal(Error),
}

impl Storage {
    /// Opens the store as its only writer.
    pub(crate) fn open(&self) -> Result<Box<dyn Store>, Fault> {
        Ok(match self {
            Self::Embedded(path) => Box::new(embedded::Embedded::open(path)?),
            Self::Redis(options) => Box::new(redis::Redis::open(options)?),
        })
    }

    /// For messages; it never holds a password.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Embedded(path) => path.display().to_string(),
            Self::Redis(options) => options.describe(),
        }
    }
}

/// The entry that marks a store as ours. It goes with each new job.
pub(crate) fn format_entry() -> (String, Bytes) {
    (FORMAT_KEY.into(), FORMAT.to_string().into())
}

fn check_format(store: &mut impl Store, name: &str) -> Result<(), Fault> {
    match store.get(FORMAT_KEY)? {
        Some(found) if found != FORMAT.to_string().as_bytes() => {
            Err(Fault::Fatal(Error::Input(format!(
                "{name} holds store format {}, and this grl reads format {FORMAT}; upgrade grl",
                found.escape_ascii()
            ))))
        }
        _ => Ok(()),
    }
}
