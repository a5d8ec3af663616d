//! The Gramformer: a transformer that follows a grammar.
