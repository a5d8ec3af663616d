//! The coordinator process of grl.
