//! A Boolean network as BoolNet writes it: in each row a target, a comma and its rule. Each name in
//! the rule has an arc to the target, whose `sign` is `-` where the name stands negated.

use std::collections::BTreeSet;

use super::draft::{Drafts, Way};
use super::fault::Fault;
use super::named::Named;

/// The lines without their comments, each as its number, its target and its rule.
fn rules(text: &str) -> impl Iterator<Item = (usize, &str, Option<&str>)> + Clone {
    let bare = |part| str::trim_matches(part, [' ', '\t', '"', ',']);
    let lines = text.lines().map(move |line| line.split('#').next().unwrap_or_default());
    (1..).zip(lines).filter(move |line| !bare(line.1).is_empty()).map(move |(number, line)| {
        let parts = line.split_once([',', ';']).or(line.trim().split_once('\t'));
        parts.map_or((number, bare(line), None), |parts| {
            (number, bare(parts.0), Some(bare(parts.1)))
        })
    })
}

fn is_header(&(_, target, rule): &(usize, &str, Option<&str>)) -> bool {
    let rule = rule.unwrap_or_default().to_ascii_lowercase();
    target.eq_ignore_ascii_case("targets")
        && ["factors", "functions"].iter().any(|it| rule.starts_with(it))
}

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || "_.".contains(character)
}

/// The names in a rule, each with whether it is negated, unless the rule is malformed.
fn regulators(rule: &str) -> Option<Vec<(&str, bool)>> {
    let (mut found, mut outer) = (Vec::new(), Vec::new());
    let (mut within, mut negated, mut wants_operand) = (false, false, true);
    let mut rest = rule.trim_start();
    while let Some(next) = rest.chars().next() {
        let length = rest.find(|it| !is_letter(it)).unwrap_or(rest.len()).max(next.len_utf8());
        let (token, after) = rest.split_at(length);
        rest = after.trim_start();
        match (token, wants_operand) {
            ("!" | "~" | "not" | "NOT", true) => negated = !negated,
            ("(", true) => {
                outer.push(within);
                within ^= std::mem::take(&mut negated);
            }
            (")", false) => within = outer.pop()?,
            // A rule may be followed by its probability, and a function has several arguments.
            ("&" | "|" | "," | "and" | "or" | "AND" | "OR", false) => {
                (wants_operand, rest) =
                    (true, rest.strip_prefix(['&', '|']).unwrap_or(rest).trim_start())
            }
            ("all" | "any" | "maj" | "sumgt", true) if rest.starts_with('(') => {}
            (name, true) if is_letter(next) => {
                let is_constant = name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
                    || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(name));
                found.extend((!is_constant).then_some((name, within ^ negated)));
                (negated, wants_operand) = (false, false);
            }
            _ => return None,
        }
    }
    (outer.is_empty() && !wants_operand).then_some(found)
}

/// Whether it has BoolNet's header, or else rules that join and negate its targets.
pub fn matches(text: &str) -> bool {
    let head: Vec<_> = rules(text).take(256).take_while(|rule| rule.1.len() < 1 << 10).collect();
    let is_logic = |rule: &(usize, &str, Option<&str>)| {
        let is_target = |name: &(&str, bool)| head.iter().any(|other| other.1 == name.0);
        let rule = rule.2.filter(|rule| rule.contains(['&', '!']));
        rule.and_then(regulators).is_some_and(|names| {
            2 * names.iter().filter(|it| is_target(it)).count() >= names.len().max(1)
        })
    };
    let is_rule = |rule: &(usize, &str, Option<&str>)| {
        rule.1.chars().all(is_letter) && rule.2.and_then(regulators).is_some()
    };
    head.iter().take(4).any(is_header)
        || head.iter().all(is_rule)
            && head.iter().map(|rule| rule.1).collect::<BTreeSet<_>>().len() == head.len()
            && head.iter().filter(|rule| is_logic(rule)).count() > head.len() / 8
}

pub fn read(text: &str, drafts: &mut Drafts) -> Result<(), Fault> {
    let above = rules(text).take(4).position(|rule| is_header(&rule)).map_or(0, |at| at + 1);
    for (line, title, _) in rules(text).take(above.saturating_sub(1)) {
        drafts.skipped(line, "a title", title);
    }
    let mut graph = Named::default();
    rules(text).skip(above).for_each(|rule| _ = graph.node(rule.1));
    drafts.attributes.edges_are_labelled_by("sign");
    for (line, target, rule) in rules(text).skip(above) {
        let is_named = !target.is_empty() && target.chars().all(is_letter);
        let mut found = rule.and_then(regulators).filter(|_| is_named).ok_or_else(|| {
            let found = rule.filter(|_| is_named).unwrap_or(target);
            Fault::expected(line, "a name, a comma and a rule of names, &, | and !", found)
        })?;
        let mut seen = BTreeSet::new();
        found.retain(|regulator| seen.insert(*regulator));
        for (name, is_negated) in found {
            let record = (graph.node(name), graph.node(target));
            let sign = [("sign", if is_negated { "-" } else { "+" })];
            if drafts.attributes.admit_named(Some(line), &sign)? {
                graph.records.push(record);
            }
        }
    }
    if graph.nodes() == 0 {
        return Err(Fault::whole("this Boolean network has no rules"));
    }
    graph.finish(Way::One, drafts);
    Ok(())
}
