//! What a search is asked to do, checked before it starts.
