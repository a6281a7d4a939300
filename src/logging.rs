//! Progress and warnings, as plain lines on standard error.

use std::{fmt, io};

use mutopt_text::printable;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::output::stderr;

/// Sends the `tracing` events of mutopt's crates to standard error, down to the level in
/// `MUTOPT_LOG`. Dependencies stay silent: their debug output can hold request headers, and so
/// the campaign's token.
pub(crate) fn init() {
    let setting = std::env::var_os("MUTOPT_LOG").filter(|setting| !setting.is_empty());
    let setting = setting.map_or("info".into(), |text| text.to_string_lossy().into_owned());
    let level = setting.parse::<LevelFilter>().ok();
    let lines = tracing_subscriber::fmt::layer()
        .with_ansi(false)
        .log_internal_errors(false)
        .event_format(Line)
        .with_writer(|| Stderr);
    tracing_subscriber::registry()
        .with(Targets::new().with_target("mutopt", level.unwrap_or(LevelFilter::INFO)))
        .with(lines)
        .init();
    if level.is_none() {
        stderr::detach();
        tracing::warn!(
            "ignoring MUTOPT_LOG={setting}; write one of off, error, warn, info, debug and trace"
        );
    }
}

/// Takes a whole event in each write.
struct Stderr;

impl io::Write for Stderr {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        stderr::write(String::from_utf8_lossy(line).into_owned());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
