//! Downloads the map of a named scenario. The file is saved only if it has the expected SHA-256
//! digest, so a broken transfer leaves nothing behind.

use hopcache_config::maps::{MAX_MAP_BYTES, NamedScenario};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::write::write_new_file;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use ureq::tls::TlsConfig;

/// How long a whole download may take.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Returns the body of the answer to an HTTP GET request.
fn get(url: &str) -> std::result::Result<Vec<u8>, ureq::Error> {
    #[expect(
        deprecated,
        reason = "ring builds in seconds, and a digest, not TLS, vouches for these public files"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography)
        .build();
    let mut config = ureq::Agent::config_builder()
        .tls_config(tls)
        .timeout_global(Some(TIMEOUT));
    // A proxy that the environment names could not reach this machine's loopback address.
    if is_loopback(url) {
        config = config.proxy(None);
    }

    let mut response = config.build().new_agent().get(url).call()?;
    let body = response.body_mut().with_config().limit(MAX_MAP_BYTES);
    body.read_to_vec()
}

fn is_loopback(url: &str) -> bool {
    url.parse::<ureq::http::Uri>()
        .is_ok_and(|uri| matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]")))
}

/// The site that serves the files of public GitHub repositories.
pub const DEFAULT_SITE: &str = "https://raw.githubusercontent.com";

/// Downloads the map from `site` into `folder`, and returns its path.
pub fn download(scenario: &NamedScenario, site: &str, folder: &Path) -> Result<PathBuf> {
    let url = format!(
        "{}/{}/{}",
        site.trim_end_matches('/'),
        scenario.repository,
        scenario.file
    );
    let path = folder.join(scenario.file);
    let failed = |cause: &dyn std::fmt::Display| {
        let help = format!(
            "try again, or save that file yourself as {}",
            path.display()
        );
        Error::failure(format!("cannot download {url}: {cause}")).help(help)
    };

    let bytes = get(&url).map_err(|error| failed(&error))?;
    if !scenario.is_intact(&bytes) {
        return Err(failed(&"what came has the wrong SHA-256, and is not kept"));
    }
    write_new_file(&path, false, |file| file.write_all(&bytes))?;
    Ok(path)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    const MAP: NamedScenario = NamedScenario {
        names: &["test"],
        about: "",
        repository: "owner/name/commit",
        file: "maps/abc.txt",
        // The digest of "abc", from FIPS 180.
        sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
        rules: "",
    };

    /// Downloads from a loopback server that sends `answer`. Returns the result, and the request
    /// line that the server received.
    fn download_from_mock(answer: &'static str, folder: &Path) -> (Result<PathBuf>, String) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let site = format!("http://{}/", listener.local_addr().unwrap());
        let server = std::thread::spawn(move || {
            let (mut stream, _) = listener.accept().unwrap();
            stream.set_read_timeout(Some(TIMEOUT)).unwrap();
            let lines = BufReader::new(&stream).lines().map(|line| line.unwrap());
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            stream.write_all(answer.as_bytes()).unwrap();
            head[0].clone()
        });
        (download(&MAP, &site, folder), server.join().unwrap())
    }

    #[test]
    fn a_broken_transfer_leaves_nothing_and_a_whole_one_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        for (answer, expected) in [
            (
                "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nab",
                "cannot download",
            ),
            (
                "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nab",
                "wrong SHA-256",
            ),
            (
                "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nabd",
                "wrong SHA-256",
            ),
            ("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n", "404"),
        ] {
            let error = download_from_mock(answer, folder.path()).0.unwrap_err();
            assert!(
                error.to_string().contains(expected) && !error.is_bad_input(),
                "{error}"
            );
            assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        }
        let (path, request) = download_from_mock(
            "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nabc",
            folder.path(),
        );
        assert_eq!(request, "GET /owner/name/commit/maps/abc.txt HTTP/1.1");
        assert_eq!(std::fs::read(path.unwrap()).unwrap(), b"abc");
        assert_eq!(
            MAP.candidates(folder.path()),
            [folder.path().join("maps/abc.txt")]
        );
    }
}
