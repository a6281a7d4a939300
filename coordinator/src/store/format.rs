//! The store's formats, and the way from the first to the latest.

use mutopt_proto::TaskKind;
use rusqlite::{Connection, Result};

use super::header::Header;
use super::runtimes;
use crate::campaign::Campaign;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    /// Runs only. It is read, and must be migrated before it is written.
    V1 = 1,
    /// Runs and refinements.
    V2 = 2,
    /// The tables of format 2, for any question but plain OneMax. Campaigns on OneMax stay in format 2.
    V3 = 3,
    /// The tables of format 1, for a sweep. Its runs have the numbers of their problems.
    V4 = 4,
}

impl Format {
    pub(super) fn numbered(number: u32) -> Option<Self> {
        [Self::V1, Self::V2, Self::V3, Self::V4]
            .into_iter()
            .find(|&format| format as u32 == number)
    }

    /// The kinds of task that it has tables for.
    pub(super) fn kinds(self) -> &'static [TaskKind] {
        if self.has_refinements() {
            &TaskKind::ALL
        } else {
            &[TaskKind::Run]
        }
    }

    /// Whether it has the tables that format 2 added.
    pub(super) fn has_refinements(self) -> bool {
        matches!(self, Self::V2 | Self::V3)
    }

    /// The format of a new store for this campaign.
    pub(super) fn of(campaign: &Campaign) -> Self {
        match campaign {
            Campaign::Search(search) if search.question().is_default() => Self::V2,
            Campaign::Search(_) => Self::V3,
            Campaign::Sweep(_) => Self::V4,
        }
    }

    /// Makes the tables for the campaign of `header` in an empty database.
    pub(super) fn create_tables(connection: &Connection, header: &Header) -> Result<()> {
        connection.execute_batch(include_str!("format-1.sql"))?;
        let format = Self::of(&header.campaign);
        if format.has_refinements() {
            add_format_2(connection)?;
        }
        connection.pragma_update(None, "user_version", format as u32)
    }
}

/// Takes a store of format 1 to format 2, within the caller's transaction. No stored row changes.
pub(super) fn migrate(connection: &Connection, header: &Header) -> Result<()> {
    add_format_2(connection)?;
    let layout = header.campaign.layout();
    let mut done = 0;
    runtimes::list(connection, header.checksum(), |task| {
        done += usize::from(layout.run_id(task).is_some());
    })?;
    if done == layout.counts()[TaskKind::Run as usize] {
        connection.execute("INSERT INTO finished_in_format_1 VALUES (1)", [])?;
    }
    Ok(())
}

fn add_format_2(connection: &Connection) -> Result<()> {
    connection.execute_batch(include_str!("format-2.sql"))?;
    connection.pragma_update(None, "user_version", Format::V2 as u32)
}
