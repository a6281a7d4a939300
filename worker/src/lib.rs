//! The stateless worker of a mutopt campaign.
