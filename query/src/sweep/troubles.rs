//! The cases of a sweep that fell short or never end, said in a few lines however many they are.

use crate::case::Case;
use crate::error::{Error, Note, Notes};

const MOST_INFINITE_NOTES: usize = 20;

#[derive(Default)]
pub(super) struct Troubles {
    /// The first case that has no answer, and how many have none.
    unanswered: Option<(String, usize)>,
    pub(super) unconverged: usize,
    infinite: Vec<String>,
}

impl Troubles {
    pub(super) fn add_unanswered(&mut self, case: Case<'_>) {
        (self.unanswered)
            .get_or_insert_with(|| (case.to_string(), 0))
            .1 += 1;
    }

    /// Passes a case's notes on, but for those of infinite runtimes that are one too many.
    pub(super) fn pass(&mut self, own: Vec<Note>, notes: Notes<'_>) {
        own.into_iter().for_each(|note| self.pass_one(note, notes));
    }

    fn pass_one(&mut self, note: Note, notes: Notes<'_>) {
        let Note::Infinite(text) = &note else {
            return notes(note);
        };
        if self.infinite.len() <= MOST_INFINITE_NOTES && !self.infinite.contains(text) {
            self.infinite.push(text.clone());
            notes(match self.infinite.len() {
                ..=MOST_INFINITE_NOTES => note,
                _ => Note::Infinite(
                    "more runtimes are infinite; ask for one cell to see where its runs stick"
                        .into(),
                ),
            });
        }
    }

    /// What fell short among `total` cases. The others still have their answers.
    pub(super) fn shortfall(self, total: usize) -> Option<String> {
        match (self.unanswered, self.unconverged) {
            (Some((first, count)), _) => Some(format!(
                "no answer in {count} of {total} cells, first at {first}: {}",
                Error::NoAnswer
            )),
            (None, 0) => None,
            (None, count) => Some(format!(
                "{count} of {total} cells did not converge; `mutopt run --method newton` tries other starts"
            )),
        }
    }
}
