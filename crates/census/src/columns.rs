//! What each column of a census holds.

use grl_count::{Error, Level};
use grl_pattern::Pattern;
use grl_target::{AnyTarget, TargetKind};

use crate::family::{Family, rootings};
use crate::inversion::{Maps, Rooting};
use crate::subject::Subject;

/// The most that a [`Combination`](grl_count::Combination) takes.
const MOST_MAPPED_NODES: usize = 16;

pub enum Measure {
    /// What a [`Counter`](grl_count::Counter) can count by itself.
    Target(AnyTarget),
    Member(Family),
    Girth,
}

pub struct Heading {
    pub name: String,
    pub measure: Measure,
    pub maps: Maps,
    /// What is counted. The girth has none.
    pub pattern: Option<Pattern>,
}

/// The distinct columns of `subjects`. Unless `maps` says otherwise, only families are induced.
pub fn headings(
    subjects: &[Subject],
    maps: Option<Maps>,
    directed: bool,
    level: Level,
) -> Result<Vec<Heading>, Error> {
    let mut all: Vec<Heading> = Vec::new();
    for subject in subjects {
        for heading in of_subject(subject, maps, directed, level)? {
            match all.iter().find(|known| known.name == heading.name) {
                None => all.push(heading),
                Some(known) if known.pattern == heading.pattern => {}
                Some(known) => {
                    let name = &known.name;
                    return Err(subject.refusal(format!(
                        "motifs of another size have a column {name} too; count each size in a run \
                         of its own"
                    )));
                }
            }
        }
    }
    if all.is_empty() { Err(Error::NoTargets) } else { Ok(all) }
}

fn of_subject(
    subject: &Subject,
    maps: Option<Maps>,
    directed: bool,
    level: Level,
) -> Result<Vec<Heading>, Error> {
    if let Some((name, target)) = subject.target(level) {
        target.check(directed)?;
        let pattern = target.pattern(directed);
        if maps == Some(Maps::Homomorphisms) && pattern.nodes() > MOST_MAPPED_NODES {
            let reason = format!("homomorphisms are counted for up to {MOST_MAPPED_NODES} nodes");
            return Err(subject.refusal(reason));
        }
        let (measure, maps) = (Measure::Target(target), maps.unwrap_or(Maps::Copies));
        return Ok(vec![Heading { name, measure, maps, pattern: Some(pattern) }]);
    }
    let maps = maps.unwrap_or(Maps::Induced);
    let heading = |name, measure, pattern| Heading { name, measure, maps, pattern };
    let &Subject::Family(family) = subject else {
        if !matches!(level, Level::Graph | Level::Node) {
            return Err(subject.refusal("it is given for each graph or for each node"));
        }
        return Ok(vec![heading("girth".into(), Measure::Girth, None)]);
    };
    if let Some(objection) = family.objection(directed) {
        return Err(subject.refusal(objection));
    }
    if level == Level::Pair {
        return Err(subject.refusal("a family is counted for each graph, node or edge"));
    }
    if family == Family::Triads && maps == Maps::Homomorphisms {
        return Err(subject
            .refusal("only connected patterns have their homomorphisms counted; count motifs:3"));
    }
    let member = |(name, pattern)| heading(name, Measure::Member(family), Some(pattern));
    Ok(family.members(directed, level).into_iter().map(member).collect())
}

impl Heading {
    /// The rooted patterns whose counts add up to the column.
    pub fn rootings(&self, level: Level) -> Vec<Rooting> {
        let Some(pattern) = &self.pattern else { return Vec::new() };
        let exactly =
            |pattern: Pattern| Rooting { symmetries: pattern.automorphism_count(), pattern };
        let keeping = |roots: &[usize]| pattern.clone().with_roots(roots);
        // A sum over the places of a root that is let go.
        let summed = |roots| Rooting { pattern: keeping(roots), ..exactly(pattern.clone()) };
        match (&self.measure, level) {
            (Measure::Member(Family::Orbits(_)), Level::Graph) => vec![summed(&[])],
            (Measure::Member(Family::Orbits(_)), _) => {
                let mut ways = vec![pattern.clone(), pattern.transposed().canonical()];
                ways.dedup();
                ways.into_iter().map(exactly).collect()
            }
            (Measure::Target(_), Level::Graph) => vec![exactly(keeping(&[]))],
            (Measure::Target(target), Level::Node) => match target.kind() {
                TargetKind::Cycle(_) => vec![exactly(keeping(&pattern.ends()[..1]))],
                _ => vec![summed(&pattern.ends()[..1])],
            },
            (Measure::Target(_), Level::Edge) if pattern.is_diagonal() => Vec::new(),
            (Measure::Target(_), _) => vec![exactly(pattern.clone())],
            _ => rootings(pattern, level).into_iter().map(exactly).collect(),
        }
    }
}
