//! Signs and weights, as an integer on each record or on each arc.

use grl_graph::{DecimalMarks, plural};
use num_bigint::BigInt;

use crate::attributes::Attributes;
use crate::decimal::Decimal;
use crate::error::Error;
use crate::labels::Label;
use crate::remarks::{Remarks, quoted, variety};
use crate::source::{Source, all_texts, arcs_of, parse_column};

/// An `i64` holds every number of this many digits.
const DIGITS: i32 = 18;

/// Rounding a weight to fewer significant digits than this is worth a warning.
const FEW_DIGITS: i32 = 9;

/// For each graph, a value for each of its events, or else for each of its arcs.
pub type Values = Vec<Vec<i64>>;

pub struct Factors {
    /// 1, -1, or 0 where there is none.
    pub signs: Option<Values>,
    /// With the point moved right by `places`.
    pub weights: Option<Values>,
    pub places: u32,
}

impl Factors {
    pub fn read(
        source: &dyn Source,
        attributes: &Attributes,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let are_events = attributes.time.is_some();
        let mut factors = Self { signs: None, weights: None, places: 0 };
        if let Some(column) = &attributes.signs {
            let signs = read_signs(source, column, &attributes.negative, remarks)?;
            factors.signs = Some(if are_events { signs } else { agreed(source, &signs, remarks) });
        }
        if let Some(column) = &attributes.weights {
            let weights;
            (weights, factors.places) = read_weights(source, column, remarks)?;
            factors.weights =
                Some(if are_events { weights } else { totals(source, &weights, remarks)? });
        }
        Ok(factors)
    }

    /// What a product of so many weights must be divided by.
    pub fn unit(&self, edges: usize) -> BigInt {
        BigInt::from(10).pow(self.places * edges as u32)
    }

    /// The factors of each sum that is needed, where `None` is all ones. With signs there are two,
    /// of which one ignores them: the positive copies are half their sum, and the negative ones
    /// half their difference.
    pub fn layers(&self) -> Vec<Option<Values>> {
        let Some(signs) = &self.signs else { return vec![self.weights.clone()] };
        let layer = |of_sign: fn(i64) -> i64| -> Values {
            let factors = |(graph, signs): (usize, &Vec<i64>)| {
                let weight =
                    |index: usize| self.weights.as_ref().map_or(1, |all| all[graph][index]);
                signs
                    .iter()
                    .enumerate()
                    .map(|(index, &sign)| of_sign(sign) * weight(index))
                    .collect()
            };
            signs.iter().enumerate().map(factors).collect()
        };
        let unsigned = Some(layer(i64::abs)).filter(|all| all.iter().flatten().any(|&it| it != 1));
        vec![unsigned, Some(layer(|sign| sign))]
    }
}

fn read_signs(
    source: &dyn Source,
    column: &str,
    negative: &[String],
    remarks: &mut Remarks,
) -> Result<Values, Error> {
    let negative: Vec<_> = negative.iter().map(|text| Label::new(text)).collect();
    let is_negative = |text: &str| negative.iter().any(|label| label.matches(text));
    let is_missing = |text: &str| text != "-" && grl_graph::MISSING.contains(&text);
    let mut unsigned = 0;
    let signs = parse_column(source, column, |text| {
        let sign = match text {
            _ if is_negative(text) => -1,
            _ if is_missing(text) => 0,
            _ if !negative.is_empty() => 1,
            "+" => 1,
            "-" | "\u{2212}" => -1,
            _ => Decimal::parse(text)
                .ok_or("not a number, `+` or `-`; say with --negative which values are negative")?
                .sign(),
        };
        unsigned += usize::from(sign == 0);
        Ok(sign)
    })?;

    let (name, texts) = (quoted(column), || all_texts(source, Some(column)));
    for label in negative.iter().filter(|label| !texts().any(|text| label.matches(text))) {
        let (label, all) = (quoted(&label.text), variety(texts()));
        remarks.warnings.push(format!("no edge has {label} in column {name}; they have {all}"));
    }
    if !negative.is_empty() {
        let positive = variety(texts().filter(|text| !is_negative(text) && !is_missing(text)));
        remarks.notes.push(format!("the positive values of column {name} are: {positive}"));
    } else if !signs.iter().flatten().any(|&sign| sign < 0) {
        remarks.warnings.push(format!(
            "no value of column {name} is below zero; if {} are codes, say with --negative which \
             are negative",
            variety(texts())
        ));
    }
    if unsigned > 0 {
        let rows = plural(unsigned, "row");
        remarks.warnings.push(format!("found no sign, only zero or no value, in {rows}; nothing counts through an edge without one"));
    }
    Ok(signs)
}

