//! The store's record of its campaign, and the checksum that ties every row to that campaign.

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::Recipe;
use rusqlite::{Connection, Result, Row, params};

use super::encoding::{decode_recipe, encode_recipe, invalid};
use crate::campaign::{Campaign, Grid};

#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) campaign: Campaign,
    pub(crate) numerical_version: u32,
    /// Whether the campaign came to its end, so that the next start retries its failures.
    pub(crate) ended: bool,
    /// The campaign's recipe as it was first encoded. Every checksum depends on these very bytes.
    recipe: Vec<u8>,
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
        Self {
            recipe: encode_recipe(&campaign.recipe),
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
        let grid = &self.campaign.grid;
        let grid = serde_json::to_string(&(grid.n(), grid.lambda(), grid.runs()))
            .map_err(|cause| rusqlite::Error::ToSqlConversionFailure(cause.into()))?;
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

    pub(super) fn read(connection: &Connection) -> Result<Self> {
        connection.query_row("SELECT * FROM campaign", [], Self::from_row)
    }

    pub(super) fn from_row(row: &Row) -> Result<Self> {
        let (recipe, grid) = (row.get_ref(2)?.as_blob()?, row.get_ref(3)?.as_str()?);
        let header = Self {
            campaign: decode_campaign(recipe, grid).ok_or_else(Self::unreadable)?,
            numerical_version: row.get(1)?,
            ended: row.get(5)?,
            recipe: recipe.to_owned(),
        };
        let is_intact = header.checksum().with(grid.as_bytes()).0 == row.get::<_, u32>(4)?;
        is_intact.then_some(header).ok_or_else(Self::unreadable)
    }
}

fn decode_campaign(recipe: &[u8], grid: &str) -> Option<Campaign> {
    let (n, lambda, runs) = serde_json::from_str(grid).ok()?;
    Some(Campaign {
        grid: Grid::new(n, lambda, runs).ok()?,
        recipe: decode_recipe(recipe)?,
    })
}
