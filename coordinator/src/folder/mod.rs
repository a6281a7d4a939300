//! A campaign's folder: its files, and the one process that owns them.

mod claim;
mod files;
mod liveness;
mod owner;
mod vacancy;

pub(crate) use self::claim::{Claim, Claimant, POLL, claim};
#[cfg(test)]
pub(crate) use self::files::OWNER;
pub(crate) use self::files::{CREDENTIALS, JOIN, STATUS, STORE};
pub use self::files::{
    Contents, dataset_dir, holds_campaign, remove_if_present, replace, report_dir,
};
pub(crate) use self::files::{has_lost_store, may_write, require_campaign};
pub(crate) use self::files::{rename, sibling, spare_name};
pub(crate) use self::liveness::working_owner;
pub(crate) use self::owner::{Owner, OwnerKind};
pub(crate) use self::vacancy::require_vacant;
