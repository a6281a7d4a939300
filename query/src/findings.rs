//! What the checks of a sweep's cases have to say.

use std::collections::BTreeSet;

use crate::error::{Error, Note, Notes};

/// It keeps each note once, however many cases have it.
#[derive(Default)]
pub struct Findings {
    notes: BTreeSet<Note>,
    /// Why the first combination cannot exist, and how many cannot.
    left_out: Option<(String, usize)>,
    /// Whether the evaluations of a generation vary in some case.
    pub(crate) cost_varies: bool,
}

impl Findings {
    pub(crate) fn add(&mut self, note: Note) {
        self.notes.insert(note);
    }

    pub(crate) fn warn(&mut self, warnings: Vec<String>) {
        self.notes.extend(warnings.into_iter().map(Note::Warning));
    }

    /// `None` for a combination that cannot exist, which is then left out.
    pub(crate) fn unless_impossible<T>(
        &mut self,
        checked: Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let Err(Error::Impossible(why)) = checked else {
            return checked.map(Some);
        };
        self.left_out.get_or_insert((why, 0)).1 += 1;
        Ok(None)
    }

    /// Passes the notes on. Unless the request `may_leave_out` combinations, the first is an error.
    pub(crate) fn report(self, may_leave_out: bool, notes: Notes<'_>) -> Result<(), Error> {
        let left_out = match self.left_out {
            Some((why, _)) if !may_leave_out => return Err(Error::Impossible(why)),
            Some((why, 1)) => Some(format!("left out 1 combination that cannot exist: {why}")),
            Some((why, count)) => Some(format!(
                "left out {count} combinations that cannot exist, the first because {why}"
            )),
            None => None,
        };
        (self.notes.into_iter().chain(left_out.map(Note::Info))).for_each(notes);
        Ok(())
    }
}
