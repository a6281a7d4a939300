//! The store's formats, and the way from the first to the latest.

use mutopt_proto::TaskKind;
use rusqlite::{Connection, Result};

use super::header::Header;
use super::runtimes;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    /// Runs only. It is read, and must be migrated before it is written.
    V1 = 1,
    /// Runs and refinements.
    V2 = 2,
    /// The tables of format 2, for any question but plain OneMax. Campaigns on OneMax stay in format 2.
    V3 = 3,
}

impl Format {
    pub(super) fn numbered(number: u32) -> Option<Self> {
        [Self::V1, Self::V2, Self::V3]
            .into_iter()
            .find(|&format| format as u32 == number)
    }

    /// The kinds of task that it has tables for.
    pub(super) fn kinds(self) -> &'static [TaskKind] {
        match self {
            Self::V1 => &[TaskKind::Run],
            Self::V2 | Self::V3 => &TaskKind::ALL,
        }
    }

    /// Makes the tables for the campaign of `header` in an empty database.
    pub(super) fn create_tables(connection: &Connection, header: &Header) -> Result<()> {
        connection.execute_batch(include_str!("format-1.sql"))?;
        add_format_2(connection)?;
        if !header.campaign.question().is_default() {
            connection.pragma_update(None, "user_version", Self::V3 as u32)?;
        }
        Ok(())
    }
}

/// Takes a store of format 1 to format 2, within the caller's transaction. No stored row changes.
pub(super) fn migrate(connection: &Connection, header: &Header) -> Result<()> {
    add_format_2(connection)?;
    let grid = &header.campaign.grid;
    let mut done = 0;
    runtimes::list(connection, header.checksum(), |task| {
        done += usize::from(grid.has_run(task.cell, task.run));
    })?;
    if done == grid.tasks() {
        connection.execute("INSERT INTO finished_in_format_1 VALUES (1)", [])?;
    }
    Ok(())
}

fn add_format_2(connection: &Connection) -> Result<()> {
    connection.execute_batch(include_str!("format-2.sql"))?;
    connection.pragma_update(None, "user_version", Format::V2 as u32)
}
