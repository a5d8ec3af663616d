//! Any number of actors that search for the fewest terms together, each as if it had a core.
//!
//! Usage: `simulate TARGET directed|undirected POLICY ACTORS SECONDS SEED [TUNING]`. POLICY is
//! `uniform`, `rule`, `shipped` or a file of weights, which stay frozen. TUNING is JSON.
//!
//! Each actor has its own clock, which the real searcher advances by the time that it takes. Drafts
//! go from scouts to the lead and from the lead to all, and arrive with the next tick. Prints JSON.

use std::error::Error;
use std::time::Instant;

use grl_descent::{Board, Game, Policy, Problem, TermGame, Tuning};
use grl_formula::CostModel;
use grl_gramformer::Gramformer;
use grl_grammar::{Automaton, Grammar};
use grl_proof::Expansion;
use rayon::prelude::*;
use serde_json::json;

const USAGE: &str =
    "usage: simulate TARGET directed|undirected POLICY ACTORS SECONDS SEED [TUNING]";
/// In seconds. A draft takes up to this long for each of its two ways.
const TICK: f64 = 0.02;

struct Actor {
    game: TermGame,
    board: Board,
    seen: u64,
    clock: f64,
    inbox: Vec<Vec<u8>>,
}

impl Actor {
    /// Gives the note that it then sends.
    fn work(&mut self, until: f64, leads: bool) -> Option<Vec<u8>> {
        let start = Instant::now();
        self.inbox.drain(..).for_each(|note| _ = self.board.receive(&note, leads));
        while self.clock + start.elapsed().as_secs_f64() < until {
            self.board.since(&mut self.seen).iter().for_each(|draft| self.game.hear(draft));
            self.game.round();
            self.game.draft().into_iter().for_each(|draft| self.board.pin(draft));
        }
        let note = self.board.news(leads);
        self.clock += start.elapsed().as_secs_f64();
        note
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [target, graphs, policy, actors, seconds, seed, tuning @ ..] = &words[..] else {
        return Err(USAGE.into());
    };
    let (directed, seed) = (graphs == "directed", seed.parse::<u64>()?);
    let tuning: Tuning = serde_json::from_str(tuning.first().map_or("{}", String::as_str))?;
    let (policy, problem) = (read_policy(policy)?, problem(target, directed)?);
    let actor = |index: u64| {
        let start = Instant::now();
        let game = problem.term_game(policy.clone(), tuning.clone(), seed << 16 | index)?;
        let clock = start.elapsed().as_secs_f64();
        Some(Actor { game, board: Board::default(), seen: 0, clock, inbox: Vec::new() })
    };
    // The patterns are listed before any clock starts.
    actor(0).ok_or("the target is too large")?;
    let mut actors = Vec::from_iter((0..actors.parse()?).filter_map(actor));

    let (mut improvements, mut messages, mut bytes) = (Vec::<(f64, usize)>::new(), 0, 0);
    for tick in 1..=(seconds.parse::<f64>()? / TICK).round() as u32 {
        let now = f64::from(tick) * TICK;
        let work = |(index, actor): (usize, &mut Actor)| actor.work(now, index == 0);
        let notes: Vec<_> = actors.par_iter_mut().with_max_len(1).enumerate().map(work).collect();
        for (from, note) in notes.iter().enumerate().filter_map(|it| Some((it.0, it.1.as_ref()?))) {
            let readers = if from == 0 { &mut actors[1..] } else { &mut actors[..1] };
            readers.iter_mut().for_each(|reader| reader.inbox.push(note.clone()));
            (messages, bytes) = (messages + readers.len(), bytes + readers.len() * note.len());
        }
        let terms = actors.iter().map(|actor| actor.game.terms()).min().ok_or(USAGE)?;
        if improvements.last().is_none_or(|last| terms < last.1) {
            improvements.push((now, terms));
        }
    }
    let steps: u64 = actors.iter().map(|actor| actor.game.steps()).sum();
    let report = json!({"improvements": improvements, "steps": steps, "messages": messages, "bytes": bytes, "tuning": tuning});
    println!("{report}");
    Ok(())
}

fn read_policy(name: &str) -> Result<Policy, Box<dyn Error>> {
    let weights = match name {
        "uniform" => return Ok(Policy::Uniform),
        "rule" => return Ok(Policy::Rule),
        "shipped" => Gramformer::SHIPPED.to_vec(),
        path => std::fs::read(path)?,
    };
    // The chooser does not depend on the grammar.
    let automaton = Automaton::new(Grammar::parse("M -> A", &["A"])?, 1, 8)?;
    Ok(Policy::from(&Gramformer::from_bytes(&automaton, &weights)?))
}

/// It starts from the target's expansion, written out.
fn problem(target: &str, directed: bool) -> Result<Problem, Box<dyn Error>> {
    let expansion = Expansion::of_any_target(&target.parse()?, directed)?;
    let off = expansion.off_diagonal().iter().map(|term| (term, &[[0, 1]][..]));
    let terms = off.chain(expansion.diagonal().iter().map(|term| (term, &[][..])));
    let start =
        grl_proof::write_masked(terms.map(|(it, apart)| (it.1.clone(), it.0.graph(), apart)))?;
    Ok(Problem::new(start, directed, CostModel::Terms)?)
}
