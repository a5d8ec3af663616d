//! The text of a grammar file, as rules of names.

use crate::Error;

const VERSION: &str = "1";
const MAX_RULES: usize = 256;
const MAX_SYMBOLS: usize = 64;
const MAX_COST: f32 = 1000.0;

pub(crate) struct WrittenRule {
    pub variable: String,
    pub symbols: Vec<String>,
    pub cost: f32,
    pub line: usize,
}

pub(crate) fn parse(text: &str) -> Result<Vec<WrittenRule>, Error> {
    let mut rules: Vec<WrittenRule> = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split('#').next().unwrap_or_default().trim();
        if content.is_empty() {
            continue;
        }
        let arrow = content.split_once("->").or_else(|| content.split_once('→'));
        let (variable, alternatives) = match (arrow, content.strip_prefix('|'), rules.last()) {
            (Some((left, right)), ..) if is_name(left.trim()) => (left.trim().to_owned(), right),
            (None, Some(right), Some(above)) => (above.variable.clone(), right),
            (None, None, None) if content.starts_with("version") => {
                check_version(content["version".len()..].trim(), line)?;
                continue;
            }
            _ => return Err(Error::at(line, "expected `VARIABLE -> rule | rule`")),
        };
        for alternative in alternatives.split('|') {
            if rules.len() == MAX_RULES {
                return Err(Error::at(line, format!("more than {MAX_RULES} rules")));
            }
            let (body, cost) = split_cost(alternative.trim(), line)?;
            let symbols = split_symbols(body, line)?;
            rules.push(WrittenRule { variable: variable.clone(), symbols, cost, line });
        }
    }
    Ok(rules)
}

fn check_version(version: &str, line: usize) -> Result<(), Error> {
    if version == VERSION {
        return Ok(());
    }
    let message = format!("this is a grammar of version {version}; this grl reads {VERSION}");
    Err(Error::at(line, message))
}

fn split_cost(alternative: &str, line: usize) -> Result<(&str, f32), Error> {
    let Some((body, rest)) = alternative.split_once('[') else {
        return Ok((alternative, 0.0));
    };
    let number = rest
        .strip_suffix(']')
        .ok_or_else(|| Error::at(line, "a cost ends its rule and is written as `[3]`"))?;
    match number.trim().parse() {
        Ok(cost) if (0.0..=MAX_COST).contains(&cost) => Ok((body, cost)),
        _ => Err(Error::at(line, format!("the cost `{number}` is no number from 0 to {MAX_COST}"))),
    }
}

/// A symbol is a word, a word after a full stop, or any other single character.
fn split_symbols(body: &str, line: usize) -> Result<Vec<String>, Error> {
    let mut symbols = Vec::new();
    let mut rest = body.trim();
    while let Some(first) = rest.chars().next() {
        if symbols.len() == MAX_SYMBOLS {
            return Err(Error::at(line, format!("a rule has more than {MAX_SYMBOLS} symbols")));
        }
        let mut end = first.len_utf8();
        if in_name(first) || first == '.' {
            end += rest[end..].find(|c| !in_name(c)).unwrap_or(rest.len() - end);
        }
        symbols.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    Ok(symbols)
}

fn in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(in_name)
}
