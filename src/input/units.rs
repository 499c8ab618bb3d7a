//! Sizes and times as people write them.

use std::time::Duration;

/// A number, and its unit in lower case.
fn with_unit(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text
        .trim()
        .split_at(text.trim().find(|c: char| c.is_alphabetic()).unwrap_or(text.trim().len()));
    Some((number.trim().parse().ok().filter(|number| *number >= 0.0)?, unit.to_lowercase()))
}

/// The bytes of `256M`, `2G` or the like.
pub fn size(text: &str) -> Result<u64, &'static str> {
    let bytes = with_unit(text).and_then(|(number, unit)| {
        let power = ["", "k", "m", "g", "t"].iter().position(|&prefix| {
            ["", "b", "ib"].iter().any(|end| unit == format!("{prefix}{end}"))
        })?;
        Some(number * 1024f64.powi(power as i32)).filter(|&bytes| bytes < 1e16)
    });
    bytes.map(|bytes| bytes as u64).ok_or("write a size such as 256M or 2G")
}

/// `20s`, `5m`, `2h` or the like; a bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = with_unit(text).and_then(|(number, unit)| match &*unit {
        "ms" => Some(number / 1000.0),
        "" | "s" | "sec" => Some(number),
        "m" | "min" => Some(number * 60.0),
        "h" => Some(number * 3600.0),
        "d" => Some(number * 86_400.0),
        _ => None,
    });
    seconds
        .filter(|&seconds| seconds < 1e9)
        .map(Duration::from_secs_f64)
        .ok_or("write a time such as 20s, 5m or 2h")
}
