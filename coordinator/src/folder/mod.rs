//! A campaign's folder: its files, and the one process that owns them.

mod claim;
mod files;
mod owner;
mod vacancy;

pub(crate) use self::claim::{Claim, Claimant, POLL, claim, seems_owned};
#[cfg(test)]
pub(crate) use self::files::OWNER;
pub(crate) use self::files::{CREDENTIALS, Contents, JOIN, STATUS, STORE};
pub use self::files::{dataset_dir, holds_campaign, report_dir};
pub(crate) use self::files::{remove_if_present, rename, replace, require_campaign, sibling};
pub(crate) use self::owner::{Owner, Tenure, host_name};
pub(crate) use self::vacancy::require_vacant;
