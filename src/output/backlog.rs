//! The lines that wait for standard error to take them.
//!
//! If a terminal or a pipe stops taking output, as after Ctrl-S, the work goes on and signals still
//! act. The last 4 MiB of the log are kept.

use std::collections::VecDeque;

/// Some 50,000 lines, which is over a month of a campaign's progress.
const MAX_BYTES: usize = 4 << 20;

/// Whether the process stays for a line that its reader is not taking.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Importance {
    Lasting,
    /// It says how far some work has come, which means nothing once that has ended.
    Passing,
}

/// When it is full the oldest lines go, since the last ones say how the command ended.
#[derive(Default)]
pub(super) struct Backlog {
    lines: VecDeque<(String, Importance)>,
    bytes: usize,
    dropped: u64,
}

impl Backlog {
    pub(super) fn push(&mut self, line: String, importance: Importance) {
        self.bytes += line.len();
        while self.bytes > MAX_BYTES
            && let Some((oldest, _)) = self.lines.pop_front()
        {
            self.bytes -= oldest.len();
            self.dropped += 1;
        }
        self.lines.push_back((line, importance));
    }

    pub(super) fn pop(&mut self) -> Option<(String, Importance)> {
        match std::mem::take(&mut self.dropped) {
            0 => (self.lines.pop_front()).inspect(|(line, _)| self.bytes -= line.len()),
            count => Some((
                format!("warning: {count} lines are missing here, as nothing was reading them\n"),
                Importance::Lasting,
            )),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub(super) fn has_lasting_lines(&self) -> bool {
        (self.lines.iter()).any(|&(_, importance)| importance == Importance::Lasting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What comes out after `count` numbered lines of 1 KiB have gone in.
    fn after(backlog: &mut Backlog, count: usize) -> Vec<String> {
        for number in 0..count {
            backlog.push(format!("{number:1023}\n"), Importance::Lasting);
        }
        let lines = std::iter::from_fn(|| backlog.pop());
        lines.map(|(line, _)| line.trim().to_owned()).collect()
    }

    #[test]
    fn lines_keep_their_order_and_only_a_full_backlog_drops_the_oldest() {
        let (mut backlog, room) = (Backlog::default(), MAX_BYTES / 1024);
        let numbers = |from: usize| Vec::from_iter((from..from + room).map(|n| n.to_string()));
        let overfull = after(&mut backlog, room + 7);
        assert!(overfull[0].starts_with("warning: 7 lines are missing"));
        assert_eq!(overfull[1..], numbers(7));
        assert_eq!(after(&mut backlog, room), numbers(0));
    }
}
