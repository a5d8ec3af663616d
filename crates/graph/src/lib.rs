//! Simple graphs, their file formats, and brute-force counts.
