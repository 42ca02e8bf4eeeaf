//! The usual proxy variables, read as curl reads them, from the app's environment.

use std::net::IpAddr;

use ureq::{Proxy, ProxyProtocol};
use url::{Host, Url};

use super::explicit_port;
use crate::error::{ErrorKind, Result};
use crate::transport::Request;

pub(super) fn for_url(request: &Request<'_>, url: &Url) -> Result<Option<Proxy>> {
    let variable = |name: &str| {
        let set = |name: String| {
            Some((
                request.environment.var(&name).filter(|value| !value.is_empty())?.to_string_lossy(),
                name,
            ))
        };
        [name.to_owned(), name.to_ascii_uppercase()].into_iter().find_map(set)
    };
    let is_secure = url.scheme() == "https";
    let own = if is_secure { variable("https_proxy") } else { None };
    let Some((address, name)) = own.or_else(|| variable("all_proxy")) else {
        return Ok(None);
    };
    if variable("no_proxy").zip(url.host()).is_some_and(|((list, _), host)| is_exempt(&list, &host))
    {
        return Ok(None);
    }
    // The value may hold a password, so the message doesn't quote it.
    let proxy = with_port(&address).and_then(|url| Proxy::new(&url).ok()).ok_or_else(|| {
        let error = request.error(ErrorKind::Io, format!("${name} is not the URL of a proxy"));
        error.with_cure("write http://, https://, socks5:// or socks5h://[USER:PASSWORD@]HOST:PORT, or unset it")
    })?;
    // The client tunnels through a web proxy with CONNECT, which those allow for TLS only.
    Ok((is_secure || !matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https))
        .then_some(proxy))
}

/// The proxy's URL, with the scheme and the port that curl assumes.
fn with_port(address: &str) -> Option<String> {
    let (scheme, rest) = address.split_once("://").unwrap_or(("http", address));
    let usual = if scheme.eq_ignore_ascii_case("https") { 443 } else { 1080 };
    let url = format!("{scheme}://{rest}");
    Url::parse(&url).ok().filter(Url::has_host)?;
    if explicit_port(&url).is_some() {
        return Some(url);
    }
    let authority = rest.split('/').next().unwrap_or(rest);
    Some(format!("{scheme}://{}:{usual}", authority.trim_end_matches(':')))
}

fn is_exempt(list: &str, host: &Host<&str>) -> bool {
    let covers = |entry: &str| match host {
        Host::Domain(name) => {
            let name = name.trim_end_matches('.').to_ascii_lowercase();
            let domain = entry.trim_start_matches('*').trim_matches('.').to_ascii_lowercase();
            name == domain || name.ends_with(&format!(".{domain}"))
        }
        Host::Ipv4(address) => is_in_network(entry, (*address).into()),
        Host::Ipv6(address) => is_in_network(entry, (*address).into()),
    };
    list.split([',', ' ', '\t'])
        .filter(|entry| !entry.is_empty())
        .any(|entry| entry == "*" || covers(entry))
}

/// `entry` is an address, and perhaps `/` and how many of its bits count.
fn is_in_network(entry: &str, address: IpAddr) -> bool {
    let (network, bits) =
        entry.split_once('/').map_or((entry, None), |(network, bits)| (network, Some(bits)));
    let (difference, width) = match (network.trim_matches(['[', ']']).parse(), address) {
        (Ok(IpAddr::V4(network)), IpAddr::V4(own)) => {
            ((network.to_bits() ^ own.to_bits()).leading_zeros(), 32)
        }
        (Ok(IpAddr::V6(network)), IpAddr::V6(own)) => {
            ((network.to_bits() ^ own.to_bits()).leading_zeros(), 128)
        }
        _ => return false,
    };
    bits.map_or(Ok(width), str::parse).is_ok_and(|bits| difference >= bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proxy_without_a_port_has_the_one_that_curl_assumes() {
        let ports = [
            ("p", 1080),
            ("http://u:x@p/", 1080),
            ("p:80", 80),
            ("socks5h://[::1]", 1080),
            ("https://p", 443),
        ];
        for (address, port) in ports {
            assert_eq!(Proxy::new(&with_port(address).unwrap()).unwrap().port(), port, "{address}");
        }
    }
}
