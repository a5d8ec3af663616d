//! The indices of a sum: which each operand has, and in which order to sum over them.

use std::sync::{Arc, LazyLock};

use grl_pattern::{NodeList, Pattern, Skeleton, members};

use crate::Error;
use crate::error::{MAX_INDICES, MAX_OPERANDS};

/// The name of each index.
const LETTERS: &[u8; MAX_INDICES] = b"ijklmnopqrst";
const PRODUCT: [[u8; 2]; 2] = [[0, 2], [2, 1]];
const BRIDGE: [[u8; 2]; 5] = [[0, 2], [0, 3], [2, 3], [2, 1], [3, 1]];

/// A matrix product or an einsum, without its operands.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Indices(Arc<Summation>);

#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Summation {
    pairs: Vec<[u8; 2]>,
    width: usize,
    order: NodeList,
}

impl Indices {
    /// The most that there can be.
    pub const MAX: usize = MAX_INDICES;

    /// `pairs` has the row and the column index of each operand. 0 is i and 1 is j.
    pub fn new<T: Copy + PartialEq + From<u8>>(pairs: &[[T; 2]]) -> Result<Self, Error> {
        let pairs = numbered(pairs, [0, 1].map(T::from));
        let graph = index_graph(&pairs);
        if graph.nodes() > MAX_INDICES {
            return Err(Error::TooManyIndices);
        }
        let (width, order) = graph.elimination_order();
        Ok(Self(Arc::new(Summation { pairs, width, order })))
    }

    /// `ik,kj->ij`
    pub fn product() -> Self {
        static KNOWN: LazyLock<Indices> = LazyLock::new(|| Indices::new(&PRODUCT).expect("3 fit"));
        KNOWN.clone()
    }

    /// `ik,il,kl,kj,lj->ij`
    pub fn bridge() -> Self {
        static KNOWN: LazyLock<Indices> = LazyLock::new(|| Indices::new(&BRIDGE).expect("4 fit"));
        KNOWN.clone()
    }

    pub fn is_product(&self) -> bool {
        self.pairs() == PRODUCT
    }

    pub fn is_bridge(&self) -> bool {
        self.pairs() == BRIDGE
    }

    /// As given to [`Self::new`], with the other indices numbered from 2 as they first occur.
    pub fn pairs(&self) -> &[[u8; 2]] {
        &self.0.pairs
    }

    /// How many there are, with i and j.
    pub fn count(&self) -> usize {
        self.0.order.len() + 2
    }

    /// How many the best order of summing holds at once, less one.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// Those of the transposed sum, whose operands are transposed and in reverse order.
    pub fn reversed(&self) -> Self {
        if self.is_product() {
            return self.clone();
        }
        let swap = |index: u8| if index < 2 { 1 - index } else { index };
        let pairs = self.pairs().iter().rev().map(|&[row, column]| [swap(column), swap(row)]);
        Self::new(&Vec::from_iter(pairs)).expect("they are as many")
    }

    /// The indices other than i and j, in a best order of summing.
    pub(crate) fn order(&self) -> &[u8] {
        &self.0.order
    }

    /// Each index of [`Self::order`], and the others that are held while it is summed over.
    pub(crate) fn steps(&self) -> Vec<(u8, Vec<u8>)> {
        let near = index_graph(self.pairs()).neighbourhoods::<u16>();
        let held = Skeleton(&near).separators(self.order());
        let held = held.map(|set| Vec::from_iter(members(set).map(|index| index as u8)));
        self.order().iter().copied().zip(held).collect()
    }
}

pub(crate) fn letter(index: u8) -> char {
    LETTERS[usize::from(index)].into()
}

/// A node for each index, with i and j as the roots, and an edge for each operand that has two.
pub(crate) fn index_graph(indices: &[[u8; 2]]) -> Pattern {
    let nodes = indices.as_flattened().iter().fold(1, |last, &index| index.max(last)) + 1;
    let edges = indices.iter().filter(|[a, b]| a != b).map(|pair| pair.map(usize::from));
    Pattern::plain(nodes.into(), &[0, 1], false, edges)
}

/// Numbers the indices as they first occur, after `i` and `j`.
fn numbered<T: Copy + PartialEq>(pairs: &[[T; 2]], [i, j]: [T; 2]) -> Vec<[u8; 2]> {
    let mut seen = vec![i, j];
    let mut number = |index: T| {
        seen.iter().position(|&known| known == index).unwrap_or_else(|| {
            seen.push(index);
            seen.len() - 1
        }) as u8
    };
    pairs.iter().map(|pair| pair.map(&mut number)).collect()
}

/// Reads subscripts such as `ik,kj->ij`, for this many operands.
pub(crate) fn parse_subscripts(text: &str, operands: usize) -> Result<Vec<[u8; 2]>, Error> {
    let refuse = |reason: String| Err(Error::Subscripts(reason));
    let text = text.replace(char::is_whitespace, "");
    let Some(inputs) = text.strip_suffix("->ij") else {
        return refuse("they must end in `->ij`".into());
    };
    let mut pairs = Vec::new();
    for (number, input) in (1..).zip(inputs.split(',')) {
        match *input.as_bytes() {
            [a, b] if a.is_ascii_alphabetic() && b.is_ascii_alphabetic() => pairs.push([a, b]),
            _ => return refuse(format!("operand {number} must have two indices, each a letter")),
        }
    }
    if pairs.len() != operands {
        return refuse(format!("they are for {} matrices, not {operands}", pairs.len()));
    } else if operands > MAX_OPERANDS {
        return Err(Error::TooManyIndices);
    } else if let Some(absent) = ['i', 'j'].into_iter().find(|&index| !inputs.contains(index)) {
        return refuse(format!("no operand has the result's index {absent}"));
    }
    Ok(numbered(&pairs, *b"ij"))
}
