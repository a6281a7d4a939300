//! Progress and warnings, as plain lines on standard error.

use std::{fmt, io};

use mutopt_text::printable;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

/// Sends the `tracing` events of mutopt's crates to standard error, down to the level in
/// `MUTOPT_LOG`. Dependencies stay silent: their debug output can hold request headers, and so
/// the campaign's token.
pub(crate) fn init() {
    let level = std::env::var("MUTOPT_LOG")
        .ok()
        .filter(|level| !level.is_empty())
        .and_then(|level| level.parse().ok())
        .unwrap_or(LevelFilter::INFO);
    let lines = tracing_subscriber::fmt::layer()
        .with_ansi(false)
        .log_internal_errors(false)
        .event_format(Line)
        .with_writer(io::stderr);
    tracing_subscriber::registry()
        .with(Targets::new().with_target("mutopt", level))
        .with(lines)
        .init();
}

/// One line per event, labelled unless it is mere information.
struct Line;

impl<S, N> FormatEvent<S, N> for Line
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let label = match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            Level::INFO => "",
            _ => "debug: ",
        };
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        writeln!(writer, "{label}{}", printable(&message))
    }
}
