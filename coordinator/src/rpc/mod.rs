//! The coordinator as workers see it. No message of the protocol gets past this module.

mod address;
mod admission;
mod border;
mod credentials;
mod server;
mod service;

pub use self::address::Advertised;
pub(crate) use self::credentials::mark_over;
pub use self::credentials::{Credentials, make_credentials};
pub use self::server::Endpoint;
pub(crate) use self::server::serve;
pub(crate) use self::service::Service;
