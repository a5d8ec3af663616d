//! Pajek networks (`.net`) and projects (`.paj`), which may hold several.

use std::collections::{BTreeMap, HashSet};

use super::draft::{Draft, Drafts, Way};
use super::fault::{Fault, quote};
use super::matrix;
use super::names::whole;
use super::rows::{BLANKS, Row, Rows};
use crate::collection::Names;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// Before the first network's vertices.
    Start,
    Vertices,
    Pairs(Way),
    Lists(Way),
    /// With the number of cells read so far.
    Matrix(usize),
    /// A partition, vector or the like, which has its own `*Vertices` line.
    Other,
}

#[derive(Default)]
struct Sections {
    nodes: usize,
    /// In a two-mode network, the number of nodes of the first kind.
    first_mode: Option<usize>,
    labels: BTreeMap<u32, String>,
    /// The entries of a `*Matrix` have no way yet, since that depends on their symmetry.
    edges: Vec<(u32, u32, Way)>,
    has_links: bool,
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let (mut rows, mut row) = (Rows::new(text, BLANKS, true), Row::default());
    let mut network: Option<Sections> = None;
    let mut section = Section::Start;
    while rows.advance(&mut row)? {
        if row.field(0).starts_with('*') {
            network.iter().try_for_each(|network| network.end_section(section, row.line))?;
            section = next_section(&row, section, &mut network, drafts)?;
        } else if let Some(network) = &mut network {
            // A network of several relations may give each line's relation first, as in `2: 1 3`.
            if row.width() > 1 && row.field(0).strip_suffix(':').and_then(whole).is_some() {
                row.fields.remove(0);
            }
            network.read_row(&row, &mut section, drafts)?;
        } else if section == Section::Start {
            drafts.skipped(row.line, "a title", &row.text());
        }
    }
    rows.note_comments(drafts);
    if let Some(network) = network {
        network.end_section(section, row.line)?;
        if !network.has_links && (1..network.nodes).contains(&network.labels.len()) {
            return Err(row.fault("the file ends within the list of vertices"));
        }
        network.finish(drafts);
    }
    Ok(())
}

fn next_section(
    row: &Row,
    current: Section,
    network: &mut Option<Sections>,
    drafts: &mut Drafts,
) -> Result<Section, Fault> {
    let fault = |reason: &str| row.fault(format!("{} {reason}", quote(&row.text())));
    let section = match row.field(0).to_ascii_lowercase().as_str() {
        "*network" => return Ok(Section::Start),
        "*vertices" if current == Section::Other => return Ok(Section::Other),
        "*vertices" => {
            let nodes = row.field(1).parse().map_err(|_| fault("lacks the number of vertices"))?;
            let nodes = drafts.declare(nodes, row.line)?;
            let first_mode = row.field(2).parse().ok().filter(|first| (1..nodes).contains(first));
            if let Some(previous) =
                network.replace(Sections { nodes, first_mode, ..Sections::default() })
            {
                previous.finish(drafts);
            }
            return Ok(Section::Vertices);
        }
        kind @ ("*partition" | "*vector" | "*cluster" | "*permutation" | "*hierarchy") => {
            drafts.note(format!("skipped each {kind} section"));
            return Ok(Section::Other);
        }
        "*edges" => Section::Pairs(Way::Both),
        "*arcs" => Section::Pairs(Way::One),
        "*edgeslist" => Section::Lists(Way::Both),
        "*arcslist" => Section::Lists(Way::One),
        "*matrix" => Section::Matrix(0),
        _ => return Err(fault("is not a section of a Pajek network")),
    };
    network.as_mut().ok_or_else(|| fault("comes before `*Vertices`"))?.has_links = true;
    Ok(section)
}

/// Pajek ignores a minus before the number of a vertex, in every section.
fn vertex(row: &Row, column: usize, nodes: usize) -> Result<u32, Fault> {
    match row.field(column).strip_prefix('-').and_then(whole) {
        Some(number) if (1..=nodes as u64).contains(&number) => Ok(number as u32 - 1),
        _ => row.node(column, nodes),
    }
}

