use candle_core::{Device, Tensor};
use candle_nn::{AdamW, Optimizer};
use grl_grammar::{Automaton, Grammar, Observation};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::parameters::Start;
use crate::{
    Choice, Fate, Gramformer, Lesson, Prediction, Readings, Size, Step, Trainable, Trajectory,
};

const GRAMMAR: &str = "S -> (S X) | a | b\nX -> (X S) | c";
const DEEP: Size = Size { layers: 2, width: 12, heads: 3, feed_forward: 20 };

fn automaton(text: &str, cap: usize) -> Automaton {
    Automaton::new(Grammar::parse(text, &["(", ")", "a", "b", "c", "d"]).unwrap(), 2, cap).unwrap()
}

/// Distinct unfinished states, met on random derivations.
fn states(automaton: &Automaton, count: usize) -> Vec<Observation> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut found, mut state) = (Vec::new(), automaton.start());
    while found.len() < count {
        let seen = automaton.observe(&state);
        let Some(&rule) = seen.rules.choose(&mut rng) else {
            state = automaton.start();
            continue;
        };
        automaton.apply(&mut state, rule);
        if !found.contains(&seen) {
            found.push(seen);
        }
    }
    found
}

/// A model with noise on every weight, the heads too.
fn noisy(automaton: &Automaton, size: Size) -> Gramformer {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let add_noise = |tensor: &Tensor| {
        let noise = (0..tensor.elem_count()).map(|_| rng.random_range(-0.1f32..0.1)).collect();
        tensor + Tensor::from_vec(noise, tensor.shape(), &Device::Cpu)?
    };
    Gramformer::new(automaton, size, 0).unwrap().map(add_noise).unwrap()
}

fn assert_close(left: &Prediction, right: &Prediction) {
    assert_eq!(left.policy.len(), right.policy.len());
    let pairs = left.policy.iter().zip(&right.policy).chain([(&left.value, &right.value)]);
    assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-4), "{left:?} {right:?}");
}

#[test]
fn a_fresh_model_is_uniform_and_follows_its_seed() {
    let automaton = automaton(GRAMMAR, 13);
    let model = |seed| Gramformer::new(&automaton, Size::SMALL, seed).unwrap();
    let states = states(&automaton, 50);
    for (seen, prediction) in states.iter().zip(model(1).predict(&states).unwrap()) {
        let policy = vec![1.0 / seen.rules.len() as f32; seen.rules.len()];
        assert_close(&prediction, &Prediction { policy, value: 0.0 });
    }
    assert_eq!(model(1).to_bytes(), model(1).to_bytes());
    assert_ne!(model(1).to_bytes(), model(2).to_bytes());
}

#[test]
fn a_prediction_does_not_depend_on_the_rest_of_the_batch() {
    let automaton = automaton(GRAMMAR, 25);
    let mut states = states(&automaton, 300);
    states.push(automaton.observe(&automaton.replay(&[1, 2]).unwrap()));
    for size in [Size::SMALL, DEEP] {
        let model = noisy(&automaton, size);
        let together = model.predict(&states).unwrap();
        assert_ne!(together[0], together[1]);
        for (alone, prediction) in states.chunks(1).zip(&together) {
            assert_close(&model.predict(alone).unwrap()[0], prediction);
        }
    }
}

#[test]
fn every_variable_gets_a_gradient() {
    let automaton = automaton(GRAMMAR, 13);
    let states = states(&automaton, 20);
    for size in [Size::SMALL, DEEP] {
        let model = noisy(&automaton, size);
        let trainable = Trainable::new(&model, &Device::Cpu).unwrap();
        let output = trainable.forward(&states.iter().collect::<Vec<_>>()).unwrap();
        let policy = output.log_policy.exp().unwrap().sqr().unwrap().sum_all().unwrap();
        let gradients = (policy + output.value.sum_all().unwrap()).unwrap().backward().unwrap();
        let all =
            [trainable.variables(), trainable.critic_variables(), trainable.chooser_variables()]
                .concat()
                .len();
        assert_eq!(all, model.parameters.len());
        for (variable, (name, _)) in trainable.variables().iter().zip(&model.parameters) {
            let gradient = gradients.get(variable).unwrap_or_else(|| panic!("{name} has none"));
            let largest = gradient.abs().unwrap().max_all().unwrap().to_scalar::<f32>().unwrap();
            assert!(largest > 1e-4, "{name} has only {largest}");
        }
    }
}

