//! Edges that are written with a sign between their nodes, as `a -> b`, or as a tuple, as `(a, b)`.

use rustc_hash::FxHashSet;

use super::draft::{Drafts, Way};
use super::fault::{Fault, quote};
use super::listing::Listing;
use super::names::{is_measure, whole};
use super::options::ReadOptions;
use super::sides;
use super::table::Delimited;

#[derive(Clone, Copy)]
struct Sign<'a> {
    text: &'a str,
    way: Way,
    points_back: bool,
}

impl<'a> Sign<'a> {
    /// The sign that `rest` starts with: a shaft such as `--`, with a head at either end or none.
    /// Heads such as the `o` of `-o` could belong to a name, and so need blanks around the sign.
    fn start_of(rest: &'a str, follows_blank: bool) -> Option<Self> {
        let sign = |after: &str, way, points_back| {
            Some(Self { text: &rest[..rest.len() - after.len()], way, points_back })
        };
        let mut characters = rest.chars();
        let shaft = match characters.next()? {
            '↔' | '⇔' | '⇌' => return sign(characters.as_str(), Way::Both, false),
            '→' | '⇒' | '⟶' | '⊣' | '┤' => {
                return sign(characters.as_str(), Way::One, false);
            }
            '←' | '⇐' => return sign(characters.as_str(), Way::One, true),
            '<' => characters.as_str(),
            '|' if follows_blank => characters.as_str(),
            _ => rest,
        };
        let length = shaft.bytes().take(8).take_while(|byte| b"-=~".contains(byte)).count();
        let head = shaft.get(length..).filter(|_| length > 0)?;
        let ends_word = |after: &&str| follows_blank && after.starts_with(char::is_whitespace);
        let odd = || head.strip_prefix(['o', 'x', '*', '+', '?', '/']).filter(ends_word);
        let pointed = head.strip_prefix(">>").or(head.strip_prefix(['>', '|'])).or_else(odd);
        let pointed =
            pointed.map(|after| after.strip_prefix('?').filter(ends_word).unwrap_or(after));
        match (shaft.len() < rest.len(), pointed) {
            (true, Some(after)) => sign(after, Way::Both, false),
            (false, Some(after)) => sign(after, Way::One, false),
            (true, None) if shaft.starts_with('-') => sign(head, Way::One, true),
            _ if rest.starts_with("--") || rest.starts_with("- ") && follows_blank => {
                sign(head, Way::Unstated, false)
            }
            _ => None,
        }
    }
}

const DELIMITERS: [char; 4] = ['\t', ',', ';', '|'];

/// A line as what stands between its signs.
struct Chain<'a> {
    parts: Vec<&'a str>,
    signs: Vec<Sign<'a>>,
}

fn bare(part: &str) -> &str {
    let part = part.trim_matches(|c: char| c.is_whitespace() || DELIMITERS.contains(&c));
    let unquoted = |mark| {
        part.strip_prefix(mark)?.strip_suffix(mark).filter(|inner: &&str| !inner.contains(mark))
    };
    unquoted('"').or_else(|| unquoted('\'')).unwrap_or(part)
}

impl<'a> Chain<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        Self::of_tuple(line).or_else(|| Self::of_signs(line))
    }

    /// `(1, 2)` or `('a', 'b', 0.5),` as Python prints an edge.
    fn of_tuple(line: &'a str) -> Option<Self> {
        let inner = line.trim_end_matches(',').strip_prefix('(')?.strip_suffix(')')?;
        let mut parts = inner.split(',').map(bare);
        let parts = vec![parts.next()?, parts.next()?];
        let is_name = |part: &&str| !part.is_empty() && !part.contains(['(', ')']);
        let signs = vec![Sign { text: "", way: Way::Unstated, points_back: false }];
        parts.iter().all(is_name).then_some(Self { parts, signs })
    }

    fn of_signs(line: &'a str) -> Option<Self> {
        let line = line.split(" [").next()?;
        let (mut parts, mut signs, mut start, mut quoted) = (Vec::new(), Vec::new(), 0, false);
        for (at, character) in line.char_indices() {
            quoted ^= character == '"';
            let is_within_name = |sign: &Sign| {
                sign.text == "-"
                    && (!signs.is_empty() || line.contains(['>', '→']) || line.contains("-|"))
            };
            if at >= start
                && !quoted
                && let Some(sign) = Sign::start_of(&line[at..], line[..at].ends_with([' ', '\t']))
                    .filter(|it| !is_within_name(it))
            {
                // Cypher writes `(a)-[:KNOWS]->(b)`.
                let part = &line[start..at];
                let labelled = part.split_once("-[").filter(|_| part.ends_with(']'));
                parts.push(bare(labelled.map_or(part, |parts| parts.0)));
                signs.push(sign);
                start = at + sign.text.len();
            }
        }
        parts.push(bare(&line[start..]));
        (!signs.is_empty() && !parts[0].is_empty()).then_some(Self { parts, signs })
    }

    /// Whether the signs join the nodes of the line, and are not part of a name or a label.
    fn is_plain(&self, line: &str) -> bool {
        let is_spaced = self.signs.iter().any(|sign| line.contains(&format!(" {} ", sign.text)));
        let is_quoted = line.starts_with(['"', '(']);
        let is_weak = self.signs.iter().all(|sign| sign.way == Way::Unstated);
        let inner = &self.parts[..self.parts.len() - usize::from(!is_weak)];
        let is_whole = |part: &&str| {
            let name = part.split_once(": ").filter(|_| is_weak).map_or(*part, |parts| parts.0);
            !name.contains(DELIMITERS) && (is_spaced || !name.contains(' '))
        };
        is_quoted || inner.iter().all(is_whole)
    }
}

