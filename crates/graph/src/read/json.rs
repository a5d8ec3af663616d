//! JSON: lists of nodes and links, as networkx, D3, Cytoscape, graphology and vis.js write them;
//! lists of neighbours; and arrays.

use std::borrow::Cow;
use std::collections::HashSet;

use jiter::Jiter;
use jiter::serde::{Error, JiterDeserializer};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::attributes::refuse_columns;
use super::declared::Declared;
use super::draft::{Arcs, Drafts, Way};
use super::fault::{Fault, quote};
use super::listing::Listing;
use super::options::ReadOptions;
use super::vocabulary::{self, Heading};
use super::{adjacency, sides, tabular};
use crate::Format;

type Object = Map<String, Value>;
type List<'v> = &'v Vec<Value>;

const IDS: [&str; 5] = ["id", "key", "_id", "name", "label"];
const LINKS: [&str; 3] = ["links", "edges", "relationships"];

/// The offset of the first line that starts with a bracket. People write titles above JSON.
fn start(text: &str) -> usize {
    let is_title = |line: &&str| !line.trim_start().starts_with(['{', '[']);
    text.split_inclusive('\n').take_while(is_title).map(str::len).sum()
}

/// Whether the first value is well formed, as far as `head` has it, and ends its line.
pub fn opens(head: &str) -> bool {
    let head = head[start(head)..].trim_end();
    let mut parser = Jiter::new(head.as_bytes()).with_allow_inf_nan();
    match parser.next_skip() {
        Ok(()) => {
            head[parser.current_index()..].lines().next().is_none_or(|it| it.trim().is_empty())
        }
        Err(error) => error.index >= head.len(),
    }
}

/// Whether the text starts with `[[`, and is JSON.
pub fn is_nested_array(text: &str) -> bool {
    text.trim_start().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('['))
        && opens(&text[..text.floor_char_boundary(1 << 16)])
}

pub fn read(text: &str, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let start = start(text);
    if !text[..start].trim().is_empty() {
        drafts.note("skipped the lines above the JSON");
    }
    // Python writes `NaN` and `Infinity`, which become nulls.
    let mut parser = JiterDeserializer::new(&text.as_bytes()[start..]).with_allow_inf_nan();
    let mut values = Vec::new();
    while parser.finish().is_err() {
        values.push(Value::deserialize(&mut parser).map_err(|error| {
            let cause = match &error {
                Error::Syntax(error) => error.error_type.to_string(),
                error => error.to_string(),
            };
            let at = start + error.index().unwrap_or(0);
            Fault::at_offset(text, at, format!("this is not valid JSON: {cause}"))
                .advise("if it is an edge list, pass --format edges")
        })?);
    }
    // JSON Lines has a value on each line.
    let root = if values.len() == 1 { values.remove(0) } else { Value::Array(values) };
    Reader { options, drafts }.any(&root)?;
    if !is_nested_array(text) {
        // No flag reaches a table within an object.
        (drafts.reading.layout, drafts.reading.columns, drafts.reading.header) = (None, None, None);
    }
    Ok(())
}

/// Cytoscape keeps what an element says under `data`.
fn fields(value: &Value) -> Option<&Object> {
    let object = value.as_object()?;
    let is_bare = IDS.iter().chain(&["source", "from"]).any(|key| object.contains_key(*key));
    object.get("data").and_then(Value::as_object).filter(|_| !is_bare).or(Some(object))
}

/// The name that a value gives a node. D3 puts the node itself at the end of a link.
fn name(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.into()),
        Value::Object(_) => name(IDS.iter().find_map(|key| fields(value)?.get(*key))?),
        Value::Number(number) => Some(number.to_string().trim_end_matches(".0").to_owned().into()),
        other => Some(other.to_string().into()),
    }
}

/// The keys and plain values of a node or a link. graphology, Neo4j and the JSON Graph Format keep
/// them in an inner object, and a link that is an array may end with a weight or with them.
fn attributes(value: &Value) -> Vec<(&str, Cow<'_, str>)> {
    let object = match value.get(2) {
        Some(weight @ Value::Number(_)) => return vec![("weight", weight.to_string().into())],
        third => fields(third.unwrap_or(value)),
    };
    let inner = ["attributes", "properties", "metadata", "data"]
        .into_iter()
        .filter_map(|key| object?.get(key)?.as_object());
    let entries = object.into_iter().chain(inner).flatten().filter(|entry| !entry.1.is_object());
    entries.map(|(key, value)| (key.as_str(), name(value).unwrap_or_default())).collect()
}

