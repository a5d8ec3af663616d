//! Tree search over a grammar, and the strategies that find formulae with it.
