//! The grid, leases and store of a mutopt campaign.
