//! Foretells the time and the memory of the passes over one graph.

use grl_count::Level;
use grl_graph::Graph;

/// About so many arcs have their triangles counted.
const SAMPLES: usize = 256;

pub struct Workload {
    /// The greatest.
    pub degree: f64,
    pub seconds: f64,
    /// Without the results.
    pub bytes: u64,
}

impl Workload {
    /// For patterns of up to `size` nodes.
    pub fn of(graph: &Graph, size: usize, level: Level, threads: usize) -> Self {
        let degree = |node: u32| graph.neighbours(node).len() as f64;
        let degrees = || (0..graph.nodes() as u32).map(degree);
        let (nodes, arcs) = (graph.nodes() as f64, 2.0 * graph.edges() as f64);
        let (greatest, wedges) =
            (degrees().fold(0.0, f64::max), degrees().map(|d| d * d).sum::<f64>());
        let [lesser, diamonds] = sampled(graph, wedges);
        let (per_arc, per_wedge, per_diamond) = match (size, level) {
            (..5, _) => (60.0, 0.0, if size == 4 { 0.05 } else { 0.0 }),
            (_, Level::Edge) => (600.0, 50.0, 1.0 + diamonds.sqrt().min(greatest) / 3e3),
            _ => (200.0, 25.0, 0.7 + diamonds.sqrt().min(greatest) / 3e3),
        };
        let nanoseconds =
            per_arc * arcs + 3.0 * lesser + per_wedge * wedges + per_diamond * diamonds;
        let ball = if size < 5 { 0.0 } else { greatest * (greatest / 8.0 + 400.0) + 32.0 * nodes };
        let (per_arc, per_node) = if graph.is_directed() { (100.0, 40.0) } else { (56.0, 4.0) };
        let bytes = per_arc * arcs + 32.0 * nodes + threads as f64 * (per_node * nodes + ball);
        Self { degree: greatest, seconds: nanoseconds / 1e9 / threads as f64, bytes: bytes as u64 }
    }
}

/// Two sums over the arcs: of the lesser degree of their ends, and of their triangles squared.
fn sampled(graph: &Graph, wedges: f64) -> [f64; 2] {
    /// With fewer wedges, a rough guess will do.
    const FEW: f64 = 1e6;
    if wedges < FEW {
        let triangles = wedges / (graph.nodes().max(1) as f64).powi(2);
        return [wedges / 2.0, wedges.max(2.0 * graph.edges() as f64 * triangles * triangles)];
    }
    let step = (2 * graph.edges() / SAMPLES).max(1);
    let mut sums = [0.0; 2];
    for (tail, head) in graph.arcs().step_by(step) {
        let mut rows = [tail, head].map(|node| graph.neighbours(node));
        rows.sort_by_key(|row| row.len());
        let triangles = rows[0].iter().filter(|node| rows[1].binary_search(node).is_ok()).count();
        sums[0] += rows[0].len() as f64;
        sums[1] += (triangles as f64).powi(2);
    }
    sums.map(|sum| sum * step as f64)
}
