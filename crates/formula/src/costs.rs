//! The cost models.

use std::fmt;
use std::str::FromStr;

use crate::structure::Structure;
use crate::{Formula, Operation};

/// What a formula costs. A shared subexpression is paid for once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Costs {
    /// The products that remain once all sums are multiplied out, so nesting hides none.
    /// It saturates at `usize::MAX`.
    pub terms: usize,
    /// The `@` that take cubic time. A product with a diagonal matrix or with `J`, or one of which
    /// only the diagonal is used, is quadratic.
    pub dense_products: usize,
    /// Every `@`, as the paper counts.
    pub paper_products: usize,
    /// The sums of width 3 or more: uses of `bridge` and `einsum`.
    pub bridges: usize,
    /// The greatest width of a sum: 1 if there is none, 2 for `@` and 3 for a bridge. On a dense
    /// graph of n nodes, a sum of width w takes n^(w + 1) steps.
    pub width: usize,
}

/// Which cost matters most. In each model the width, and then a bridge, outweighs everything else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CostModel {
    /// The products that take cubic time, which decide the time on a large graph.
    #[default]
    Dense,
    /// Every product, as Piquenot et al. count.
    Paper,
    /// The length of the formula when it is multiplied out.
    Terms,
}

impl CostModel {
    /// Every model.
    pub const ALL: &[Self] = &[Self::Dense, Self::Paper, Self::Terms];

    /// `dense`, `paper` or `terms`.
    pub fn name(self) -> &'static str {
        self.select(["dense", "paper", "terms"])
    }

    /// Of three things in the order of [`Self::ALL`], the one for this model.
    #[doc(hidden)]
    pub fn select<T>(self, [dense, paper, terms]: [T; 3]) -> T {
        match self {
            Self::Dense => dense,
            Self::Paper => paper,
            Self::Terms => terms,
        }
    }
}

impl fmt::Display for CostModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for CostModel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().copied().find(|model| model.name() == text);
        found.ok_or_else(|| "the costs are dense, paper and terms".into())
    }
}

impl Costs {
    /// Orders formulae from the cheapest up in a model, with the other costs to break ties.
    pub fn rank_by(self, model: CostModel) -> impl Ord {
        let mut rank = self.standing(model);
        if model == CostModel::Terms {
            rank.swap(1, 2);
        }
        rank
    }

    /// The order in which a search for the cheapest formula ranks them. It is that of
    /// [`rank_by`](Self::rank_by), except that among formulae of one width, fewer terms count for
    /// more than fewer bridges in [`CostModel::Terms`].
    #[doc(hidden)]
    pub fn standing(self, model: CostModel) -> [usize; 5] {
        let Self { bridges, dense_products, paper_products, terms, .. } = self;
        let width = self.width.max(if bridges > 0 { 3 } else { 2 });
        match model {
            CostModel::Dense => [width, bridges, dense_products, terms, paper_products],
            CostModel::Paper => [width, bridges, paper_products, terms, dense_products],
            CostModel::Terms => [width, terms, bridges, paper_products, dense_products],
        }
    }

    /// The cost that a model is named for.
    pub fn of(self, model: CostModel) -> usize {
        model.select([self.dense_products, self.paper_products, self.terms])
    }

    /// Whether no cost is higher than in `other`.
    pub fn is_no_worse_than(self, other: Self) -> bool {
        self.width <= other.width.max(2)
            && self.bridges <= other.bridges
            && self.dense_products <= other.dense_products
            && self.paper_products <= other.paper_products
            && self.terms <= other.terms
    }

    /// Orders formulae from the cheapest up. A bridge is quartic, so it outweighs any products.
    pub fn rank(self) -> impl Ord {
        (self.width.max(2), self.bridges, self.dense_products, self.terms)
    }
}

impl Formula {
    /// The costs in every model.
    pub fn costs(&self) -> Costs {
        let structures = self.structures();
        let whole = self.needed_whole(&structures);
        let terms = self.term_counts()[self.root().index()];
        let mut costs = Costs { terms, width: 1, ..Costs::default() };
        for (node, whole) in self.operations.iter().zip(whole) {
            match node {
                Operation::Product(x, y) => {
                    let full =
                        [x, y].iter().all(|operand| structures[operand.index()] == Structure::Full);
                    costs.width = costs.width.max(2);
                    costs.paper_products += 1;
                    costs.dense_products += usize::from(whole && full);
                }
                Operation::Einsum(einsum) => {
                    costs.bridges += 1;
                    costs.width = costs.width.max(einsum.width());
                }
                _ => {}
            }
        }
        costs
    }
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let dense = counted(self.dense_products, "dense product");
        write!(f, "{dense} ({} in the paper's model), ", self.paper_products)?;
        if self.width > 3 {
            write!(f, "{} of width up to {}, ", counted(self.bridges, "sum"), self.width)?;
        } else if self.bridges > 0 {
            write!(f, "{}, ", counted(self.bridges, "bridge"))?;
        }
        if self.terms == usize::MAX {
            f.write_str("at least ")?;
        }
        f.write_str(&counted(self.terms, "term"))
    }
}
