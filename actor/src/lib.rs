//! The actor process of grl.