/// The sign of each arc, which has none if its records disagree.
fn agreed(source: &dyn Source, signs: &Values, remarks: &mut Remarks) -> Values {
    let (mut disputed, mut first) = (0, None);
    let mut of_graph = |(graph, signs): (usize, &Vec<i64>)| {
        // Whether each arc has a negative record, and whether it has a positive one.
        let mut seen = vec![[false; 2]; source.graphs()[graph].arc_count()];
        for (record, &sign) in signs.iter().enumerate().filter(|(_, sign)| **sign != 0) {
            let own = usize::from(sign > 0);
            for (order, arc) in arcs_of(source, graph, record).enumerate() {
                if order == 0 && !seen[arc][own] && seen[arc][1 - own] {
                    disputed += 1;
                    first.get_or_insert((graph, record));
                }
                seen[arc][own] = true;
            }
        }
        seen.iter().map(|&[negative, positive]| i64::from(positive) - i64::from(negative)).collect()
    };
    let signs = signs.iter().enumerate().map(&mut of_graph).collect();
    if let Some((graph, record)) = first {
        let (edges, place) = (plural(disputed, "edge"), source.place(graph, record));
        remarks.warnings.push(format!("found rows of both signs for {edges}, such as {place}; nothing counts through such an edge"));
    }
    signs
}

/// The weights of the records as integers, and how far their point has been moved.
fn read_weights(
    source: &dyn Source,
    column: &str,
    remarks: &mut Remarks,
) -> Result<(Values, u32), Error> {
    let mut marks = DecimalMarks::default();
    let weights = parse_column(source, column, |text| {
        if !marks.agree_with(text) {
            return Err(DecimalMarks::DOUBT);
        }
        let weight = Decimal::parse(text).ok_or("not a number")?;
        match weight.magnitude() {
            Some(magnitude) if magnitude > DIGITS => Err("past the limit of 18 digits"),
            Some(..-400) => Err("too small for a weight"),
            _ => Ok(weight),
        }
    })?;
    let all = || weights.iter().flatten();
    let written = all().map(|weight| weight.places()).max().unwrap_or(0);
    let room = DIGITS - all().filter_map(|weight| weight.magnitude()).max().unwrap_or(0);
    let places = written.min(room as u32);
    if places < written {
        let is_coarse = |magnitude| magnitude + (places as i32) < FEW_DIGITS;
        let is_harmed =
            |it: &Decimal| it.places() > places && it.magnitude().is_some_and(is_coarse);
        let kind = if all().any(is_harmed) { &mut remarks.warnings } else { &mut remarks.notes };
        kind.push(format!(
            "rounded the weights to {places} decimal places, which leaves the largest {DIGITS} digits"
        ));
    }
    let scaled = |weight: &Decimal| weight.scaled(places).expect("there is room") as i64;
    Ok((weights.iter().map(|weights| weights.iter().map(scaled).collect()).collect(), places))
}

/// The weight of each arc: the sum of its records. An undirected edge that is listed from both of
/// its ends must have one weight.
fn totals(source: &dyn Source, weights: &Values, remarks: &mut Remarks) -> Result<Values, Error> {
    let (mut repeats, mut all) = (0, Vec::new());
    for (graph, (own, weights)) in source.graphs().iter().zip(weights).enumerate() {
        let refuse = |record, fault| {
            Error::Input(format!("the edge of {} {fault}", source.place(graph, record)))
        };
        let mut totals = vec![None; own.arc_count()];
        for (record, &weight) in weights.iter().enumerate() {
            if let Some(arc) = arcs_of(source, graph, record).next() {
                repeats += usize::from(totals[arc].is_some());
                let total =
                    weight.checked_add(totals[arc].unwrap_or(0)).filter(|&it| it > i64::MIN);
                let too_large = || refuse(record, "has weights whose sum is past 18 digits");
                totals[arc] = Some(total.ok_or_else(too_large)?);
            }
        }
        for record in 0..weights.len() {
            let mut arcs = arcs_of(source, graph, record);
            let Some((arc, back)) = arcs.next().zip(arcs.next()) else { continue };
            if totals[back].is_some_and(|total| totals[arc] != Some(total)) {
                let fault = "has another weight in the opposite direction; give --directed, or \
                             list each edge in one direction";
                return Err(refuse(record, fault));
            }
            totals[back] = totals[arc];
        }
        all.push(totals.into_iter().map(Option::unwrap_or_default).collect());
    }
    if repeats > 0 {
        let rows = plural(repeats, "repeated row");
        remarks.notes.push(format!("added the weights of {rows} to those of their edges"));
    }
    Ok(all)
}
