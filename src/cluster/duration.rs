//! Durations as people write them: `90`, `500ms`, `2.5m`, `1h30m`.

use std::time::Duration;

const UNITS: [(&str, f64); 6] =
    [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];

const LONGEST_DAYS: f64 = 3650.0;

pub fn parse(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().parse().ok().or_else(|| add_parts(text.trim()));
    match seconds {
        Some(seconds) if (1e-3..=LONGEST_DAYS * 86_400.0).contains(&seconds) => {
            Ok(Duration::from_secs_f64(seconds))
        }
        Some(_) => Err(format!("it must be from 1ms to {LONGEST_DAYS}d")),
        None => Err("write it as 30s, 10m, 1h30m or 2d".into()),
    }
}

fn add_parts(mut text: &str) -> Option<f64> {
    let mut total = 0.0;
    loop {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (unit, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let (_, scale) = UNITS.iter().find(|(name, _)| *name == unit)?;
        total += number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0)? * scale;
        if rest.is_empty() {
            return Some(total);
        }
        text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn durations_are_read_or_refused() {
        for (text, seconds) in [("90", 90.0), ("500ms", 0.5), ("2.5m", 150.0), ("1h 30m", 5400.0)] {
            assert_eq!(parse(text).unwrap().as_secs_f64(), seconds, "{text}");
        }
        for bad in ["", "0", "-1s", "1h-30m", "1h30", "m", "10x", "nan", "inf", "1e99", "1,5m"] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }
}
