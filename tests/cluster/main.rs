//! `discover` and the cluster, through the built command.

#![cfg(unix)]

mod bad_input;
mod discover;
mod faults;
mod harness;
mod jobs;
mod protocol;
mod released;
mod security;
