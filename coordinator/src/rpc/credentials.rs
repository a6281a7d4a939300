//! The certificate, key and token of a campaign, and the join file that hands out two of them.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use mutopt_proto::{JoinFile, SERVER_NAME, Token};
use ring::rand::SystemRandom;
use serde::{Deserialize, Serialize};
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::address::Advertised;
use crate::error::Error;
use crate::folder::{self, CREDENTIALS, Contents, JOIN};

const FORMAT_VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 20;

/// What a coordinator needs to prove itself and to know its workers.
#[derive(Serialize, Deserialize)]
pub struct Credentials {
    version: u32,
    pub(super) token: Token,
    certificate: String,
    private_key: String,
}

impl Credentials {
    /// Reads a file that [`make_credentials`] or a coordinator wrote.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes))
            .map_err(|cause| unusable(path, cause))?;
        // The parser's message would quote the secrets.
        let credentials: Self =
            toml::from_slice(&bytes).map_err(|_| unusable(path, "it is not a credentials.toml"))?;
        if credentials.version > FORMAT_VERSION {
            let (path, found) = (path.into(), credentials.version);
            return Err(Error::NewerFormat { path, found });
        }
        credentials.tls(path)?;
        Ok(credentials)
    }

    /// The credentials kept in `dir`, which are made if there are none.
    pub(super) fn of_folder(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(CREDENTIALS);
        if path.exists() {
            return Self::read(&path).map_err(|error| match error {
                Error::Credentials { path, cause } => Error::KeptCredentials { path, cause },
                other => other,
            });
        }
        let secret = ring::rand::generate(&SystemRandom::new())
            .map_err(|_| unusable(&path, "the system gives no random numbers"))?;
        let signed = rcgen::generate_simple_self_signed([SERVER_NAME.to_owned()])
            .map_err(|cause| unusable(&path, cause))?;
        let credentials = Self {
            version: FORMAT_VERSION,
            token: Token::new(secret.expose()),
            certificate: signed.cert.pem(),
            private_key: signed.signing_key.serialize_pem(),
        };
        let body = toml::to_string(&credentials).expect("credentials are plain data");
        let text = format!("# For the coordinator alone. Workers need only join.toml.\n{body}");
        folder::replace(&path, &text, Contents::Secret)?;
        Ok(credentials)
    }

    /// The settings of a server that presents the certificate. `path` is what an error names.
    pub(super) fn tls(&self, path: &Path) -> Result<ServerConfig, Error> {
        let build = || -> Result<_, Box<dyn std::error::Error>> {
            #[allow(
                deprecated,
                reason = "ring has no post-quantum key exchange, but workers use it"
            )]
            let provider = tokio_rustls::rustls::crypto::ring::default_provider();
            let chain = CertificateDer::pem_slice_iter(self.certificate.as_bytes());
            let key = PrivateKeyDer::from_pem_slice(self.private_key.as_bytes())?;
            Ok(ServerConfig::builder_with_provider(provider.into())
                .with_safe_default_protocol_versions()?
                .with_no_client_auth()
                .with_single_cert(chain.collect::<Result<_, _>>()?, key)?)
        };
        let mut tls = build().map_err(|_| unusable(path, "the certificate or key is damaged"))?;
        tls.alpn_protocols = vec![b"h2".into()];
        Ok(tls)
    }

    pub(super) fn write_join_file(
        &self,
        dir: &Path,
        addresses: Vec<String>,
        over: bool,
    ) -> Result<(), Error> {
        let mut join = JoinFile::new(addresses, self.token.clone(), self.certificate.clone());
        join.over = over;
        folder::replace(&dir.join(JOIN), &join.to_toml(), Contents::Secret)
    }
}

/// Writes `credentials.toml` and `join.toml` in `dir`, for a coordinator that will be at `addresses`.
pub fn make_credentials(dir: &Path, addresses: &[Advertised]) -> Result<(), Error> {
    let addresses = addresses
        .iter()
        .map(Advertised::complete)
        .collect::<Result<_, _>>()?;
    let paths = [CREDENTIALS, JOIN].map(|name| dir.join(name));
    if let Some(path) = paths.into_iter().find(|path| path.exists()) {
        return Err(Error::Exists(path));
    }
    fs::create_dir_all(dir).map_err(Error::file(dir))?;
    Credentials::of_folder(dir)?.write_join_file(dir, addresses, false)
}

/// Tells workers, through the join file if there is one, whether there is anything to wait for.
pub(crate) fn mark_over(dir: &Path, over: bool) -> Result<(), Error> {
    let path = dir.join(JOIN);
    match JoinFile::read(&path) {
        Ok(mut join) if join.over != over => {
            join.over = over;
            folder::replace(&path, &join.to_toml(), Contents::Secret)
        }
        _ => Ok(()),
    }
}

fn unusable(path: &Path, cause: impl ToString) -> Error {
    let (path, cause) = (path.into(), cause.to_string());
    Error::Credentials { path, cause }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_format_is_read() {
        let signed = rcgen::generate_simple_self_signed([SERVER_NAME.to_owned()]).unwrap();
        let (certificate, key) = (signed.cert.pem(), signed.signing_key.serialize_pem());
        let text = format!(
            "version = 1\ntoken = '5ec2e7'\ncertificate = {certificate:?}\nprivate_key = {key:?}\n"
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, &text).unwrap();
        assert_eq!(
            Credentials::read(file.path()).unwrap().token.bearer(),
            "Bearer 5ec2e7"
        );

        for damaged in [text.replace("PRIVATE", "PUBLIC"), text.replace("7'", "7")] {
            fs::write(&file, damaged).unwrap();
            let message = Credentials::read(file.path()).err().unwrap().to_string();
            assert!(
                !message.contains("5ec2e7") && !message.contains("KEY"),
                "{message}"
            );
        }
    }
}
