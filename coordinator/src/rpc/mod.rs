//! The gRPC server. Messages become checked values here, so no other module handles them.

mod address;
mod admission;
mod border;
mod credentials;
mod handshake;
mod server;
mod service;
mod turns;

pub use self::address::Advertised;
pub(crate) use self::credentials::mark_over;
pub use self::credentials::{Credentials, make_credentials};
pub use self::server::Endpoint;
pub(crate) use self::server::serve;
pub(crate) use self::service::Service;
