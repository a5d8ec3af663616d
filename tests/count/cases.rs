//! Kinds of fault that users of other graph tools have met.

use crate::{complete, count, edges};

#[test]
fn repeated_edges_count_once() {
    let run =
        count(&edges("1-2 2-1 1-2 2-1 2-3 3-2 2-3 3-2 1-3 3-1 1-3 3-1"), "--target cycle:3,path:2");
    assert_eq!(run.stdout, "graph,cycle3,path2\n0,1,3\n");
    assert!(run.stderr.contains("9 repeated edges"));
}

#[test]
fn loops_never_count() {
    let run =
        count(&edges("1-2 2-3 3-1 3-4 4-5 5-6 6-3 2-2"), "--target cycle:3-4 --target path:2-5");
    assert_eq!(run.stdout.lines().last(), Some("0,1,1,11,12,8,4"));
    assert!(run.stderr.contains("1 loop"));
}

#[test]
fn ids_are_names_and_not_positions() {
    let run = count(&edges("1-2 2-10 10-1 10-11"), "--target cycle:3 --level node");
    assert_eq!(run.stdout, "graph,node,cycle3\n0,1,1\n0,2,1\n0,10,1\n0,11,0\n");
}

#[test]
fn isolated_nodes_keep_their_rows() {
    let nodes: String = (0..5).map(|id| format!("node [ id {id} ]\n")).collect();
    let links = [(0, 1), (1, 2), (0, 2)].map(|(a, b)| format!("edge [ source {a} target {b} ]\n"));
    let run =
        count(&format!("graph [\n{nodes}{}]", links.concat()), "--target cycle:3 --level node");
    assert_eq!(run.numbers("cycle3"), [1, 1, 1, 0, 0]);
}

#[test]
fn a_graph_without_edges_gets_a_row_of_zeros() {
    let run = count("Bw\nB?\n?\nBw\n", "--target cycle:3,path:2");
    assert_eq!(run.stdout, "graph,cycle3,path2\n0,1,3\n1,0,0\n2,0,0\n3,1,3\n");
}

#[test]
fn edge_rows_keep_the_order_of_the_input() {
    let run = count(&edges("2-3 0-2 3-0 1-0 2-1 3-4 2-0 3-3"), "--target cycle:3-4 --level edge");
    assert_eq!(run.numbers("source"), [2, 0, 3, 1, 2, 3, 2, 3]);
    assert_eq!(run.numbers("cycle3"), [1, 2, 1, 1, 1, 0, 2, 0]);
    assert_eq!(run.numbers("cycle4"), [1, 0, 1, 1, 1, 0, 0, 0]);
}

#[test]
fn a_cycle_counts_once() {
    let file = edges("0>1 1>0 1>2 2>0 2>3 3>0");
    assert_eq!(
        count(&file, "--directed --target cycle:2-4").stdout.lines().last(),
        Some("0,1,1,1")
    );
    assert_eq!(count(&file, "--target cycle:3-4").stdout.lines().last(), Some("0,2,1"));
}

#[test]
fn direction_is_respected() {
    let run = count(&edges("0>1 1>2 0>2"), "--directed --target cycle:2-3");
    assert_eq!(run.stdout.lines().last(), Some("0,0,0"));
    assert!(run.stderr.contains("read as directed"));
}

#[test]
fn walks_are_not_cycles() {
    assert_eq!(count(&edges("0-1 1-2"), "--target cycle:4").numbers("cycle4"), [0]);
}

#[test]
fn counters_never_wrap() {
    assert_eq!(count(&complete(30), "--target path:6").numbers("path6"), [5130216000]);
    assert_eq!(count(&complete(628), "--target path:6").numbers("path6"), [18625783926269520000]);
    assert_eq!(
        count(&complete(1000), "--target cycle:7").numbers("cycle7"),
        [69941019044445480000]
    );
}

#[test]
fn a_hash_in_a_name_starts_no_comment() {
    let file = edges("@a-@b @b-@c @c-@a").replace('@', "http://e.org/o#");
    assert_eq!(count(&file, "--target cycle:3 --level node").numbers("cycle3"), [1, 1, 1]);
}

#[test]
fn paths_between_two_nodes_are_counted() {
    let run = count(&complete(5), "--target path:2-4 --level pair");
    assert_eq!(run.stdout.lines().nth(1), Some("0,0,1,3,6,6"));
    assert_eq!(run.numbers("path2").len(), 20);
}