#[test]
fn it_overfits_a_small_batch() -> Result<(), Box<dyn std::error::Error>> {
    let automaton = automaton(GRAMMAR, 13);
    let states = states(&automaton, 16);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let choices: Vec<_> = states.iter().map(|seen| rng.random_range(0..seen.rules.len())).collect();
    let values: Vec<f32> = states.iter().map(|_| rng.random()).collect();
    let rules = states.iter().zip(&choices).map(|(seen, &choice)| u32::from(seen.rules[choice]));
    let rules = Tensor::from_iter(rules, &Device::Cpu)?;

    let trainable = Trainable::new(&Gramformer::new(&automaton, Size::SMALL, 0)?, &Device::Cpu)?;
    let before = trainable.snapshot()?;
    let mut optimiser = AdamW::new_lr(trainable.variables().to_vec(), 3e-3)?;
    for _ in 0..300 {
        let output = trainable.forward(&states.iter().collect::<Vec<_>>())?;
        let value_loss =
            candle_nn::loss::mse(&output.value, &Tensor::new(&*values, &Device::Cpu)?)?;
        optimiser
            .backward_step(&(candle_nn::loss::nll(&output.log_policy, &rules)? + value_loss)?)?;
    }
    let predictions = trainable.snapshot()?.predict(&states)?;
    for ((prediction, choice), value) in predictions.iter().zip(choices).zip(values) {
        assert!(prediction.policy[choice] > 0.95 && (prediction.value - value).abs() < 0.05);
    }
    assert_eq!(before.predict(&states)?[0].value, 0.0, "training changed a snapshot");
    Ok(())
}

/// Recursive descent for [`GRAMMAR`], written without the automaton.
fn recognises(variable: char, text: &mut impl Iterator<Item = char>) -> bool {
    match (variable, text.next()) {
        ('S', Some('a' | 'b')) | ('X', Some('c')) => true,
        (_, Some('(')) => {
            let other = if variable == 'S' { 'X' } else { 'S' };
            recognises(variable, text) && recognises(other, text) && text.next() == Some(')')
        }
        _ => false,
    }
}

#[test]
fn it_generates_only_sentences_of_the_grammar() {
    let automaton = automaton(GRAMMAR, 13);
    let model = noisy(&automaton, DEEP);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut longest = 0;
    for _ in 0..100 {
        let text = automaton.text(&model.generate(&automaton, &mut rng).unwrap()).replace(' ', "");
        assert_eq!(text.split(';').count(), 2);
        for sentence in text.split(';') {
            let mut symbols = sentence.chars();
            assert!(recognises('S', &mut symbols) && symbols.next().is_none(), "{sentence}");
            longest = longest.max(sentence.len());
        }
    }
    assert_eq!(longest, 13);
}

#[test]
fn weights_carry_over_by_name() {
    let old = automaton(GRAMMAR, 13);
    let model = noisy(&old, DEEP);
    let bytes = model.to_bytes();
    assert_eq!(Gramformer::from_bytes(&old, &bytes).unwrap().to_bytes(), bytes);

    // Other ids for tokens and rules, a new terminal and rule, and other caps.
    for cap in [10, 31] {
        let new = automaton("S -> b | a | (S X)\nX -> d | c | (X S)", cap);
        let carried = Gramformer::from_bytes(&new, &bytes).unwrap();
        let before = model.predict(&[old.observe(&old.replay(&[0]).unwrap())]).unwrap().remove(0);
        let mut after =
            carried.predict(&[new.observe(&new.replay(&[2]).unwrap())]).unwrap().remove(0);
        after.policy.swap(0, 1);
        assert_close(&before, &after);
        carried.predict(&states(&new, 50)).unwrap();
    }
}

