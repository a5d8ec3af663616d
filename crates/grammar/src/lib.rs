//! Context-free grammars, their pushdown automata, tokens and masks.
