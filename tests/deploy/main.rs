//! The dashboard in a browser, and the container files in Docker. The checks themselves are the
//! Python scripts beside this file.

use std::path::Path;
use std::process::Command;

fn check(script: &str) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/deploy").join(script);
    let output = Command::new("python3")
        .arg("-B")
        .arg(script)
        .env("GRL", env!("CARGO_BIN_EXE_grl"))
        .output()
        .expect("python3 is on the PATH");
    print!("{}", String::from_utf8_lossy(&output.stdout));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Chromium, and Python with playwright"]
fn the_dashboard_follows_a_search_and_the_report_keeps_it() {
    check("dashboard.py");
}
