//! What `grl derive` gives for each path and cycle length, beside the published formulae.
//!
//! ```
//! use grl_graph::Target;
//!
//! let path6 = grl_catalogue::best(Target::Path(6), false).unwrap();
//! assert_eq!(path6.costs().dense_products, 5);
//! ```

use grl_formula::Formula;
use grl_graph::Target;

/// Where a formula comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// Derived and optimised by grl.
    Grl,
    /// Piquenot et al., ICLR 2025, arXiv 2410.01661, with misprints corrected.
    Paper,
    /// Voropaev and Perepechko, as that paper quotes them, with a misprint corrected.
    Voropaev,
}

impl Source {
    /// `grl`, `paper` or `voropaev`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Grl => "grl",
            Self::Paper => "paper",
            Self::Voropaev => "voropaev",
        }
    }
}

/// One formula of the catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    pub source: Source,
    pub target: Target,
    pub directed: bool,
    /// The .grl file, with its credit in a comment.
    pub text: &'static str,
}

impl Entry {
    /// The parsed text.
    pub fn formula(&self) -> Formula {
        Formula::parse(self.text).expect("a test parses and proves every entry")
    }
}

/// Every formula: undirected before directed, then by target, then from the newest source back.
pub fn entries() -> Vec<Entry> {
    /// A row is a source, a direction, a kind of target, the start of the files' names, and lengths.
    macro_rules! shelves {
        ($($source:ident $directed:literal $kind:ident $stem:literal: $($length:literal)+;)+) => {
            vec![$($(Entry {
                source: Source::$source,
                target: Target::$kind($length),
                directed: $directed,
                text: include_str!(concat!("../formulae/", $stem, $length, ".grl")),
            },)+)+]
        };
    }
    let mut entries = shelves! {
        Grl false Path "grl/path": 1 2 3 4 5 6 7 8;
        Grl false Cycle "grl/cycle": 3 4 5 6 7 8 9;
        Grl true Path "grl/directed-path": 1 2 3 4 5 6 7 8;
        Grl true Cycle "grl/directed-cycle": 2 3 4 5 6 7 8 9;
        Paper false Path "paper/path": 2 3 4 5 6;
        Paper false Cycle "paper/cycle": 6 7;
        Paper true Path "paper/directed-path": 2 3 4 5;
        Voropaev false Path "voropaev/path": 2 3 4 5 6;
    };
    entries.sort_by_key(|entry| (entry.directed, entry.target));
    entries
}

/// The entry with the fewest bridges, then dense products, then terms. Of equals, the oldest.
pub fn best_entry(target: Target, directed: bool) -> Option<Entry> {
    let wanted = |entry: &Entry| entry.target == target && entry.directed == directed;
    entries().into_iter().rev().filter(wanted).min_by_key(|entry| entry.formula().costs().rank())
}

/// The formula of [`best_entry`].
pub fn best(target: Target, directed: bool) -> Option<Formula> {
    best_entry(target, directed).map(|entry| entry.formula())
}
