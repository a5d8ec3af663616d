//! Decodes users' text files and writes files atomically.
