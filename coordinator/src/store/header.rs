//! The store's record of its campaign, and the checksum that ties every row to that campaign.

use std::path::Path;

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::Recipe;
use rusqlite::{Connection, Result, Row, params};

use super::encoding::{
    decode_recipe, encode_recipe, encode_sweep_recipe, invalid, is_sweep_recipe,
};
use super::file::explain;
use crate::campaign::{Campaign, Grid, Search, Sweep};
use crate::error::Error;

#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) campaign: Campaign,
    pub(crate) numerical_version: u32,
    /// Whether the campaign came to its end, so that the next start retries its failures.
    pub(crate) ended: bool,
    /// The campaign's recipe as it was first encoded. Every checksum depends on these very bytes.
    recipe: Vec<u8>,
}

/// A header's row, whose checksum holds.
pub(super) struct HeaderRow {
    numerical_version: u32,
    recipe: Vec<u8>,
    grid: String,
    ended: bool,
}

/// A CRC-32. SQLite notices damage to its own structure, but not to the values in it.
///
/// Every row's checksum continues that of the recipe, so a salvage can never put one campaign's
/// results into another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Checksum(pub(super) u32);

impl Checksum {
    pub(super) fn with(self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(bytes);
        Self(hasher.finalize())
    }

    /// Undoes [`Self::with`], by running the CRC's shift register backwards.
    pub(super) fn without(self, bytes: &[u8]) -> Self {
        const POLYNOMIAL: u32 = 0xedb8_8320;
        let unshift = |register: u32, _| match register >> 31 {
            0 => register << 1,
            _ => (register ^ POLYNOMIAL) << 1 | 1,
        };
        let unfeed = |register, &byte| (0..8).fold(register, unshift) ^ u32::from(byte);
        Self(!bytes.iter().rfold(!self.0, unfeed))
    }

    fn of_recipe(numerical_version: u32, recipe: &[u8]) -> Self {
        Self(0).with(&numerical_version.to_le_bytes()).with(recipe)
    }
}

impl Header {
    /// The header of a new store.
    pub(crate) fn new(campaign: Campaign) -> Self {
        let recipe = match &campaign {
            Campaign::Search(search) => encode_recipe(&search.recipe),
            Campaign::Sweep(sweep) => encode_sweep_recipe(sweep.recipe()),
        };
        Self {
            recipe,
            campaign,
            numerical_version: NUMERICAL_VERSION,
            ended: false,
        }
    }

    pub(super) fn checksum(&self) -> Checksum {
        Checksum::of_recipe(self.numerical_version, &self.recipe)
    }

    /// The checksum of a new store with this recipe.
    pub(super) fn checksum_of_new(recipe: &Recipe) -> Checksum {
        Checksum::of_recipe(NUMERICAL_VERSION, &encode_recipe(recipe))
    }

    pub(super) fn unreadable() -> rusqlite::Error {
        invalid("its campaign is unreadable".into())
    }

    pub(super) fn write(&self, connection: &Connection) -> Result<()> {
        let grid = encode_grid(&self.campaign);
        let checksum = self.checksum().with(grid.as_bytes()).0;
        connection.execute(
            "REPLACE INTO campaign VALUES (1, ?, ?, ?, ?, ?)",
            params![
                self.numerical_version,
                self.recipe,
                grid,
                checksum,
                self.ended
            ],
        )?;
        Ok(())
    }

    /// `path` is what errors name.
    pub(super) fn read(connection: &Connection, path: &Path) -> Result<Self, Error> {
        (HeaderRow::read(connection).map_err(explain(path)))?.decode(path)
    }
}

impl HeaderRow {
    pub(super) fn read(connection: &Connection) -> Result<Self> {
        connection.query_row("SELECT * FROM campaign", [], Self::from_row)
    }

    pub(super) fn from_row(row: &Row) -> Result<Self> {
        let stored = Self {
            numerical_version: row.get(1)?,
            recipe: row.get_ref(2)?.as_blob()?.to_owned(),
            grid: row.get(3)?,
            ended: row.get(5)?,
        };
        let is_intact = stored.checksum().with(stored.grid.as_bytes()).0 == row.get::<_, u32>(4)?;
        is_intact.then_some(stored).ok_or_else(Header::unreadable)
    }

    pub(super) fn checksum(&self) -> Checksum {
        Checksum::of_recipe(self.numerical_version, &self.recipe)
    }

    /// The row is intact, so a sweep that cannot be planned is a later release's, and is no damage.
    pub(super) fn decode(self, path: &Path) -> Result<Header, Error> {
        let unreadable = || explain(path)(Header::unreadable());
        let campaign = if is_sweep_recipe(&self.recipe) {
            let (problems, study): (Vec<String>, String) =
                serde_json::from_str(&self.grid).map_err(|_| unreadable())?;
            Campaign::Sweep(
                Sweep::from_json(&study, &problems).map_err(Error::unknown_sweep(path))?,
            )
        } else {
            Campaign::Search(decode_search(&self.recipe, &self.grid).ok_or_else(unreadable)?)
        };
        Ok(Header {
            campaign,
            numerical_version: self.numerical_version,
            ended: self.ended,
            recipe: self.recipe,
        })
    }
}

/// All of a campaign that may change while it keeps its results.
pub(super) fn encode_grid(campaign: &Campaign) -> String {
    let json = match campaign {
        Campaign::Search(Search { grid, .. }) => {
            serde_json::to_string(&(grid.n(), grid.lambda(), grid.runs()))
        }
        Campaign::Sweep(sweep) => serde_json::to_string(&(sweep.problems(), sweep.json())),
    };
    json.expect("a grid is plain data")
}

fn decode_search(recipe: &[u8], grid: &str) -> Option<Search> {
    let (n, lambda, runs) = serde_json::from_str(grid).ok()?;
    Some(Search {
        grid: Grid::new(n, lambda, runs).ok()?,
        recipe: decode_recipe(recipe)?,
    })
}
