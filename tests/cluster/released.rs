//! What each release stored, opened by this one. `tests/released/VERSION` holds runs that the
//! release wrote, with their inputs and commands; those files are never edited.

use std::fs;
use std::path::Path;

use crate::harness::{Scene, has_searched_on, number, with_enough_time};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}

fn copy_of(release: &Path) -> Scene {
    let scene = Scene::new();
    copy(release, &scene.path(""));
    scene
}

fn resume(release: &Path, command: &str) {
    let scene = copy_of(release);
    let out = command.split(' ').skip_while(|&word| word != "--out").nth(1).unwrap();
    let summary = |scene: &Scene| scene.json(&format!("{out}/summary.json"));
    let (before, best) = (summary(&scene), scene.read(&format!("{out}/best.grl")));
    scene.run(&format!("report {out}")).has_status(0);
    scene.run(&format!("explain {out}/best.grl")).has_status(0);
    let weights = format!("--init-weights {out}/weights.safetensors");
    scene.run(&format!("discover --target path:3 {weights}")).has_status(0);

    assert_eq!(scene.run(command).has_status(0).stdout, best);
    assert_eq!(summary(&scene)["front"], before["front"]);

    let more = "--keep-going --log warn,grl_learner=info --time-limit";
    let configured = format!("discover --config {out}/resolved.toml --out {out} {more}");
    let after = with_enough_time("more evaluations, with the old checkpoint", |limit| {
        // An earlier try would have replaced the release's checkpoint with its own.
        let scene = copy_of(release);
        let log = scene.run(&format!("{configured} {limit}")).has_status(0).stderr;
        let after = summary(&scene);
        (has_searched_on(&before, &after) && log.contains("resumed from the checkpoint"))
            .then_some(after)
    });
    assert_eq!((&after["id"], &after["status"]), (&before["id"], &before["status"]));
    assert!(number(&after, "learner_steps") >= number(&before, "learner_steps"));
}

#[test]
fn the_runs_of_every_release_resume() {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let mut runs = 0;
    for release in fs::read_dir(releases).unwrap() {
        let release = release.unwrap().path();
        for command in fs::read_to_string(release.join("commands.txt")).unwrap().lines() {
            resume(&release, command);
            runs += 1;
        }
    }
    assert!(runs >= 2);
}
