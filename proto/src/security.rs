//! The shared token and the TLS settings of one process.

use std::fmt;
use std::net::SocketAddr;

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;

use crate::Error;

/// The secret that all members and users of a cluster share. It cannot be printed.
#[derive(Clone)]
pub struct Token {
    header: AsciiMetadataValue,
    digest: [u8; 32],
}

impl Token {
    /// Takes a secret, without the white space that files and variables tend to carry.
    pub fn new(secret: &str) -> Result<Self, Error> {
        let secret = secret.trim();
        let is_sound = (1..=1024).contains(&secret.len())
            && secret.bytes().all(|byte| byte.is_ascii_graphic());
        match format!("Bearer {secret}").parse::<AsciiMetadataValue>() {
            Ok(mut header) if is_sound => {
                header.set_sensitive(true);
                Ok(Self { header, digest: Sha256::digest(secret).into() })
            }
            _ => Err(Error::Setup(
                "a token is 1 to 1024 printable ASCII characters, without spaces".into(),
            )),
        }
    }

    /// A token that nothing outside this process knows.
    pub fn random() -> Self {
        Self::new(&format!("{:032x}", rand::random::<u128>())).expect("digits are a valid token")
    }

    /// Compares in constant time. Hashing first hides the length too.
    pub fn matches(&self, secret: &[u8]) -> bool {
        Sha256::digest(secret).as_slice().ct_eq(&self.digest).into()
    }

    pub(crate) fn header(&self) -> AsciiMetadataValue {
        self.header.clone()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(..)")
    }
}

/// How a process proves itself to its peers, and what it asks of them.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Security {
    /// Sent with every call, and demanded of every call but a health check.
    pub token: Option<Token>,
    /// Allows listening beyond loopback without a token.
    pub insecure: bool,
    /// The certificate chain and private key, both PEM, with which to serve TLS.
    pub identity: Option<(String, String)>,
    /// The authority, PEM, that signs the peers' certificates. Otherwise the system's are trusted.
    pub authority: Option<String>,
}

impl Security {
    /// Refuses an address that other machines could reach unguarded.
    pub fn check_listen(&self, address: SocketAddr) -> Result<(), Error> {
        if address.ip().is_loopback() || self.token.is_some() || self.insecure {
            return Ok(());
        }
        Err(Error::Setup(format!(
            "{address} can be reached from other machines: set GRL_TOKEN or --token-file, \
             or pass --insecure to let anyone in"
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_matches_only_itself_and_never_prints() {
        let token = Token::new("hunter2\r\n").unwrap();
        assert!(token.matches(b"hunter2"));
        assert!(!token.matches(b"hunter") && !token.matches(b"hunter22") && !token.matches(b""));
        assert!(!format!("{token:?}{:?}", token.header()).contains("hunter2"));
        for bad in ["", " \n", "two words", "caf\u{e9}"] {
            assert!(Token::new(bad).is_err(), "{bad:?}");
        }
    }

    #[test]
    fn only_loopback_is_open_by_default() {
        let public = "0.0.0.0:1".parse().unwrap();
        assert!(Security::default().check_listen("[::1]:1".parse().unwrap()).is_ok());
        assert!(Security::default().check_listen(public).is_err());
        assert!(Security { insecure: true, ..Security::default() }.check_listen(public).is_ok());
        let guarded = Security { token: Some(Token::random()), ..Security::default() };
        assert!(guarded.check_listen(public).is_ok());
    }
}
