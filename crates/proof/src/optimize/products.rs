//! Builds a sum of chains from as few products as it can.
//!
//! Chains that fit one frame share a product, `A @ X + A @ Y = A @ (X + Y)`, and the filling is built
//! in the same way, as in Horner's rule. A symmetric sum is built as `Z + Z.T`.

use grl_formula::{Id, Node};

use super::choices::Question;
use super::cover::Group;
use super::planner::Planner;
use crate::anatomy::Frame;
use crate::combination::Combination;
use crate::number::Number;
use crate::table::PatternId;

/// Linear algebra is tried again after each product once no more chains than this are left.
const FEW_CHAINS: usize = 16;

/// A sum of chains on its way: it equals `terms + halves + halves.T + rest`.
#[derive(Default)]
pub(super) struct Progress {
    terms: Vec<(Number, Id)>,
    halves: Vec<(Number, Id)>,
    rest: Combination,
}

impl Progress {
    /// Takes a multiple of the node `id`, whose value is `value`, out of the rest.
    pub fn take(&mut self, coefficient: Number, id: Id, value: &Combination) {
        self.rest = self.rest.plus(&-&coefficient, value);
        self.terms.push((coefficient, id));
    }
}

impl Planner<'_> {
    pub fn build_link(&mut self, link: PatternId) -> Id {
        let (mut terms, free) = self.chains(Combination::of(link));
        terms.push((Number::ONE, self.combination(&free)));
        self.sum(terms)
    }

    /// Returns terms, and what they leave of `sum`, in which every link is known.
    pub fn chains(&mut self, sum: Combination) -> (Vec<(Number, Id)>, Combination) {
        self.trace.chains.extend(sum.patterns());
        let mut progress = Progress { rest: sum, ..Progress::default() };
        let (mut groups, mut halved) = (Vec::new(), false);
        loop {
            let open = progress.rest.filter_map(|chain| self.is_open(chain).then_some(chain));
            let Some(largest) = open.patterns().max_by_key(|&chain| self.size(chain)) else {
                break;
            };
            let few = open.len() <= FEW_CHAINS;
            if (few || groups.is_empty()) && self.reuse(&open, &mut progress) {
                groups.clear();
                continue;
            }
            if groups.is_empty() {
                halved = self.transposed(&open) == open
                    && self.choose(Question::Halve(largest), &[true, false]);
                groups = self.cover(&open, largest, halved);
            }
            if few
                && !self.is_one_cheap_product(&groups)
                && self.finish(&open, halved, &mut progress)
            {
                continue;
            }
            self.build_group(&mut groups, &open, halved, &mut progress);
        }
        let Progress { mut terms, mut halves, rest } = progress;
        terms.reverse();
        let half = match halves.len() {
            0 | 1 => halves.pop(),
            _ => Some((Number::ONE, self.sum(halves))),
        };
        if let Some((amount, half)) = half {
            let both = [half, self.add(Node::Transpose(half))].map(|id| (Number::ONE, id));
            terms.insert(0, (amount, self.sum(both.into())));
        }
        (terms, rest)
    }

    fn is_open(&mut self, chain: PatternId) -> bool {
        self.shared.work += 2;
        !self.shared.anatomy.factors(chain).links.iter().all(|&link| self.is_known(link))
    }

    fn is_one_cheap_product(&mut self, groups: &[Group]) -> bool {
        let [Group { frame, members }] = groups else { return false };
        frame.operands().chain(members.iter().map(|member| member.filling)).all(|p| self.is_free(p))
    }

    /// Builds the last of `groups`, and with it those whose filling is a multiple of its own.
    fn build_group(
        &mut self,
        groups: &mut Vec<Group>,
        open: &Combination,
        halved: bool,
        progress: &mut Progress,
    ) {
        let group = groups.pop().expect("every open chain has a group");
        let filling = group.filling(open);
        if filling.is_empty() {
            return;
        }
        let (own, on_left) = match group.frame {
            Frame::Left(own) => (own, true),
            Frame::Right(own) => (own, false),
            Frame::Bridge(slot, operands) => {
                let mut ids = operands.map(|operand| self.pattern(operand));
                ids[slot] = self.combination(&filling);
                let (id, value) = (self.add(Node::Bridge(ids)), group.value(open));
                self.learn_product(id, &value);
                return self.take_product(Number::ONE, id, &value, halved, progress);
            }
        };
        let mut frame = vec![(own, Number::ONE)];
        groups.retain(|other| {
            let ((Frame::Left(pattern), true) | (Frame::Right(pattern), false)) =
                (other.frame, on_left)
            else {
                return true;
            };
            let alike = other.members.len() == group.members.len();
            let ratio = alike.then(|| other.filling(open).ratio_to(&filling)).flatten();
            ratio.map(|ratio| frame.push((pattern, ratio))).is_none()
        });
        let frame = frame.into_iter().collect();
        let (left, right) = if on_left { (frame, filling) } else { (filling, frame) };
        self.multiply(&left, &right, halved, progress);
    }

    /// Takes `left @ right` out of the rest, and its transpose too if `halved`.
    pub fn multiply(
        &mut self,
        left: &Combination,
        right: &Combination,
        halved: bool,
        progress: &mut Progress,
    ) {
        // Without its scalars and outer weights, a product is of more use to others.
        let ((x, left), (y, right)) = (left.primitive(), right.primitive());
        let (rows, bare_left) = self.without_outer_weight(&left, true);
        let (columns, bare_right) = self.without_outer_weight(&right, false);
        let size = |sum: &Combination| sum.patterns().map(|pattern| self.size(pattern)).max();
        if size(&bare_right) < size(&bare_left) {
            self.combination(&bare_right);
        }
        let (id, bare_value) = self.product([bare_left, bare_right]);
        self.learn_product(id, &bare_value);
        let id = self.scale(rows, id, columns);
        let value = self.scaled(rows, &bare_value, columns);
        self.take_product(&x * &y, id, &value, halved, progress);
    }

    /// The node and the value of a product, perhaps with one operand masked by `J`. That changes
    /// the value by free patterns only, and saves a term for each that the sum had anyway.
    fn product(&mut self, operands: [Combination; 2]) -> (Id, Combination) {
        let mut ids = operands.each_ref().map(|operand| self.combination(operand));
        let value = self.series(&operands[0], &operands[1]);
        let question = Question::Hollow(value.patterns().last().unwrap_or(PatternId::IDENTITY));
        let mut lost = Combination::default();
        if let Some(side) = self.choose(question, &[None, Some(1), Some(0)]) {
            let mut diagonal = operands.clone();
            diagonal[side] = self.masked(PatternId::IDENTITY, &operands[side]);
            let change = self.series(&diagonal[0], &diagonal[1]);
            if !change.is_empty() && self.dear_part(&change).is_empty() {
                let mask = self.add(Node::J);
                (ids[side], lost) = (self.add(Node::Hadamard(mask, ids[side])), change);
            }
        }
        (self.add(Node::Product(ids[0], ids[1])), value.plus(&Number::MINUS_ONE, &lost))
    }

    fn take_product(
        &mut self,
        amount: Number,
        id: Id,
        value: &Combination,
        halved: bool,
        progress: &mut Progress,
    ) {
        if !halved {
            return progress.take(amount, id, value);
        }
        let backwards = self.transposed(value);
        if backwards == *value {
            return progress.take(&amount + &amount, id, value);
        }
        progress.rest = progress.rest.plus(&-&amount, &value.plus(&Number::ONE, &backwards));
        progress.halves.push((amount, id));
    }

    /// The weight that scales the rows, or else the columns, of all patterns; and the sum without it.
    fn without_outer_weight(&mut self, sum: &Combination, rows: bool) -> (PatternId, Combination) {
        let mut common = None;
        let mut bare = Vec::new();
        for (pattern, coefficient) in sum.terms() {
            let (weight, rest) = self.strip(*pattern, rows);
            if *common.get_or_insert(weight) != weight {
                return (PatternId::IDENTITY, sum.clone());
            }
            bare.push((rest, coefficient.clone()));
        }
        (common.unwrap_or(PatternId::IDENTITY), bare.into_iter().collect())
    }
}
