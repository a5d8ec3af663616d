//! Exact path and cycle counts on large graphs.
