//! The certificates that we trust and show, and what to do when TLS fails.

use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{AlertDescription, CertificateError};
use ureq::tls::{Certificate, ClientCert, PrivateKey, RootCerts, TlsConfig};

use crate::error::{Error, ErrorKind, Result};
use crate::transport::Request;

fn unusable(path: &Path, setting: &str, why: &str) -> Error {
    Error::new(ErrorKind::Io, why)
        .in_file(&path.to_string_lossy())
        .with_cure(format!("point inistack.{setting} at the right PEM file"))
}

fn read(path: &Path, setting: &str) -> Result<Vec<u8>> {
    std::fs::read(path)
        .map_err(|error| unusable(path, setting, &format!("can't read the file: {error}")))
}

fn certificates(path: &Path, setting: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_slice_iter(&read(path, setting)?).flatten().collect();
    if found.is_empty() {
        Err(unusable(path, setting, "the file holds no certificate"))
    } else {
        Ok(found)
    }
}

fn for_client(all: &[CertificateDer<'_>]) -> Vec<Certificate<'static>> {
    all.iter().map(|der| Certificate::from_der(der).to_owned()).collect()
}

pub(super) fn configuration(request: &Request<'_>) -> Result<TlsConfig> {
    // It lacks post-quantum key exchange, and builds in a fraction of the time that the other takes.
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let settings = request.settings;
    let mut roots = rustls_native_certs::load_native_certs().certs;
    roots.extend(
        settings
            .ca_file
            .as_deref()
            .map(|path| certificates(path, "ca_file"))
            .transpose()?
            .into_iter()
            .flatten(),
    );
    let own = |path: &Path| {
        let chain = certificates(path, "client_cert")?;
        let key_path = settings.client_key.as_deref().unwrap_or(path);
        let pem = read(key_path, "client_key")?;
        // The client would panic on a key that it can't use.
        let fits =
            |key| rustls::sign::CertifiedKey::from_der(chain.clone(), key, &provider).is_ok();
        let is_its_key = PrivateKeyDer::from_pem_slice(&pem).is_ok_and(fits);
        let key = if is_its_key { PrivateKey::from_pem(&pem).ok() } else { None };
        let key = key.ok_or_else(|| {
            unusable(
                key_path,
                "client_key",
                "the file holds no unencrypted key for the client's certificate",
            )
        })?;
        Ok::<_, Error>(ClientCert::new_with_certs(&for_client(&chain), key))
    };
    let builder =
        TlsConfig::builder().client_cert(settings.client_cert.as_deref().map(own).transpose()?);
    Ok(builder
        .root_certs(RootCerts::new_with_certs(&for_client(&roots)))
        .unversioned_rustls_crypto_provider(provider)
        .build())
}

pub(super) fn refusal(request: &Request<'_>, error: &rustls::Error) -> Error {
    use AlertDescription::{BadCertificate, CertificateRequired, HandshakeFailure, UnknownCA};
    let cure = match error {
        rustls::Error::AlertReceived(
            BadCertificate | CertificateRequired | HandshakeFailure | UnknownCA,
        ) => {
            "if it wants a certificate of yours, name one that it trusts in inistack.client_cert and inistack.client_key"
        }
        rustls::Error::InvalidCertificate(
            CertificateError::UnknownIssuer | CertificateError::BadSignature,
        ) => "if it uses a private CA, name that in inistack.ca_file",
        rustls::Error::InvalidCertificate(why)
            if format!("{why:?}").contains("CaUsedAsEndEntity") =>
        {
            "the server's certificate is marked as a CA's; make it anew with `-addext basicConstraints=CA:FALSE`, and name that in inistack.ca_file"
        }
        rustls::Error::InvalidCertificate(_) => {
            "use a name in the certificate's subjectAltName, and check its dates and this machine's clock"
        }
        _ => "check that the server speaks TLS 1.2 or later on this port",
    };
    request
        .error(
            ErrorKind::Untrusted,
            format!("the server's certificate or TLS set-up was refused: {error}"),
        )
        .with_cure(cure)
}
