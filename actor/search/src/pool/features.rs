//! What the Gramformer's critic is shown of the pool, of the residual and of a candidate.
//!
//! The order and the scale of these numbers are part of the format of weights. The first is always
//! the score that the search would use without a network.

use std::f32::consts::{LN_2, SQRT_2};

use grl_gramformer::Features;

use super::frontier::{Branch, EntryId, Frontier, Standing};
use crate::diagram::Edit;

/// The three questions that are asked about a diagram.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Is it worth scoring?
    Draw,
    /// With its score known, is it worth fitting?
    Shortlist,
    /// With its coefficient known, should it stay?
    Keep,
}

/// What holds for a whole round.
#[derive(Clone, Copy, Default)]
pub struct Situation {
    pub round: u32,
    pub residual: f32,
    pub members: usize,
    pub equations: usize,
    pub is_directed: bool,
    pub is_symmetric: bool,
    /// Whether the number of edges is only a guess.
    pub is_data: bool,
}

/// The natural logarithm of a positive, normal number, to within 1e-4. A round takes tens of
/// thousands, and the exact ones would cost as much as the network does.
#[inline]
fn rough_ln(number: f32) -> f32 {
    let exponent = (number.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(number.to_bits() & 0x7F_FFFF | 1.0_f32.to_bits());
    // The series of artanh, about the middle of the mantissa's range.
    let x = (mantissa - SQRT_2) / (mantissa + SQRT_2);
    (exponent as f32 + 0.5) * LN_2 + x * (2.0 + 0.68 * x * x)
}

/// A logarithm that keeps within the range that a network likes.
#[inline]
fn ln(number: f32) -> f32 {
    rough_ln(number.clamp(1e-6, 1e6)) * (1.0 / 3.0)
}

#[inline]
fn count(number: usize) -> f32 {
    rough_ln(1.0 + number as f32) * (1.0 / 1.5)
}

impl Standing {
    /// True terms tend to have small whole coefficients, to within their standard error.
    fn features(self) -> [f32; 6] {
        let size = self.coefficient.abs().min(1e6);
        let miss = (size - size.round().max(1.0)).abs();
        let error = size / self.strength.max(1e-3).sqrt();
        [
            ln(1.0 + self.strength),
            ln(size + 0.01),
            if size == 0.0 { 0.0 } else { self.coefficient.signum() },
            ln(miss + 0.01),
            ln(0.1 + miss / (error + 1e-3)),
            count(self.age as usize),
        ]
    }
}

impl Situation {
    fn features(self) -> [f32; 6] {
        [
            ln(self.residual),
            ln(self.equations as f32 / (10 + 10 * self.members) as f32),
            count(self.members) / 2.0 - 1.0,
            self.is_directed.into(),
            self.is_symmetric.into(),
            self.is_data.into(),
        ]
    }
}

#[inline]
fn assemble(parts: &[&[f32]]) -> Features {
    let (mut features, mut filled) = ([0.0; _], 0);
    for part in parts {
        features[filled..][..part.len()].copy_from_slice(part);
        filled += part.len();
    }
    features
}

/// The share of an edit's results that are members.
fn share_inside(frontier: &Frontier, source: EntryId, edit: Edit) -> f32 {
    let results = frontier.results(source, edit);
    let inside = results.iter().filter(|&&result| frontier[result].is_member).count();
    (inside as f32 + 0.1) / (results.len() as f32 + 0.2)
}

/// Of a diagram that is reopened: all that its branches have in common.
pub fn of_source(id: EntryId, standing: Standing, frontier: &Frontier, now: Situation) -> Features {
    let diagram = &frontier[id].diagram;
    let inside =
        |edit| frontier.results(id, edit).iter().filter(|&&x| frontier[x].is_member).count();
    let own = [
        (frontier.max_edges() as f32 - diagram.edges() as f32) / 2.0,
        (diagram.edges() as f32 + 1.0 - diagram.nodes() as f32) / 2.0,
        diagram.nodes() as f32 / 4.0 - 1.0,
        2.0 * share_inside(frontier, id, Edit::Merge) - 1.0,
        count(inside(Edit::Split) + inside(Edit::Unfold)),
        count(inside(Edit::Mirror)),
    ];
    assemble(&[&[0.0; 4 + Edit::ALL.len()], &standing.features(), &now.features(), &own])
}

/// `success` is how well this kind of edit has done of late, against the others.
pub fn of_branch(
    branch: &Branch,
    mut source: Features,
    success: f32,
    frontier: &Frontier,
) -> Features {
    source[..4].copy_from_slice(&[
        branch.weight.ln(),
        count(frontier.results(branch.source, branch.edit).len()) - 1.0,
        2.0 * share_inside(frontier, branch.source, branch.edit) - 1.0,
        ln(success) * 2.0,
    ]);
    source[4 + branch.edit as usize] = 1.0;
    source
}

/// `standing` is that of a member; of another diagram, its last scoring tells.
pub fn of_candidate(
    id: EntryId,
    (stage, score): (Stage, f32),
    standing: Option<Standing>,
    branches: &[Branch],
    frontier: &Frontier,
    now: Situation,
) -> Features {
    let entry = &frontier[id];
    let (mut merges, mut splits, mut others) = (0, 0, 0);
    for branch in frontier.branches_to(id) {
        match branches[branch].edit {
            Edit::Merge => merges += 1,
            Edit::Split | Edit::Unfold => splits += 1,
            _ => others += 1,
        }
    }
    let degrees = entry.diagram.neighbours().map(u16::count_ones);
    let (nodes, edges) = (entry.diagram.nodes(), entry.diagram.edges());
    let looked = entry.scoring.map(|scoring| scoring.standing);
    let head = [score, (stage == Stage::Draw).into(), (stage == Stage::Keep).into()];
    let own = [
        (frontier.max_edges() as f32 - edges as f32) / 2.0,
        (edges as f32 + 1.0 - nodes as f32) / 2.0,
        nodes as f32 / 4.0 - 1.0,
        degrees[2..].iter().filter(|&&degree| degree == 1).count() as f32 / 2.0,
        degrees.iter().max().map_or(0.0, |&most| most as f32 / 2.0 - 1.5),
        (degrees[0] + degrees[usize::from(!entry.diagram.is_diagonal())]) as f32 / 3.0 - 1.0,
        entry.diagram.is_diagonal().into(),
        count(merges),
        count(splits),
        count(others),
        ln(frontier.weight(id) + 1e-4),
        count(entry.scorings.into()),
        count(entry.refusals.into()),
        entry.scoring.map_or(0.0, |scoring| count((now.round - scoring.round) as usize)),
        entry
            .scoring
            .map_or(0.0, |scoring| 3.0 * ln(scoring.residual / now.residual).clamp(-1.0, 1.0)),
        entry.scoring.map_or(0.0, |scoring| ln(scoring.novelty * 1e3)),
        2.0 * share_inside(frontier, id, Edit::Merge) - 1.0,
    ];
    assemble(&[&head, &standing.or(looked).unwrap_or_default().features(), &now.features(), &own])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rough_logarithm_is_near_the_true_one() {
        for number in (-14_000..14_000).map(|power| (power as f32 / 1000.0).exp()) {
            assert!((rough_ln(number) - number.ln()).abs() < 1e-4, "{number}");
        }
    }
}
