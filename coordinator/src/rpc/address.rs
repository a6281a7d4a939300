//! An address that workers are told to dial.

use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

use crate::error::Error;

/// `HOST` or `HOST:PORT`, as workers should dial it.
#[derive(Clone, Debug, PartialEq)]
pub struct Advertised {
    /// An IPv6 address has its brackets.
    host: String,
    pub(super) port: Option<u16>,
}

impl FromStr for Advertised {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Ok(ip) = text.parse::<IpAddr>() {
            return Ok(ip.into());
        }
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (host, Some(port.parse().unwrap_or(0))),
            None => (text, None),
        };
        let is_valid = match host
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            Some(ip) => ip.parse::<Ipv6Addr>().is_ok(),
            None => host
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)),
        };
        if !is_valid || host.is_empty() || port == Some(0) {
            return Err(Error::Address(text.into()));
        }
        Ok(Self {
            host: host.into(),
            port,
        })
    }
}

impl From<IpAddr> for Advertised {
    fn from(ip: IpAddr) -> Self {
        let host = if ip.is_ipv6() {
            format!("[{ip}]")
        } else {
            ip.to_string()
        };
        Self { host, port: None }
    }
}

impl Advertised {
    pub(super) fn or_port(&self, port: u16) -> String {
        format!("{}:{}", self.host, self.port.unwrap_or(port))
    }

    /// `HOST:PORT`, where there is no listener to take the port from.
    pub(super) fn complete(&self) -> Result<String, Error> {
        let port = self.port.ok_or_else(|| Error::NoPort(self.host.clone()))?;
        Ok(self.or_port(port))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_takes_the_bound_port_unless_it_names_one() {
        let dialled = |text: &str| Some(text.parse::<Advertised>().ok()?.or_port(7));
        for (text, expected) in [
            ("node7", "node7:7"),
            ("node7.example:80", "node7.example:80"),
            ("10.0.0.7", "10.0.0.7:7"),
            ("::1", "[::1]:7"),
            ("[::1]", "[::1]:7"),
            ("[::1]:80", "[::1]:80"),
        ] {
            assert_eq!(dialled(text).as_deref(), Some(expected));
        }
        for text in [
            "",
            ":80",
            "a:0",
            "a:65536",
            "a:b",
            "a b",
            "https://a",
            "[a]:80",
        ] {
            assert_eq!(dialled(text), None, "{text}");
        }
    }
}
