//! Numbers as people read them.

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (at, digit) in digits.chars().enumerate() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// Three significant digits, or every digit before the point.
pub fn real(number: f64) -> String {
    match number.abs() {
        size if size < 9.995 => format!("{number:.2}"),
        size if size < 99.95 => format!("{number:.1}"),
        _ if number > 0.0 => count(number.round() as u64),
        _ => format!("{number:.0}"),
    }
}

/// A time, in the unit that suits it.
pub fn seconds(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let suited = units.into_iter().find(|&(size, _)| seconds >= size * 0.9995);
    let (size, unit) = suited.unwrap_or((1e-9, "ns"));
    format!("{} {unit}", real(seconds / size))
}

/// A size, in the decimal unit that suits it.
pub fn bytes(bytes: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.into_iter().find(|&(size, _)| bytes as f64 >= size * 0.9995) {
        Some((size, unit)) => format!("{} {unit}", real(bytes as f64 / size)),
        None => format!("{bytes} B"),
    }
}

/// A fraction of 1 as a percentage.
pub fn share(fraction: f64) -> String {
    // Adding zero turns a negative zero into a plain one.
    format!("{:.1}%", (1000.0 * fraction).round() / 10.0 + 0.0)
}

/// `1 thread`, `2 threads`.
pub fn plural(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number as u64), if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped() {
        assert_eq!([0, 999, 1000, 1234567].map(count), ["0", "999", "1,000", "1,234,567"]);
    }

    #[test]
    fn rounding_never_adds_a_digit() {
        assert_eq!([1.0, 9.999, 99.99, 12345.6].map(real), ["1.00", "10.0", "100", "12,346"]);
        assert_eq!([-1e-9, -0.0123, 1.0].map(share), ["0.0%", "-1.2%", "100.0%"]);
        assert_eq!(
            [999, 1000, 999_999, 80_000_008].map(bytes),
            ["999 B", "1.00 kB", "1.00 MB", "80.0 MB"]
        );
        let times = [2.5, 0.99999, 0.0123, 4e-6, 0.0];
        assert_eq!(times.map(seconds), ["2.50 s", "1.00 s", "12.3 ms", "4.00 µs", "0.00 ns"]);
    }
}
