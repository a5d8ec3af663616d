//! The .grl language of matrix formulae.
