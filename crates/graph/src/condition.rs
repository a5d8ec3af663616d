//! What `--where` asks of a row.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::fmt;
use std::str::FromStr;

use crate::values::{DecimalMarks, parse_number, parse_time};

/// Each sign, before any that it starts with, and the orders of a cell and a value that it accepts.
const SIGNS: [(&str, &[Ordering]); 6] = [
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

/// How R, pandas and databases write a missing value.
pub const MISSING: [&str; 16] = [
    "", "-", "--", ".", "?", "#N/A", "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null",
    "None", "\\N",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Quantity {
    /// Kept apart, since long ids and times in nanoseconds do not fit a float.
    Whole(i128),
    Real(f64),
    Time(i128),
}

impl Quantity {
    fn of(text: &str) -> Option<Self> {
        let number = || text.parse().map(Self::Whole).ok().or(parse_number(text).map(Self::Real));
        number().or_else(|| parse_time(text).map(Self::Time))
    }

    /// Beside a time, a number is in Unix seconds.
    fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
            Self::Time(nanoseconds) => nanoseconds as f64 / 1e9,
        }
    }

    fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) | (Self::Time(a), Self::Time(b)) => Some(a.cmp(&b)),
            (Self::Time(_), _) => None,
            (Self::Whole(seconds), Self::Time(time)) => {
                Some(seconds.checked_mul(1_000_000_000)?.cmp(&time))
            }
            _ => self.real().partial_cmp(&other.real()),
        }
    }
}

/// A column, a sign and a value, such as `amount>=1000`.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    /// The name or number of the column.
    pub column: String,
    sign: &'static str,
    accepted: &'static [Ordering],
    value: String,
    quantity: Option<Quantity>,
}

impl Condition {
    pub(crate) fn equality(column: &str, value: &str) -> Self {
        let (column, quantity) = (column.into(), Quantity::of(value));
        Self { column, sign: "=", accepted: &[Equal], value: value.into(), quantity }
    }

    /// Whether the sign is `=`. Several such conditions on one column are alternatives.
    pub fn is_equality(&self) -> bool {
        self.sign == "="
    }

    fn needs_order(&self) -> bool {
        self.sign.starts_with(['<', '>'])
    }

    /// Takes the next cell of the column, and says why the order of its numbers is in doubt.
    pub fn doubt(&self, cell: &str, marks: &mut DecimalMarks) -> Option<String> {
        // No other missing value has a decimal mark.
        let is_clear = !self.needs_order() || cell == "." || marks.agree_with(cell);
        (!is_clear).then(|| format!("{} is {}", cell.escape_debug(), DecimalMarks::DOUBT))
    }

    /// Whether a cell meets this, unless the two cannot be compared. A missing value is neither
    /// less nor greater than another.
    pub fn holds(&self, cell: &str) -> Option<bool> {
        let order = || Quantity::of(cell)?.compare(self.quantity?);
        if self.needs_order() {
            let missing = || MISSING.contains(&cell).then_some(false);
            return order().map(|order| self.accepted.contains(&order)).or_else(missing);
        }
        // `007` and `7`, or `1E5` and `100000`, are different names.
        let is_name = |text: &str| match text.as_bytes() {
            [b'0', b'0'..=b'9', ..] => text.parse::<u128>().is_ok(),
            _ => text.contains(['e', 'E']) && !text.contains(['+', '-']),
        };
        let is_equal = cell == self.value
            || self.quantity.is_some()
                && !is_name(cell)
                && !is_name(&self.value)
                && order() == Some(Equal);
        Some(is_equal == self.is_equality())
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A heading may hold `<` or `>`, and a value anything.
        let at = match text.find('=') {
            Some(at) => Some(at - usize::from(text[..at].ends_with(['!', '<', '>']))),
            None => text.rfind(['<', '>']),
        };
        let found =
            at.and_then(|at| Some((at, SIGNS.iter().find(|sign| text[at..].starts_with(sign.0))?)));
        let Some((at, &(sign, accepted))) = found else {
            return Err("write a column, a sign and a value, such as 2=knows or 'amount>=1000'; \
                        a shell needs the quotes"
                .into());
        };
        let equality = Self::equality(text[..at].trim(), text[at + sign.len()..].trim());
        let condition = Self { sign, accepted, ..equality };
        if condition.needs_order() && condition.quantity.is_none() {
            return Err(format!(
                "{sign} needs a number such as 1000.5, or a date such as 2024-05-31"
            ));
        }
        Ok(condition)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}{}{}", self.column, self.sign, self.value)
    }
}
