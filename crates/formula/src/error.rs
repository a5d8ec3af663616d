//! Why a text or a DAG is not a formula, and the limits that a formula must keep.

/// Distinct subexpressions. The largest formula of the catalogue has a few thousand.
pub(crate) const MAX_NODES: usize = 200_000;
/// Factors in one product once names are replaced. Each line of a file can double their number.
pub(crate) const MAX_FACTORS: usize = 1_000;
/// Bits of the numerator or denominator of a coefficient.
pub(crate) const MAX_BITS: u64 = 512;
/// Bits that coefficients can reach by multiplying through nested sums and products.
pub(crate) const MAX_TOTAL_BITS: u64 = 8192;
/// Parentheses inside one another. Python stops at 200.
pub(crate) const MAX_NESTING: usize = 200;

/// Why a text or a DAG is not a formula.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Lines and columns count from 1.
    #[error("line {line}, column {column}: {message}")]
    Syntax { line: usize, column: usize, message: String },
    #[error("there is no formula here; write one such as `P2 = J * (A @ A)`")]
    Empty,
    #[error("the formula has more than {MAX_NODES} distinct subexpressions, which is the limit")]
    TooManyNodes,
    #[error("a product has more than {MAX_FACTORS} factors, which is the limit")]
    TooManyFactors,
    #[error("a coefficient has more than {MAX_BITS} bits, which is the limit")]
    CoefficientTooLarge,
    #[error("nested sums multiply coefficients to over {MAX_TOTAL_BITS} bits, which is the limit")]
    ScaleTooLarge,
}
