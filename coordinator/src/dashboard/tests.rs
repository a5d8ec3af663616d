use grl_proto::v1::{Finding, FrontEntry, Job, Member, Sample, State};

use super::text::{duration, grouped, percent_encode};
use super::{page, report};
use crate::{JobView, View};

fn job(id: &str, state: State, status: Finding) -> JobView {
    let (id, target) = (id.to_owned(), format!("target-{id}"));
    let job = Job { id, target, state: state.into(), status: status.into(), ..Job::default() };
    JobView { job, front: Vec::new(), closest: None, history: Vec::new() }
}

fn alone(job: JobView) -> View {
    View { jobs: vec![job], members: Vec::new() }
}

fn entry(formula: &str) -> FrontEntry {
    FrontEntry { formula: formula.into(), ..FrontEntry::default() }
}

#[test]
fn text_from_outside_stays_text() {
    let text = || String::from("\"'><marquee x=\"&amp;");
    let mut shown = job(&text(), State::Finished, Finding::Proved);
    (shown.job.name, shown.job.strategy, shown.job.policy) = (text(), text(), text());
    shown.front = vec![entry(&text()), entry(&format!("# {}\nP = A", text()))];
    let member = Member { id: text(), address: text(), job_id: text(), ..Member::default() };
    let view = View { jobs: vec![shown], members: vec![member] };
    for page in [report(&view), page::live(&view, None), page::live(&view, Some("<marquee>"))] {
        assert!(page.contains("&#60;marquee"));
        assert!(!page.contains("<marquee") && !page.contains("\"'") && !page.contains("&amp;"));
    }
}

#[test]
fn only_a_proof_is_marked_proved() {
    let marks = |status, front: &[&str], closest: Option<&str>| {
        let mut view = job("a", State::Finished, status);
        view.front = front.iter().copied().map(entry).collect();
        view.closest = closest.map(String::from);
        let page = report(&alone(view));
        [">proved<", ">only fitted<", ">not exact<", ">not found<", "<math>"]
            .map(|mark| page.contains(mark))
    };
    assert_eq!(marks(Finding::Proved, &["P = A"], None), [true, false, false, false, true]);
    assert_eq!(marks(Finding::Fits, &["P = A"], None), [false, true, false, false, true]);
    assert_eq!(marks(Finding::NotFound, &[], Some("P = A")), [false, false, true, true, true]);
    assert_eq!(marks(Finding::NotFound, &[], None), [false, false, false, true, false]);
}

#[test]
fn the_page_follows_the_running_job_and_keeps_its_sections() {
    let states = [("a", State::Finished), ("b", State::Running), ("c", State::Queued)];
    let jobs = states.map(|(id, state)| job(id, state, Finding::NotFound));
    let view = View { jobs: jobs.into(), members: Vec::new() };
    let empty = View { jobs: Vec::new(), members: Vec::new() };
    for (view, chosen, expected) in [
        (&view, None, "<h1><bdi>target-b"),
        (&view, Some("a"), "<h1><bdi>target-a"),
        (&view, Some("z"), "No recent job"),
        (&empty, None, "No jobs yet"),
    ] {
        let page = page::live(view, chosen);
        assert!(page.contains(expected), "{expected}");
        assert_eq!(page.matches("<section>").count(), 5);
    }
}

#[test]
fn charts_keep_any_history_inside_the_picture() {
    let values = [0.0, -1.0, 1e-300, 1e-5, 1.0, f64::MAX, f64::INFINITY, f64::NAN];
    for (first, second) in values.into_iter().flat_map(|first| values.map(|second| (first, second)))
    {
        let mut view = job("a", State::Running, Finding::NotFound);
        let sample =
            |seconds, value| Sample { seconds, residual: Some(value), ..Sample::default() };
        view.history = vec![sample(0.0, 0.5), sample(first, second), sample(second, first)];
        let page = report(&alone(view));
        let path = page.split("points=\"").nth(1).unwrap().split('"').next().unwrap();
        for (x, y) in path.split_whitespace().map(|point| point.split_once(',').unwrap()) {
            let (x, y): (f64, f64) = (x.parse().unwrap(), y.parse().unwrap());
            assert!(
                (0.0..440.0).contains(&x) && (0.0..210.0).contains(&y),
                "{first} {second}: {path}"
            );
        }
    }
}

#[test]
fn numbers_read_well() {
    assert_eq!([0, 999, 1000, 1_002_003].map(grouped), ["0", "999", "1,000", "1,002,003"]);
    assert_eq!([2.04, 59.7, 3725.0].map(duration), ["2.0 s", "1 min", "1 h 2 min"]);
    assert_eq!(percent_encode("P = é#\n"), "P%20%3D%20%C3%A9%23%0A");
}