#[test]
fn bad_weights_are_refused_with_their_cause() {
    let automaton = automaton(GRAMMAR, 13);
    let bytes = noisy(&automaton, DEEP).to_bytes();
    let refusal = |bytes: &[u8]| Gramformer::from_bytes(&automaton, bytes).unwrap_err().to_string();
    let replaced = |old: &str, new: &str| {
        let start = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
        [&bytes[..start], new.as_bytes(), &bytes[start + old.len()..]].concat()
    };
    let with_nan = [&bytes[..bytes.len() - 4], &f32::NAN.to_le_bytes()].concat();
    for (bytes, cause) in [
        (Vec::new(), "not a whole safetensors file"),
        (bytes[..bytes.len() - 1].to_vec(), "not a whole safetensors file"),
        (replaced(r#"version\":2"#, r#"version\":4"#), "upgrade grl"),
        (replaced(r#""grl""#, r#""xyz""#), "not those of a Gramformer"),
        (replaced(r#"width\":12"#, r#"width\":15"#), "has the shape"),
        (replaced(r#"heads\":3"#, r#"heads\":0"#), "heads is 0"),
        (replaced("sentinel", "sentimel"), "sentinel is missing"),
        (with_nan, "not finite"),
    ] {
        assert!(refusal(&bytes).contains(cause), "{}", refusal(&bytes));
    }

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    for _ in 0..300 {
        let mut damaged = bytes.clone();
        damaged[rng.random_range(0..6000)] = rng.random_range(b'0'..=b'9');
        if let Ok(model) = Gramformer::from_bytes(&automaton, &damaged) {
            assert_eq!(model.predict(&states(&automaton, 3)).unwrap().len(), 3);
        }
    }
}

#[test]
fn foreign_states_and_impossible_sizes_are_refused() {
    let automaton = automaton(GRAMMAR, 4);
    let model = noisy(&automaton, DEEP);
    for (tokens, variable, rules) in [
        (vec![], 2, vec![0]),
        (vec![2; 10], 2, vec![0]),
        (vec![99], 2, vec![0]),
        (vec![2], 99, vec![0]),
        (vec![2], 2, vec![5]),
    ] {
        assert!(model.predict(&[Observation { tokens, variable, rules }]).is_err());
    }
    Size::PAPER.validate().unwrap();
    for size in
        [Size { heads: 5, ..DEEP }, Size { layers: 0, ..DEEP }, Size { width: 2048, ..Size::PAPER }]
    {
        assert!(Gramformer::new(&automaton, size, 0).is_err());
    }
}

fn lessons(count: usize) -> Vec<Lesson> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut features = || std::array::from_fn(|_| rng.random_range(-2.0..2.0));
    let lesson = |k| Lesson::new(features(), (0..k % 9).map(|_| features()).collect());
    (0..count).map(lesson).collect()
}

#[test]
fn the_actor_s_critic_gives_candle_s_odds() {
    let automaton = automaton(GRAMMAR, 13);
    let shipped = Gramformer::from_bytes(&automaton, Gramformer::SHIPPED).unwrap();
    for model in [noisy(&automaton, Size::SMALL), noisy(&automaton, DEEP), shipped] {
        let lessons = lessons(40);
        let trainable = Trainable::new(&model, &Device::Cpu).unwrap();
        let odds = trainable.odds(&Vec::from_iter(&lessons)).unwrap();

        let critic = model.critic().unwrap();
        let readings = Readings::join(lessons.iter().map(|it| critic.read(&it.links)).collect());
        let links = Vec::from_iter(0..readings.pointers().len() as u32);
        let ends = (1..=lessons.len()).map(|k| lessons[..k].iter().map(|it| it.links.len()).sum());
        let queries = Vec::from_iter(lessons.iter().map(|lesson| lesson.query));
        let judged = critic.judge(&queries, &links, &Vec::from_iter(ends), &readings);
        for (ours, candle_s) in
            [(&judged[..], &odds.candidates), (readings.pointers(), &odds.branches)]
        {
            let pairs = ours.iter().zip(candle_s.to_vec1::<f32>().unwrap());
            assert!(ours.len() >= 40 && pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-3));
        }
    }
}

#[test]
fn every_variable_of_the_critic_gets_a_gradient_and_a_fresh_critic_has_no_say() {
    let automaton = automaton(GRAMMAR, 13);
    assert!(Gramformer::new(&automaton, DEEP, 0).unwrap().critic().is_none());
    let model = Trainable::new(&noisy(&automaton, DEEP), &Device::Cpu).unwrap();
    let odds = model.odds(&Vec::from_iter(&lessons(20))).unwrap();
    let sum = (odds.candidates.sum_all().unwrap() + odds.branches.sum_all().unwrap()).unwrap();
    let gradients = sum.backward().unwrap();
    for variable in model.critic_variables() {
        let size = gradients.get(variable).unwrap().abs().unwrap().sum_all().unwrap();
        assert!(size.to_scalar::<f32>().unwrap() > 0.0);
    }
}

#[test]
fn a_lesson_survives_the_wire_and_a_damaged_one_is_refused() {
    for lesson in lessons(9).into_iter().map(|lesson| lesson.labelled(2.0, 4.0)) {
        let bytes = lesson.to_bytes();
        assert_eq!(Lesson::from_bytes(&bytes).unwrap(), lesson);
        assert!(Lesson::from_bytes(&bytes[..bytes.len() - 1]).is_err());
        for place in [0, 4, bytes.len() - 4] {
            let mut damaged = bytes.clone();
            damaged[place..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
            assert!(Lesson::from_bytes(&damaged).is_err());
        }
    }
    assert!(Lesson::from_bytes(&[]).is_err() && Gramformer::SHIPPED.len() <= 1_000_000);
}

fn trajectories(count: usize) -> Vec<Trajectory> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut step = |at: usize| Step {
        choice: Choice {
            features: std::array::from_fn(|_| rng.random_range(-2.0..2.0)),
            nodes: 3 << rng.random_range(0..6),
        },
        contexts: [at as u8, 15],
        fate: [Fate::Taken, Fate::Left, Fate::Crowded][at % 3],
        trial: at as i8 % 3 - 1,
    };
    (0..count)
        .map(|k| Trajectory::new((0..=k % 11).map(&mut step).collect(), 2.0).unwrap())
        .collect()
}

#[test]
fn the_actor_s_chooser_gives_candle_s_advice_however_trajectories_are_packed() {
    let automaton = automaton(GRAMMAR, 13);
    assert!(Gramformer::new(&automaton, DEEP, 0).unwrap().chooser().is_none());
    for model in [noisy(&automaton, Size::SMALL), noisy(&automaton, DEEP)] {
        let (trajectories, chooser) = (trajectories(30), model.chooser().unwrap());
        let trainable = Trainable::new(&model, &Device::Cpu).unwrap();
        let mut compared = 0;
        for run in trainable.advice(&Vec::from_iter(&trajectories)).unwrap() {
            let outputs = run.outputs.map(|output| output.to_vec3::<f32>().unwrap());
            for (row, packed) in run.trajectories.iter().enumerate() {
                let choices =
                    |it: &Trajectory| Vec::from_iter(it.steps().iter().map(|it| it.choice));
                let advice = packed.iter().flat_map(|it| chooser.advise(&choices(it)));
                for (column, all) in advice.enumerate() {
                    for (context, it) in all.into_iter().enumerate() {
                        for (ours, output) in [it.priority, it.wish, it.value].iter().zip(&outputs)
                        {
                            assert!((ours - output[row][column][context]).abs() < 1e-3);
                        }
                    }
                }
                compared += packed.len();
            }
        }
        assert_eq!(compared, trajectories.len());
    }
}

#[test]
fn only_the_trained_parts_need_be_stored() {
    let automaton = automaton(GRAMMAR, 13);
    let whole = noisy(&automaton, DEEP);
    let read = Gramformer::from_bytes(&automaton, &whole.trained_parts_to_bytes()).unwrap();
    assert_eq!(read.to_bytes(), whole.to_bytes());
    let none = Gramformer::new(&automaton, DEEP, 1).unwrap().trained_parts_to_bytes();
    assert!(none.len() < 1000 && Gramformer::format_version(&none).unwrap() == 3);
    let read = Gramformer::from_bytes(&automaton, &none).unwrap();
    assert!(read.critic().is_none() && read.chooser().is_none() && read.size() == DEEP);
}

#[test]
fn a_stored_chooser_keeps_its_layers_and_a_new_one_has_two() {
    let automaton = automaton(GRAMMAR, 13);
    let depth = |bytes: &[u8]| Gramformer::from_bytes(&automaton, bytes).unwrap().chooser.depth();
    let new = Gramformer::new(&automaton, Size::SMALL, 0).unwrap();
    assert_eq!([depth(&new.to_bytes()), depth(&new.trained_parts_to_bytes())], [2, 2]);
    for layers in [1, 3] {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let source = &mut |_: &str, shape: &[usize], _| Start::Spread(0.2).draw(shape, &mut rng);
        let model = Gramformer::build(Size::SMALL, layers, new.vocabulary.clone(), source).unwrap();
        let read = Gramformer::from_bytes(&automaton, &model.to_bytes()).unwrap();
        assert_eq!((read.chooser.depth(), read.to_bytes()), (layers, model.to_bytes()));
    }
}

#[test]
fn a_trajectory_survives_the_wire_and_a_damaged_one_is_refused() {
    for trajectory in trajectories(11) {
        let bytes = trajectory.to_bytes();
        assert_eq!(Trajectory::from_bytes(&bytes).unwrap(), trajectory);
        assert!(Trajectory::from_bytes(&bytes[..bytes.len() - 1]).is_err());
        // The outcome, a context, the fate, the trial and a feature.
        for place in [3, 6, 8, 9, bytes.len() - 1] {
            let mut damaged = bytes.clone();
            damaged[place] = 0x7f;
            assert!(Trajectory::from_bytes(&damaged).is_err(), "{place}");
        }
    }
    assert!(Trajectory::from_bytes(&[0; 4]).is_err());
}
