//! The files that users write or bring.

use grl_formula::Formula;
use grl_gramformer::{Gramformer, Size};
use grl_graph::{ReadOptions, Target};
use grl_job::{Dataset, Examples, Goal, GrammarText, Job, Spec, Strategy};
use grl_target::AnyTarget;
use rand::seq::IndexedRandom;

use crate::harness::Scene;
use crate::mutation::{fuzz, seeded};

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub fn path3() -> Spec {
    Spec::new(Goal::Count(Target::Path(3)), false, Strategy::Pool)
}

/// Whether the spec is a job. If so, its grammar's sentences must be formulae.
fn is_sound_job(spec: Spec) -> bool {
    let Ok(job) = Job::new(spec) else { return false };
    let (automaton, mut random) = (job.automaton(), seeded());
    for _ in 0..3 {
        let mut state = automaton.start();
        while !state.is_complete() {
            let rule = *automaton.choices(&state).choose(&mut random).expect("a dead end");
            automaton.apply(&mut state, rule);
        }
        assert!(automaton.replay(state.derivation()).unwrap().is_complete());
    }
    true
}

#[test]
fn formulae() {
    let entries = grl_catalogue::entries();
    let short = entries.iter().map(|entry| entry.text).filter(|text| text.len() < 400);
    let mut samples: Vec<_> = short.collect();
    samples.push("X = bridge(A, A.T, J, I, A) / 3\n(-X +\n 2 * X @ (X - A).T)");
    let triangle = [0, 1, 1, 1, 0, 1, 1, 1, 0].map(|entry| entry == 1);
    fuzz(&samples, 6000, |bytes| {
        let Ok(formula) = Formula::parse(&text(bytes)) else { return false };
        let again = Formula::parse(&formula.to_string()).unwrap();
        assert_eq!(again.evaluate(3, &triangle), formula.evaluate(3, &triangle));
        assert!(formula.costs().dense_products <= formula.costs().paper_products);
        assert!(formula.to_latex().contains('F') && formula.to_mathml().contains('F'));
        true
    });
}

#[test]
fn grammars() {
    let samples: Vec<_> = GrammarText::built_in_names()
        .map(|name| GrammarText::built_in(name).unwrap().text)
        .collect();
    fuzz(&samples, 3000, |bytes| {
        let mut spec = path3();
        spec.grammar.text = text(bytes);
        is_sound_job(spec)
    });
}

#[test]
fn data_files() {
    let sample = include_str!("../released/0.1.0/paths.jsonl");
    fuzz(&[sample], 1000, |bytes| {
        let Ok(data) = Dataset::parse("data", &text(bytes)) else { return false };
        let spec = Spec::new(Goal::Data(data), false, Strategy::Pool);
        let sent = serde_json::to_string(&spec).unwrap();
        assert_eq!(serde_json::from_str::<Spec>(&sent).unwrap(), spec);
        Job::new(spec).is_ok()
    });
}

#[test]
fn tables_of_values() {
    let graphs = grl_graph::parse(b"source,target\na,b\nb,c\n", &ReadOptions::default()).unwrap();
    let samples = [
        "graph,value\n0,7/2\n",
        "graph,node,paths\n0,a,1\n0,b,2.5\n0,\"c\",3\n",
        "source;target;value\na;b;1\nb;c;2,5\n",
    ];
    fuzz(&samples, 3000, |bytes| {
        let read = Examples::from_table("values", &graphs, &text(bytes), None);
        read.inspect(|(examples, _)| assert!(examples.graphs() <= 1)).is_ok()
    });
}

#[test]
fn targets() {
    let samples = ["path:5", "cycle:4", "pattern:i-a,a-b,b-j,a-c", "pattern:i>a,a>b,b>i"];
    fuzz(&samples, 3000, |bytes| {
        let Ok(target) = text(bytes).parse::<AnyTarget>() else { return false };
        assert_eq!(target.to_string().parse::<AnyTarget>().unwrap(), target);
        true
    });
}

#[test]
fn specs() {
    let mut started = path3();
    started.start_from = Some("P = J * (A @ A @ A)".into());
    let paper = Spec::new(Goal::Count(Target::Cycle(4)), true, Strategy::Paper);
    let samples = [started, paper].map(|spec| serde_json::to_string(&spec).unwrap());
    fuzz(&samples, 3000, |bytes| serde_json::from_slice(bytes).is_ok_and(is_sound_job));
}

#[test]
fn weights() {
    let job = Job::new(path3()).unwrap();
    let automaton = job.automaton();
    let size = Size { layers: 1, width: 4, heads: 2, feed_forward: 4 };
    let file = Gramformer::new(automaton, size, 0).unwrap().to_bytes();
    let is_usable = |bytes: &[u8]| {
        let Ok(model) = Gramformer::from_bytes(automaton, bytes) else { return false };
        // Finite weights can still overflow, which is an error and no panic.
        model.predict(&[automaton.observe(&automaton.start())]).is_ok()
    };
    fuzz(&[&file], 500, is_usable);

    // The file starts with the length of its header, which most changes would make wrong.
    let (length, rest) = file.split_first_chunk().unwrap();
    let (header, tensors) = rest.split_at(u64::from_le_bytes(*length) as usize);
    let joined = |header: &[u8]| [&(header.len() as u64).to_le_bytes(), header, tensors].concat();
    // The header is mostly a table of tensors, so grl's own entry is a sample too.
    let table: serde_json::Value = serde_json::from_slice(header).unwrap();
    let with_entry = |entry: &[u8]| {
        let mut table = table.clone();
        table["__metadata__"]["grl"] = String::from_utf8_lossy(entry).into();
        joined(table.to_string().as_bytes())
    };
    let entry = table["__metadata__"]["grl"].as_str().unwrap().as_bytes();
    fuzz(&[header, entry], 2000, |text| is_usable(&joined(text)) || is_usable(&with_entry(text)));
}

#[test]
fn configurations() {
    let scene = Scene::new();
    // Everything is read and checked before --out is found to be a file, and nothing starts.
    scene.write("taken", "");
    let samples = [
        include_str!("../released/0.1.0/path/resolved.toml"),
        "target = 'cycle:4'\ndirected = true\ntime_limit = '1h30m'\npool.alpha = 0.5 # A comment.",
    ];
    fuzz(&samples, 150, |bytes| {
        scene.write("grl.toml", bytes);
        let ended = scene.run("discover --config grl.toml --out taken").has_status(2);
        ended.says("error: ").stderr.contains("taken is not a folder")
    });
}
