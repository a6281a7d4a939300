//! Standard error, written by a thread of its own, so that a terminal after Ctrl-S or a pipe that
//! nobody reads holds up nothing else.

use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::backlog::{Backlog, Importance};
use super::stream;

/// A write that has taken this long is not waited for, unless a line or the order would be lost.
const BLOCKED_AFTER: Duration = Duration::from_millis(300);

/// How long the last lines get after a signal. It keeps a stop within five seconds.
const LAST_CHANCE: Duration = Duration::from_millis(800);

/// How often a wait looks at the clock and for a signal.
const POLL: Duration = Duration::from_millis(20);

static STATE: LazyLock<Mutex<State>> = LazyLock::new(Mutex::default);
static CHANGED: Condvar = Condvar::new();

/// The last line of a terminal, which is redrawn in place.
#[derive(Clone, PartialEq)]
pub(crate) struct Footer {
    pub(crate) text: String,
    /// How much is done, and of how much, for a bar before the text.
    pub(crate) bar: Option<(u64, u64)>,
}

#[derive(Default)]
struct State {
    has_writer: bool,
    backlog: Backlog,
    footer: Option<Footer>,
    /// What the terminal shows, once the write in progress has ended.
    drawn: Option<Footer>,
    /// When the write in progress began.
    writing: Option<(Instant, Importance)>,
}

impl State {
    fn has_work(&self) -> bool {
        self.has_writer && (!self.backlog.is_empty() || self.drawn != self.footer)
    }

    fn is_blocked(&self) -> bool {
        (self.writing).is_some_and(|(since, _)| since.elapsed() >= BLOCKED_AFTER)
    }

    fn owes_lines(&self) -> bool {
        matches!(self.writing, Some((_, Importance::Lasting))) || self.backlog.has_lasting_lines()
    }
}

/// Starts the thread. Until then, or if there is none to be had, whoever has a line writes it.
pub(crate) fn detach() {
    let mut state = state();
    if !state.has_writer {
        let writer = thread::Builder::new().name("stderr".into());
        state.has_writer = writer.spawn(keep_writing).is_ok();
    }
}

/// Writes a line, which has its line end, after all earlier ones.
pub(crate) fn write(line: String) {
    queue(line, Importance::Lasting);
}

/// The same for a line of progress, which the process will not stay for.
pub(super) fn write_passing(line: String) {
    queue(line, Importance::Passing);
}

/// Whether this is a terminal that can redraw a line.
pub(crate) fn shows_footer() -> bool {
    !ProgressDrawTarget::stderr().is_hidden()
}

pub(crate) fn set_footer(footer: Option<Footer>) {
    let mut state = state();
    if state.footer != footer {
        state.footer = footer;
        CHANGED.notify_all();
    }
}

/// Lets what has been said so far come before something on standard output.
pub(super) fn make_way() {
    wait_until_written(|state| state.is_blocked() && !stream::are_joined());
}

/// Waits for the last lines, as a process must before it exits: for as long as their reader takes,
/// or only a moment once `is_stopping`.
pub(crate) fn finish(is_stopping: impl Fn() -> bool) {
    set_footer(None);
    let mut stopped = None;
    wait_until_written(|state| {
        (state.is_blocked() && !state.owes_lines())
            || (is_stopping() && stopped.get_or_insert_with(Instant::now).elapsed() >= LAST_CHANCE)
    });
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn queue(line: String, importance: Importance) {
    let mut state = state();
    if state.has_writer {
        state.backlog.push(line, importance);
        CHANGED.notify_all();
    } else {
        drop(state);
        write_now(&line);
    }
}

/// If standard error is gone, there is nowhere to say so.
fn write_now(line: &str) {
    let _ = stream::write(io::stderr(), line);
}

fn wait_until_written(mut gives_up: impl FnMut(&State) -> bool) {
    let mut state = state();
    while (state.has_work() || state.writing.is_some()) && !gives_up(&state) {
        (state, _) = (CHANGED.wait_timeout(state, POLL)).unwrap_or_else(PoisonError::into_inner);
    }
}

fn keep_writing() {
    // Dropping it takes it off the terminal.
    let mut widget: Option<ProgressBar> = None;
    loop {
        let (line, footer) = next_write();
        match footer {
            Some(footer) => draw(widget.get_or_insert_with(new_widget), footer),
            None => widget = None,
        }
        line.inspect(|line| write_now(line));
    }
}

/// Waits for a line to write in the footer's place, or else for another footer.
fn next_write() -> (Option<String>, Option<Footer>) {
    let mut state = state();
    state.writing = None;
    CHANGED.notify_all();
    let mut state = (CHANGED.wait_while(state, |state| !state.has_work()))
        .unwrap_or_else(PoisonError::into_inner);
    let (line, importance) = state.backlog.pop().unzip();
    state.drawn = state.footer.clone().filter(|_| line.is_none());
    state.writing = Some((Instant::now(), importance.unwrap_or(Importance::Passing)));
    (line, state.drawn.clone())
}

fn new_widget() -> ProgressBar {
    ProgressBar::no_length().with_finish(ProgressFinish::AndClear)
}

fn draw(widget: &ProgressBar, Footer { text, bar }: Footer) {
    let template = bar.map_or("{wide_msg}", |_| "{bar:24} {wide_msg}");
    widget.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    widget.set_message(mutopt_text::printable(&text));
    if let Some((done, total)) = bar {
        widget.set_length(total);
        widget.set_position(done);
    }
}
