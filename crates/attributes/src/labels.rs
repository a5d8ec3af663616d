//! Which nodes and arcs have the labels that the patterns name.

use crate::decimal::Decimal;
use crate::error::Error;
use crate::remarks::{Remarks, quoted, variety};
use crate::source::{Source, all_texts, arcs_of};

/// As many colours again stand for the lack of each label.
const MOST_LABELS: u8 = 127;

/// A label to look for. A number matches however it is written, so that `1` finds `1.0`.
pub struct Label {
    pub text: String,
    number: Option<Decimal>,
}

impl Label {
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), number: Decimal::parse(text) }
    }

    pub fn matches(&self, text: &str) -> bool {
        self.text == text || self.number.is_some() && self.number == Decimal::parse(text)
    }
}

/// The labels of nodes, or of edges, that the patterns name. Each has a colour, from 1.
#[derive(Default)]
pub struct Palette(Vec<Label>);

impl Palette {
    pub fn colour(&mut self, text: Option<&str>) -> Result<u8, Error> {
        let Some(text) = text else { return Ok(0) };
        if self.find(text) == 0 {
            if self.0.len() == usize::from(MOST_LABELS) {
                return Err(Error::Input(format!("the patterns have over {MOST_LABELS} labels")));
            }
            self.0.push(Label::new(text));
        }
        Ok(self.find(text))
    }

    /// 0 for a label that no pattern names.
    fn find(&self, text: &str) -> u8 {
        self.0.iter().position(|label| label.matches(text)).map_or(0, |index| index as u8 + 1)
    }

    pub fn colours(&self) -> u8 {
        self.0.len() as u8
    }

    fn warn_of_absent(
        &self,
        kind: &str,
        is_present: impl Fn(u8) -> bool,
        variety: impl Fn() -> String,
        remarks: &mut Remarks,
    ) {
        for (_, label) in (1..=u8::MAX).zip(&self.0).filter(|(colour, _)| !is_present(*colour)) {
            let label = quoted(&label.text);
            remarks
                .warnings
                .push(format!("no {kind} has the label {label}; they have {}", variety()));
        }
    }
}

/// The colours in one graph.
#[derive(Default)]
pub struct Colouring {
    /// Of each node. Empty if no pattern has a label on a node.
    pub nodes: Vec<u8>,
    /// For each colour from 1, whether each arc has it. An arc has the labels of all its records.
    pub arcs: Vec<Vec<bool>>,
}

impl Colouring {
    #[inline]
    pub fn node_has(&self, node: u32, colour: u8) -> bool {
        colour == 0 || self.nodes[node as usize] == colour
    }

    #[inline]
    pub fn arc_has(&self, arc: usize, colour: u8) -> bool {
        colour == 0 || self.arcs[usize::from(colour) - 1][arc]
    }

    /// Whether some arc has two colours.
    pub fn overlaps(&self) -> bool {
        let arcs = self.arcs.first().map_or(0, Vec::len);
        (0..arcs).any(|arc| self.arcs.iter().filter(|has| has[arc]).count() > 1)
    }
}

/// The colouring of each graph.
pub fn read(
    source: &dyn Source,
    column: Option<&str>,
    [of_nodes, of_edges]: &[Palette; 2],
    remarks: &mut Remarks,
) -> Result<Vec<Colouring>, Error> {
    let graphs = || 0..source.graphs().len();
    let lacking = |kind: &str| {
        let flag = format!("--{kind}-labels");
        Err(Error::Input(format!(
            "a pattern has a label on its {kind}s; say with {flag} where the graph's are"
        )))
    };
    if of_nodes.colours() > 0 && graphs().all(|graph| source.node_texts(graph).is_none()) {
        return lacking("node");
    }
    if of_edges.colours() > 0 && graphs().all(|graph| source.edge_texts(graph, column).is_none()) {
        return lacking("edge");
    }

    let colouring = |graph: usize| {
        let (own, mut colouring) = (&source.graphs()[graph], Colouring::default());
        if of_nodes.colours() > 0 {
            let texts = source.node_texts(graph).into_iter().flatten();
            colouring.nodes = texts.map(|text| of_nodes.find(text)).collect();
            colouring.nodes.resize(own.nodes(), 0);
        }
        if of_edges.colours() > 0 {
            colouring.arcs = vec![vec![false; own.arc_count()]; of_edges.colours().into()];
            for (record, text) in source.edge_texts(graph, column).into_iter().flatten().enumerate()
            {
                if let Some(index) = usize::from(of_edges.find(text)).checked_sub(1) {
                    arcs_of(source, graph, record)
                        .for_each(|arc| colouring.arcs[index][arc] = true);
                }
            }
        }
        colouring
    };
    let all: Vec<_> = graphs().map(colouring).collect();

    let on_a_node = |colour| all.iter().any(|it| it.nodes.contains(&colour));
    let of_all_nodes = || variety(graphs().filter_map(|graph| source.node_texts(graph)).flatten());
    of_nodes.warn_of_absent("node", on_a_node, of_all_nodes, remarks);
    let on_an_arc = |colour| all.iter().any(|it| it.arcs[usize::from(colour) - 1].contains(&true));
    of_edges.warn_of_absent("edge", on_an_arc, || variety(all_texts(source, column)), remarks);
    Ok(all)
}