fn lines<'a>(
    text: &'a str,
    options: &'a ReadOptions,
) -> impl Iterator<Item = (usize, &'a str)> + Clone {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|line| !line.1.is_empty() && !options.is_comment(line.1))
}

pub fn matches(text: &str, options: &ReadOptions) -> bool {
    let is_chain = |line: &str| {
        line.len() < 1 << 16 && Chain::parse(line).is_some_and(|chain| chain.is_plain(line))
    };
    let head: Vec<_> =
        lines(text, options).take(64).map(|line| (line.1, is_chain(line.1))).collect();
    let titles = head.iter().take(3).take_while(|line| !line.1).count();
    let chains = head.iter().filter(|line| line.1).count();
    chains > 0
        && chains >= titles
        && 2 * chains
            > head
                .iter()
                .skip(titles)
                .filter(|line| line.1 || line.0.contains([' ', '\t', ',', ';']))
                .count()
}

pub fn read(text: &str, options: &ReadOptions, drafts: &mut Drafts) -> Result<(), Fault> {
    let chains = lines(text, options).filter_map(|line| Chain::parse(line.1));
    let sources: FxHashSet<_> = chains.map(|chain| chain.parts[0]).collect();
    let spaced = sources.iter().any(|source| source.contains(' '));
    let mut listing = Listing::default();
    let (mut mutual, mut has_arcs, mut first) = (Vec::new(), false, None);
    drafts.attributes.edges_are_labelled_by("arrow");
    for (index, (number, line)) in lines(text, options).enumerate() {
        let chain = Chain::parse(line).filter(|_| index > 0 || options.header != Some(true));
        let Some(Chain { parts, signs }) = chain else {
            if listing.edges() == 0 && (line.contains(' ') || options.header == Some(true)) {
                drafts.skipped(number, "a title", line);
            } else if !line.contains(DELIMITERS)
                && (spaced && !line.contains(['<', '>']) || !line.contains(' '))
                || !bare(line).contains([' ', ',', '\t'])
            {
                listing.node(bare(line));
            } else {
                return Err(Fault::expected(number, "an edge like those above", line));
            }
            continue;
        };
        listing.node(parts[0]);
        for (at, &Sign { text: arrow, way, points_back }) in signs.iter().enumerate() {
            let is_whole = at + 1 < signs.len()
                || sources.contains(parts[at + 1])
                || line.contains(&format!("\"{}\"", parts[at + 1]));
            let (targets, mut values) = if is_whole {
                (vec![parts[at + 1]], Vec::new())
            } else {
                targets(parts[at + 1], spaced, &sources, number, drafts)
            };
            if parts[at].is_empty() {
                return Err(Fault::at(
                    number,
                    format!("two signs have no node between them in {}", quote(line)),
                ));
            }
            // One kind of arrow tells the edges nothing, and is no attribute until it is asked for.
            let is_telling = *first.get_or_insert(arrow) != arrow || !drafts.attributes.is_idle();
            values.extend(is_telling.then_some(("arrow", arrow)));
            for target in targets.into_iter().filter(|target| !target.is_empty()) {
                if !drafts.attributes.admit_named(Some(number), &values)? {
                    continue;
                }
                has_arcs |= way == Way::One || way == Way::Both;
                if way != Way::One {
                    mutual.push(listing.edges());
                }
                let [source, target] =
                    if points_back { [target, parts[at]] } else { [parts[at], target] };
                listing.push(source, target);
            }
        }
    }
    let comments = text.lines().filter(|line| options.is_comment(line.trim())).count();
    drafts.skipped_comments(comments);
    sides::push_listed(listing.finish(), sides::UNNAMED, drafts);
    if let Some(draft) = drafts.graphs.pop_if(|_| has_arcs) {
        drafts.graphs.push(draft.with_mutual(mutual));
    }
    Ok(())
}

/// What follows the last sign: a name, a list of names, or a name with a weight or a label.
fn targets<'a>(
    part: &'a str,
    spaced: bool,
    sources: &FxHashSet<&str>,
    line: usize,
    drafts: &mut Drafts,
) -> (Vec<&'a str>, Vec<(&'static str, &'a str)>) {
    let (list, label) =
        part.split_once(": ").or(part.split_once(" (").filter(|_| !spaced)).unwrap_or((part, ""));
    let has_delimiter = list.contains(DELIMITERS);
    let delimiter = DELIMITERS.into_iter().find(|&mark| list.contains(mark)).unwrap_or(if spaced {
        '\t'
    } else {
        ' '
    });
    let row = Delimited::split_at(list, delimiter as u8, false).head.pop().unwrap_or_default();
    let borrowed = row
        .fields
        .iter()
        .filter_map(|field| list.find(&**field).map(|at| &list[at..at + field.len()]));
    let mut names: Vec<_> = borrowed.filter(|name| !name.is_empty()).collect();
    let is_weight = match names[..] {
        [name, last] => {
            is_measure(last) || whole(last).is_some() && (whole(name).is_none() || delimiter != ',')
        }
        _ => false,
    };
    if is_weight && names.iter().all(|name| sources.contains(name)) && !drafts.has_weights() {
        drafts.warn(format!(
            "took the last number of line {line} for a weight; if it is a node, put commas between the targets"
        ));
    }
    let label = label.trim_end_matches(')');
    let name = if is_measure(label) || whole(label).is_some() { "weight" } else { "label" };
    let mut values = Vec::from_iter((!label.is_empty()).then_some((name, label)));
    if is_weight {
        values.extend(names.pop().map(|weight| ("weight", weight)));
    } else if !has_delimiter
        && !names.iter().any(|name| sources.contains(name) || whole(name).is_some())
    {
        names = vec![bare(list)];
    }
    (names, values)
}