impl Sections {
    /// The rows and columns of a `*Matrix`.
    fn matrix_size(&self) -> (usize, usize) {
        self.first_mode.map_or((self.nodes, self.nodes), |first| (first, self.nodes - first))
    }

    fn read_row(
        &mut self,
        row: &Row,
        section: &mut Section,
        drafts: &mut Drafts,
    ) -> Result<(), Fault> {
        let fault = |reason: &str| Err(row.fault(reason));
        let nodes = self.nodes;
        match section {
            Section::Start => return fault("expected `*Vertices`"),
            Section::Other => {}
            Section::Vertices => {
                if self.labels.insert(vertex(row, 0, nodes)?, row.field(1).into()).is_some() {
                    return fault("this vertex is listed twice; is `*Edges` or `*Arcs` missing?");
                }
            }
            Section::Pairs(way) => {
                let edge = (vertex(row, 0, nodes)?, vertex(row, 1, nodes)?, *way);
                // What follows the ends may also be options for drawing.
                let weight = Some(row.field(2)).filter(|cell| matrix::value(cell).is_some());
                if drafts.attributes.admit_weighted(weight.unwrap_or_default())? {
                    self.edges.push(edge);
                }
            }
            Section::Lists(way) => {
                let source = vertex(row, 0, nodes)?;
                for column in 1..row.width() {
                    let edge = (source, vertex(row, column, nodes)?, *way);
                    if drafts.attributes.admit_weighted("")? {
                        self.edges.push(edge);
                    }
                }
            }
            Section::Matrix(read) => {
                let (height, width) = self.matrix_size();
                for cell in &row.fields {
                    let Some(value) = matrix::value(cell).filter(|_| *read < height * width) else {
                        return fault(&format!("{} is not a cell of the matrix", quote(cell)));
                    };
                    let (i, j) = ((*read / width) as u32, (*read % width) as u32);
                    match self.first_mode {
                        _ if value == 0.0 || !drafts.attributes.admit_value(value)? => {}
                        Some(first) => self.edges.push((i, first as u32 + j, Way::Both)),
                        None => self.edges.push((i, j, Way::Unstated)),
                    }

                    *read += 1;
                }
            }
        }
        Ok(())
    }

    fn end_section(&self, section: Section, line: usize) -> Result<(), Fault> {
        let (height, width) = self.matrix_size();
        match section {
            Section::Matrix(read) if read < height * width => Err(Fault::at(
                line,
                format!("the matrix ends after {read} of {} cells", height * width),
            )),
            _ => Ok(()),
        }
    }

    fn finish(mut self, drafts: &mut Drafts) {
        let names = self.names(drafts);
        drafts.graphs.push(if self.edges.iter().all(|edge| edge.2 == Way::Unstated) {
            Draft::of_matrix(
                self.nodes,
                names,
                self.edges.iter().map(|edge| (edge.0, edge.1)).collect(),
            )
        } else {
            let cells = self.edges.iter_mut().filter(|edge| edge.2 == Way::Unstated);
            cells.for_each(|cell| cell.2 = Way::One);
            Draft::mixed(self.nodes, names, Way::Both, &self.edges)
        });
    }

    /// A vertex without a label goes by its number.
    fn names(&mut self, drafts: &mut Drafts) -> Names {
        self.labels.retain(|_, label| !label.is_empty());
        if self.labels.is_empty() {
            return Names::CountingFrom(1);
        }
        let name = |node| self.labels.remove(&node).unwrap_or_else(|| (node + 1).to_string());
        let names: Vec<_> = (0..self.nodes as u32).map(name).collect();
        if names.iter().collect::<HashSet<_>>().len() == names.len() {
            return Names::of(names);
        }
        drafts.note("named the nodes by number, since their labels are repeated");
        Names::CountingFrom(1)
    }
}
