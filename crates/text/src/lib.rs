//! Decodes users' text files and writes files atomically.
//!
//! Every reader in grl goes through [`decode`], so that a file saved with a byte-order mark, in
//! UTF-16, in a legacy code page or with any line end means the same as a clean one.

mod atomic;
mod decode;
mod read;

pub use atomic::{write_atomically, write_atomically_with};
pub use decode::{decode, decode_owned};
pub use read::{read, read_at_most, read_bytes};

use std::io;
use std::path::PathBuf;

/// Why bytes could not be had as text.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is missing or unreadable.
    #[error("cannot read {}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    /// The file is longer than its reader allows.
    #[error("{} is larger than the limit of {limit} bytes", path.display())]
    TooLarge { path: PathBuf, limit: u64 },
    /// The bytes hold a NUL, which no text does.
    #[error("line {line}: this is binary data, not text")]
    Binary { line: usize },
    /// The bytes break the rules of the encoding that they declare or appear to be in.
    #[error("line {line}: not valid {encoding}; the file is cut short or damaged")]
    Malformed { line: usize, encoding: &'static str },
    /// One of the other errors, in a named file.
    #[error("{}: {cause}", path.display())]
    InFile { path: PathBuf, cause: Box<Error> },
}
