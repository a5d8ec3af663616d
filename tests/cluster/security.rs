//! The token and TLS, on servers that the tests start.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::harness::{Scene, free_port};

fn get(url: &str, path: &str, headers: &str) -> String {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n\r\n").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

fn code(response: &str) -> &str {
    response.split(' ').nth(1).unwrap()
}

#[test]
fn other_addresses_than_loopback_need_a_token() {
    let scene = Scene::new();
    for command in ["coordinator --listen", "coordinator --listen 0 --http", "learner --listen"] {
        scene.run(&format!("{command} 0.0.0.0:0")).has_status(2).says("--insecure");
    }
}

#[test]
fn the_token_guards_all_but_health() {
    let mut scene = Scene::new();
    scene.write("token", "\u{feff}sesame\r\n");
    scene.write("wrong", "barley");
    let (coordinator, url) = scene.coordinator("--token-file token --http 0 --log trace");
    let http = coordinator.word_after("the dashboard is at ");
    scene.run("submit --target path:2 --token-file token").has_status(0);
    for command in ["status", "cancel x", "submit --target path:2", "actor", "learner --listen 0"] {
        scene.run(command).has_status(2).says("a token is needed");
        scene.run(&format!("{command} --token-file wrong")).has_status(2).says("token is wrong");
    }
    let port = free_port();
    let learner = scene.start(&format!("learner --listen {port} --token-file token"));
    learner.word_after("took a job");
    for url in [url, format!("127.0.0.1:{port}")] {
        scene.run(&format!("status --probe {url}")).has_status(0);
        scene.run(&format!("status --coordinator {url}")).has_status(2).says("a token is needed");
    }

    for path in ["/", "/metrics"] {
        let with =
            |credentials| get(&http, path, &format!("Host: grl\r\nAuthorization: {credentials}"));
        assert!(get(&http, path, "Host: localhost").contains("www-authenticate: Basic"));
        // "me:barley" and "me:sesame" in Base64.
        assert_eq!(
            [with("Bearer barley"), with("Basic bWU6YmFybGV5")].each_ref().map(|it| code(it)),
            ["401"; 2]
        );
        assert_eq!(
            [with("Bearer sesame"), with("Basic bWU6c2VzYW1l")].each_ref().map(|it| code(it)),
            ["200"; 2]
        );
    }
    assert_eq!(code(&get(&http, "/healthz", "Host: grl")), "200");

    scene.environment.push(("GRL_TOKEN", "sesame".into()));
    assert!(!scene.run("status --json").has_status(0).stdout.contains("sesame"));
    assert!(!coordinator.log().contains("sesame"));
}

#[test]
fn metrics_without_a_token_are_for_this_machine_only() {
    let mut scene = Scene::new();
    let (coordinator, _) = scene.coordinator("--http 0");
    let http = coordinator.word_after("the dashboard is at ");
    let _actor = scene.start("actor --threads 1");
    let summary = scene.run("submit --target path:3 --wait --json").has_status(0).json();

    let metrics = get(&http, "/metrics", "Host: localhost:8080");
    let evaluations = format!("grl_evaluations_total {}\n", summary["evaluations"]);
    for line in ["grl_jobs{state=\"finished\"} 1", "grl_members{role=\"actor\"} 1", &evaluations] {
        assert!(metrics.contains(line), "no {line} in {metrics}");
    }
    assert_eq!(code(&get(&http, "/metrics", "Host: elsewhere.example")), "403");
}

#[test]
#[ignore = "needs python3 with grpcio and grpcio-reflection"]
fn a_foreign_client_reads_the_status_by_reflection() {
    let mut scene = Scene::new();
    scene.environment.push(("GRL_TOKEN", "sesame".into()));
    let (_coordinator, url) = scene.coordinator("");
    let _actor = scene.start("actor --threads 1");
    let summary = scene.run("submit --target path:3 --wait --json").has_status(0).json();

    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cluster/foreign_client.py");
    let seen = scene.spawn("python3", [script, url.trim_start_matches("http://")]).wait();
    let seen = seen.has_status(0).json();
    assert_eq!(seen["jobs"][0]["id"], summary["id"]);
    assert_eq!(seen["jobs"][0]["status"], "FINDING_PROVED");
    assert_eq!(seen["front"]["entries"][0]["formula"], summary["front"][0]["formula"]);
    let answers = seen["without_token"].as_object().unwrap();
    assert!(answers.len() > 16, "{answers:?}");
    for (method, answer) in answers {
        let is_open = method.starts_with("/grpc.health.v1.");
        assert_eq!(answer == "UNAUTHENTICATED", !is_open, "{method}: {answer}");
    }
}

#[test]
#[ignore = "needs openssl, and a redis-server with TLS"]
fn a_whole_cluster_speaks_tls() {
    let mut scene = Scene::new();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1";
    let leaf = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 \
                -addext basicConstraints=CA:FALSE";
    for (name, extra) in [("ca", ""), ("stranger", ""), ("server", leaf)] {
        let arguments =
            format!("{request} -subj /CN={name} -out {name}.pem -keyout {name}.key {extra}");
        scene.spawn("openssl", arguments.split_whitespace()).wait().has_status(0);
    }
    let port = free_port();
    let redis = format!(
        "--bind 127.0.0.1 --port 0 --tls-port {port} --tls-cert-file server.pem \
         --tls-key-file server.key --tls-auth-clients no"
    );
    let _redis = scene.spawn("redis-server", redis.split_whitespace());
    scene.environment.push(("GRL_TLS_CA", "ca.pem".into()));
    let identity = "--tls-cert server.pem --tls-key server.key";
    let (coordinator, url) =
        scene.coordinator(&format!("{identity} --redis rediss://127.0.0.1:{port}"));
    let _learner = scene.start(&format!("learner --listen 0 {identity}"));
    let _actor = scene.start("actor --threads 1");

    scene.run("submit --name job --target path:5 --keep-going").has_status(0);
    scene.job_when("job", "weights over TLS", |job| job["weights_version"] != 0);
    assert!(coordinator.log().contains("--appendonly yes"));
    scene.run("status --patience 0.1s --tls-ca stranger.pem").has_status(3).says("certificate");
    let plain = url.replace("https", "http");
    scene.run(&format!("status --patience 0.1s --coordinator {plain}")).has_status(3);
}
