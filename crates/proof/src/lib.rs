//! Proves, derives and optimises matrix formulae by pattern expansion.
