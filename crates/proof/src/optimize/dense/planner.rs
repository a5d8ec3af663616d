//! Puts the parts together into one plan.

use grl_formula::Formula;

use super::chains::build_link;
use super::demand::{build_combination, whole};
use super::draft::{Draft, Recipes};
use crate::combination::Combination;
use crate::error::Error;
use crate::optimize::arena::Arena;
use crate::optimize::choices::{Choices, Trace};

/// The formula with these entries off its diagonal and on it, and what came up on the way.
pub(super) fn plan(
    arena: &mut Arena,
    choices: &Choices,
    [off_diagonal, diagonal]: &[Combination; 2],
) -> Result<(Formula, Trace), Error> {
    let recipes = Recipes { link: build_link, combination: build_combination };
    let mut draft = Draft::new(arena, recipes, choices);
    for &link in &choices.early_links {
        draft.link(link);
    }
    let root = whole(&mut draft, off_diagonal, diagonal);
    Ok((draft.builder.finish(root)?, draft.trace))
}
