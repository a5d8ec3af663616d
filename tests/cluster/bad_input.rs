//! Each fault gets status 2 and its cause, before anything is written.

use crate::harness::Scene;

#[test]
fn bad_flags_and_files_are_refused_before_the_search() {
    let scene = Scene::new();
    scene.write("undefined.cfg", "M -> A\nM -> ( M @ X )\n");
    scene.write("broken.grl", "P = A\nQ = A @\n");
    scene.write("ragged.jsonl", r#"{"adjacency": [[0, 1], [1]], "target": [[0, 1], [1, 0]]}"#);
    scene.write("junk", "junk");
    let cases = [
        ("", "--target path:5"),
        ("--target walk:3", "walk"),
        ("--target cycle:2", "directed"),
        ("--target path:3 --time-limit soon", "30s"),
        ("--target path:3 --threads 0", "--threads"),
        ("--target path:3 --grammar brigde", "bridge"),
        ("--target path:3 --grammar undefined.cfg", "line 2"),
        ("--target path:3 --start-from broken.grl", "broken.grl"),
        ("--target path:3 --sample-graphs missing.g6", "missing.g6"),
        ("--target path:3 --init-weights junk", "junk"),
        ("--target path:3 --policy uniform --curriculum", "no network"),
        ("--target data:ragged.jsonl", "line 1"),
        ("--target path:7", "--grammar bridge"),
        ("--target path:4 --directed --grammar g3", "--grammar directed"),
    ];
    for (flags, cause) in cases {
        scene.run(&format!("discover --out run {flags}")).has_status(2).says(cause);
    }
    scene
        .run("discover --out run --target path:3 --http 0.0.0.0:0")
        .has_status(2)
        .says("GRL_TOKEN");
    scene.run("submit --wait --out run --target path:7").has_status(2).says("--grammar bridge");
    assert!(!scene.path("run").exists());
}

#[test]
fn a_bad_configuration_is_refused_with_its_line() {
    let mut scene = Scene::new();
    let deep = format!("x = {}", "[".repeat(100_000));
    let cases = [
        ("tme_limit = '1m'", "line 2: unknown key `tme_limit`; did you mean `time_limit`?"),
        ("keep-going = true", "did you mean `keep_going`?"),
        ("alpha = 0.5", ".alpha`?"),
        (
            "[trainig]\nbatch = 8",
            "line 3: unknown key `trainig.batch`; did you mean `training.batch`?",
        ),
        ("seed = -1", "line 2: `seed`"),
        ("directed = 'perhaps'", "line 2: `directed`"),
        ("threads = [1]", "line 2: `threads`"),
        ("[pool]\nsimulations = 1.5", "line 3: `pool.simulations`"),
        ("[pool]\nalpha = 3.0", "line 3: pool.alpha is 3"),
        ("[pool]\nalpha = nan", "line 3: `pool.alpha`"),
        ("redis = redis://:hunter2@db", "line 2: not TOML"),
        ("seed\u{a0}= 1", "no-break space"),
        ("version = 2", "upgrade grl"),
        (&deep, "line 2"),
    ];
    for (text, cause) in cases {
        scene.write("grl.toml", format!("target = 'path:3'\n{text}\n"));
        let ended = scene.run("discover --config grl.toml").has_status(2).says(cause);
        assert!(!ended.stderr.contains("hunter2"));
    }
    scene.environment.push(("GRL_POOL_ALFA", "1".into()));
    scene.run("discover --target path:3").has_status(2).says("GRL_POOL_ALFA").says("`pool.alpha`");
}

#[test]
fn a_folder_that_holds_something_else_is_left_alone() {
    let scene = Scene::new();
    scene.run("discover --target path:2 --out run").has_status(0);
    let results = || [scene.read("run/best.grl"), scene.read("run/summary.json")];
    let before = results();
    for other in ["--target path:3", "--target path:2 --directed", "--target path:2 --seed 1"] {
        scene.run(&format!("discover --out run {other}")).has_status(2).says("holds another job");
    }
    let again = || scene.run("discover --target path:2 --out run").has_status(2);
    std::fs::remove_file(scene.path("run/store.redb")).unwrap();
    again().says("another store");
    scene.write("run/run.json", r#"{"version": 2}"#);
    again().says("upgrade grl");
    std::fs::remove_file(scene.path("run/run.json")).unwrap();
    again().says("would overwrite");
    assert_eq!(results(), before);
}