fn way(object: &Object) -> Option<Way> {
    let flag = |key: &str| match name(object.get(key)?)?.to_lowercase().as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    };
    let kind = object.get("options").and_then(|options| options.get("type")?.as_str());
    let kind = kind.or(object.get("edge_property").and_then(Value::as_str));
    let options = || self::way(object.get("options")?.as_object()?);
    let directed = flag("directed")
        .or(flag("undirected").map(|undirected| !undirected))
        .or(kind.map(|kind| kind != "undirected"));
    directed.map(|directed| if directed { Way::One } else { Way::Both }).or_else(options)
}

fn not_a_graph() -> Fault {
    Fault::whole(
        "this JSON holds no graph: it has no `nodes` and `links` or `edges`, and no lists of neighbours",
    )
}

/// The two ends of a link, with its direction if it states one.
type Link<'v> = ([Cow<'v, str>; 2], Option<Way>);

struct Reader<'a> {
    options: &'a ReadOptions,
    drafts: &'a mut Drafts,
}

impl Reader<'_> {
    fn any(&mut self, value: &Value) -> Result<(), Fault> {
        match value {
            Value::Object(object) => self.object(object),
            Value::Array(items) => self.array(items),
            _ => Err(not_a_graph()),
        }
    }

    fn array(&mut self, items: &[Value]) -> Result<(), Fault> {
        let has_links = |item: &Value| {
            let is_list =
                |key: &&str| item.get(key).is_some_and(|list| list.is_array() || list.is_object());
            LINKS.iter().chain(&["adjacency", "edge_index", "elements"]).any(is_list)
        };
        if items.iter().all(has_links) {
            return items.iter().try_for_each(|item| self.any(item));
        }
        if let Some(rows) = items.iter().map(Value::as_array).collect::<Option<Vec<_>>>() {
            return self.rows(&rows, self.options.format.filter(|&format| tabular::reads(format)));
        }
        // Cytoscape may list nodes and edges together.
        let is_link =
            |item: &&Value| fields(item).is_some_and(|fields| self.ends(fields).is_some());
        let (links, nodes): (Vec<_>, Vec<_>) = items.iter().partition(is_link);
        if links.is_empty() || nodes.iter().any(|node| node.get("data").is_none()) {
            return Err(not_a_graph());
        }
        let nodes = nodes.into_iter().map(|node| self.node(node, name(node))).collect();
        self.graph(nodes, links, None)
    }

    fn object(&mut self, object: &Object) -> Result<(), Fault> {
        let links = LINKS.iter().find_map(|key| object.get(*key)?.as_array());
        let nodes = object.get("nodes").or(object.get("vertices"));
        let nodes = match nodes {
            Some(Value::Array(nodes)) => {
                nodes.iter().map(|node| self.node(node, name(node))).collect()
            }
            Some(Value::Object(nodes)) => {
                nodes.iter().map(|(id, node)| self.node(node, Some(id.into()))).collect()
            }
            _ => Vec::new(),
        };
        let inner = ["elements", "graphs", "graph"].iter().find_map(|key| object.get(*key));
        if let Some(links) = links {
            let rows = links.iter().map(Value::as_array);
            match rows.collect::<Option<Vec<_>>>() {
                Some(rows) if rows.len() == 2 && rows[0].len() > 4 => {
                    self.table(&rows, Format::EdgeIndex, way(object))
                }
                Some(rows) if nodes.is_empty() && rows.iter().any(|row| row.len() > 2) => {
                    self.table(&rows, Format::EdgeList, way(object))
                }
                _ => self.graph(nodes, links.iter().collect(), way(object)),
            }
        } else if let Some(lists) =
            object.get("adjacency").and_then(Value::as_array).filter(|_| !nodes.is_empty())
        {
            self.adjacency(nodes, lists, way(object))
        } else if let Some(rows) = object.get("edge_index").and_then(Value::as_array) {
            let rows: Vec<_> = rows.iter().filter_map(Value::as_array).collect();
            self.rows(
                &rows,
                Some(if rows.len() == 2 { Format::EdgeIndex } else { Format::EdgeList }),
            )?;
            let nodes = object.get("num_nodes").and_then(Value::as_u64);
            nodes.map_or(Ok(()), |nodes| self.drafts.declare_last(nodes))
        } else if let Some(inner) =
            inner.filter(|inner| inner.is_object() || inner.get(0).is_some_and(Value::is_object))
        {
            let first = self.drafts.graphs.len();
            self.any(inner)?;
            self.direct(first, way(object));
            Ok(())
        } else if let (Some(Value::Array(header)), Some(Value::Array(data))) =
            (object.get("columns"), object.get("data"))
        {
            let rows = data.iter().filter_map(Value::as_array);
            let mut options = self.options.clone();
            options.header = Some(true);
            Reader { options: &options, drafts: self.drafts }
                .rows(&[header].into_iter().chain(rows).collect::<Vec<_>>(), None)
        } else if let Some(ends) = self.worded_ends(object) {
            self.columns(object, ends)
        } else if let Some(records) = self.records(object) {
            self.graph(nodes, records, way(object))
        } else {
            self.neighbours(object)
        }
    }

    /// Takes the attributes of a node, and returns its `id`.
    fn node<'v>(&mut self, node: &Value, id: Option<Cow<'v, str>>) -> Option<Cow<'v, str>> {
        let (mut values, asked) = (attributes(node), self.drafts.attributes.wanted_of_nodes());
        values.retain(|value| value.0 != "id" || asked == Some("id"));
        self.drafts.attributes.node(&values);
        id
    }

    /// Gives a way to the graphs from the `first` on.
    fn direct(&mut self, first: usize, way: Option<Way>) {
        if let Some(way) = way {
            let graphs = self.drafts.graphs.split_off(first);
            self.drafts.graphs.extend(graphs.into_iter().map(|draft| draft.going(way)));
        }
    }

    /// Links that are longer arrays than pairs are weighed as a table is.
    fn table(&mut self, rows: &[List], format: Format, way: Option<Way>) -> Result<(), Fault> {
        let (first, mut options) = (self.drafts.graphs.len(), self.options.clone());
        options.header = options.header.or(Some(false));
        Reader { options: &options, drafts: self.drafts }.rows(rows, Some(format))?;
        self.direct(first, way);
        Ok(())
    }

    /// Links under any other key, such as `transactions`, or each under its row's number.
    fn records<'v>(&self, object: &'v Object) -> Option<Vec<&'v Value>> {
        let is_link = |value: &&Value| {
            let ends = value.as_object().and_then(|link| self.worded_ends(link));
            ends.is_some_and(|ends| {
                ends.iter().all(|key| !object.contains_key(*key) && !value[key].is_object())
            })
        };
        let records: Vec<_> =
            match object.values().filter_map(Value::as_array).collect::<Vec<_>>()[..] {
                [list] => list.iter().collect(),
                _ => object.values().collect(),
            };
        (!records.is_empty() && records.iter().all(is_link)).then_some(records)
    }

    /// The keys of a link's source and target.
    fn ends<'v>(&self, link: &'v Object) -> Option<[&'v str; 2]> {
        let key = |wanted: &str| link.get_key_value(wanted).map(|(key, _)| key.as_str());
        if let Some([source, target]) = &self.options.columns {
            return Some([key(source)?, key(target)?]);
        }
        let usual = [["source", "target"], ["from", "to"]]
            .iter()
            .find_map(|[a, b]| Some([key(a)?, key(b)?]));
        usual.or_else(|| {
            let keys: Vec<_> = link.keys().take(32).collect();
            let headings: Vec<_> = keys.iter().map(|key| Heading::of(key)).collect();
            let is_place = |pair: &[usize; 2]| keys[pair[0]] == "x";
            let pair = vocabulary::pairs(&headings).into_iter().find(|pair| !is_place(&pair.1))?;
            Some(pair.1.map(|at| keys[at].as_str()))
        })
    }

    /// As [`Self::ends`], unless those keys could be the names of nodes.
    fn worded_ends<'v>(&self, link: &'v Object) -> Option<[&'v str; 2]> {
        let is_word = |key: &&str| key.len() > 1 && !key.contains(char::is_numeric);
        self.ends(link).filter(|ends| ends.iter().all(is_word))
    }

    fn links<'v>(&mut self, values: Vec<&'v Value>) -> Result<Vec<Link<'v>>, Fault> {
        let mut links = Vec::new();
        for (number, value) in (1..).zip(values) {
            let object = fields(value);
            let keys = object.and_then(|object| self.ends(object));
            let is_end = |key: &str| keys.is_some_and(|keys| keys.contains(&key));
            let is_asked = |key: &str| self.drafts.attributes.wanted().any(|name| name == key);
            let mut values = attributes(value);
            values.retain(|value| !is_end(value.0) || is_asked(value.0));
            if !self.drafts.attributes.admit_named(None, &values)? {
                continue;
            }
            let ends = match (value, object) {
                (Value::Array(ends), _) => ends.first().zip(ends.get(1)),
                (_, Some(object)) => {
                    keys.map(|[source, target]| (&object[source], &object[target]))
                }
                _ => None,
            };
            let Some(ends) = ends.and_then(|(source, target)| Some([name(source)?, name(target)?]))
            else {
                let found = quote(&value.to_string());
                return Err(Fault::whole(format!(
                    "link {number} lacks a `source` or a `target`: {found} (see --columns)"
                )));
            };
            links.push((ends, object.and_then(way)));
        }

        Ok(links)
    }

    fn graph(
        &mut self,
        nodes: Vec<Option<Cow<str>>>,
        links: Vec<&Value>,
        way: Option<Way>,
    ) -> Result<(), Fault> {
        let links = self.links(links)?;
        if !nodes.is_empty() || links.is_empty() {
            return self.declared(nodes, links, way);
        }
        let mut listing = Listing::default();
        links.iter().for_each(|([source, target], _)| listing.push(source, target));
        sides::push_listed(listing.finish(), ["source", "target"], self.drafts);
        let ways: Vec<_> = links.iter().map(|link| link.1.or(way)).collect();
        if let Some(draft) = self.drafts.graphs.pop_if(|_| ways.iter().any(Option::is_some)) {
            let mutual: Vec<_> = (0..ways.len()).filter(|&at| ways[at] != Some(Way::One)).collect();
            self.drafts.graphs.push(draft.with_mutual(mutual));
        }
        Ok(())
    }

    /// Older writers give the ends of a link as positions in the list of nodes.
    fn declared(
        &mut self,
        nodes: Vec<Option<Cow<str>>>,
        links: Vec<Link>,
        way: Option<Way>,
    ) -> Result<(), Fault> {
        let ids: HashSet<_> = nodes.iter().flatten().collect();
        let ends = || links.iter().flat_map(|link| &link.0);
        let is_position = |end: &Cow<str>| end.parse().is_ok_and(|at: usize| at < nodes.len());
        let by_position = (ids.len() < nodes.len() || ends().any(|end| !ids.contains(end)))
            && ends().all(is_position);
        let has_numbers = ids.iter().any(|id| id.parse::<u64>().is_ok());
        if by_position && has_numbers && !links.is_empty() {
            self.drafts.warn("took the ends of links for positions in the list of nodes, since some are no ids; if they are ids, a node is missing");
        }
        let mut graph = Declared::new("");
        graph.way = way.unwrap_or(Way::Unstated);
        for (position, id) in nodes.iter().enumerate() {
            let id = id.as_deref().map(String::from);
            if by_position {
                graph.node(Some(position.to_string()), id, 0)
            } else {
                graph.node(id, None, 0)
            }?;
        }
        for (ends, way) in links {
            graph.edge(ends.map(|end| Some(end.into_owned())), way, 0)?;
        }
        graph.finish(self.drafts)
    }

    /// networkx's `adjacency_data` has a list of neighbours for each node.
    fn adjacency(
        &mut self,
        nodes: Vec<Option<Cow<str>>>,
        lists: &[Value],
        way: Option<Way>,
    ) -> Result<(), Fault> {
        refuse_columns(Format::AdjacencyList, self.options)?;
        if lists.len() != nodes.len() {
            return Err(Fault::whole(format!(
                "there are {} nodes, but {} lists",
                nodes.len(),
                lists.len()
            )));
        }
        let mut links = Vec::new();
        for (node, list) in nodes.iter().zip(lists) {
            for other in list.as_array().ok_or_else(not_a_graph)? {
                let (source, target) = node
                    .clone()
                    .zip(name(other).filter(|_| other.is_object()))
                    .ok_or_else(not_a_graph)?;
                let mut values = attributes(other);
                values.retain(|value| value.0 != "id");
                if self.drafts.attributes.admit_named(None, &values)? {
                    links.push(([source, target], None));
                }
            }
        }
        self.declared(nodes, links, way)?;
        let draft = self.drafts.graphs.pop();
        self.drafts.graphs.extend(draft.map(|draft| draft.mirrored()));
        Ok(())
    }

    /// pandas writes a table as an object of columns.
    fn columns(&mut self, object: &Object, ends: [&str; 2]) -> Result<(), Fault> {
        let (sources, targets) = (&object[ends[0]], &object[ends[1]]);
        if sources.as_array().is_some_and(|all| Some(all.len()) != targets.as_array().map(Vec::len))
        {
            return Err(Fault::whole("the columns of sources and targets differ in length"));
        }
        let keys: Vec<_> = sources.as_object().into_iter().flat_map(Object::keys).collect();
        let rows = sources.as_array().map(Vec::len).or(sources.as_object().map(Object::len));
        let mut listing = Listing::default();
        for row in 0..rows.unwrap_or(1) {
            let cell = |key: &str| match sources {
                Value::Array(_) => name(&object[key][row]),
                Value::Object(_) => name(&object[key][keys[row]]),
                _ => name(&object[key]),
            };
            let is_asked = |key: &str| self.drafts.attributes.wanted().any(|name| name == key);
            let others = object
                .keys()
                .take(256)
                .filter(|key| !ends.contains(&key.as_str()) || is_asked(key));
            let values: Vec<_> = others.map(|key| (key, cell(key).unwrap_or_default())).collect();
            if self.drafts.attributes.admit_named(None, &values)? {
                let (source, target) =
                    cell(ends[0]).zip(cell(ends[1])).ok_or(Fault::whole("an edge lacks a node"))?;
                listing.push(&source, &target);
            }
        }
        sides::push_listed(listing.finish(), ["source", "target"], self.drafts);
        Ok(())
    }

    /// An object with a key for each node, whose value lists its neighbours or has them for keys.
    fn neighbours(&mut self, object: &Object) -> Result<(), Fault> {
        refuse_columns(Format::AdjacencyList, self.options)?;
        let (mut listing, mut known) = (Listing::default(), 0);
        for (node, list) in object {
            let others: Option<Vec<_>> = match list {
                Value::Array(list) => {
                    list.iter().map(|other| name(other).filter(|_| !other.is_array())).collect()
                }
                // A zero is no edge, as in a matrix that pandas wrote.
                Value::Object(cells) => {
                    let is_edge = |cell: &Value| {
                        cell.as_f64() != Some(0.0) && *cell != false && !cell.is_null()
                    };
                    Some(
                        cells
                            .iter()
                            .filter(|cell| is_edge(cell.1))
                            .map(|cell| cell.0.into())
                            .collect(),
                    )
                }
                _ => None,
            };
            listing.node(node);
            for other in others.ok_or_else(not_a_graph)? {
                known += usize::from(object.contains_key(&*other));
                listing.push(node, &other);
            }
        }
        if object.is_empty()
            || known == 0 && listing.edges() > 0 && self.options.bipartite.is_none()
        {
            return Err(not_a_graph().advise(
                "if its keys are nodes of one kind and list nodes of another, pass --bipartite",
            ));
        }
        if 2 * known < listing.edges() && self.options.bipartite.is_none() {
            self.drafts.warn(
                "most names in the lists are no keys; pass --bipartite if those are nodes of \
                 another kind, or --no-bipartite",
            );
        }
        adjacency::push(listing, Arcs::UnlessMirrored, self.drafts);
        Ok(())
    }

    /// An array of arrays is a table. If its rows differ in length, each lists a node's neighbours.
    fn rows(&mut self, rows: &[List], format: Option<Format>) -> Result<(), Fault> {
        let are_positions = rows
            .iter()
            .copied()
            .flatten()
            .all(|cell| cell.as_u64().is_some_and(|at| at < rows.len() as u64));
        let is_ragged = rows.iter().any(|row| row.len() != rows[0].len());
        if are_positions && (format == Some(Format::AdjacencyList) || format.is_none() && is_ragged)
        {
            let mut listing = Listing::default();
            for (node, row) in (0..).zip(rows) {
                listing.node_number(node);
                row.iter()
                    .filter_map(Value::as_u64)
                    .for_each(|other| listing.push_numbers(node, other));
            }
            adjacency::push(listing, Arcs::UnlessMirrored, self.drafts);
            return refuse_columns(Format::AdjacencyList, self.options);
        }
        let cell = |cell: &Value| {
            if cell.is_object() { "{}".into() } else { name(cell).unwrap_or_default().into_owned() }
        };
        tabular::read_cells(
            rows.iter().map(|row| row.iter().map(cell)),
            format,
            self.options,
            self.drafts,
        )
    }
}
