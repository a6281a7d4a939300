//! Spans of time, for people.

/// A span of time in the largest unit that still gives it two or three digits.
pub(crate) fn rough_duration(seconds: f64) -> String {
    const DAY: f64 = 86_400.0;
    match seconds {
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ if seconds < 2.0 * DAY => format!("{:.1} h", seconds / 3600.0),
        _ if seconds < 730.0 * DAY => format!("{:.1} days", seconds / DAY),
        _ => format!("{:.1} years", seconds / (365.25 * DAY)),
    }
}
