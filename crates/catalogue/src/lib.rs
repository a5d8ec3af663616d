//! The best known formula for each path and cycle length.
