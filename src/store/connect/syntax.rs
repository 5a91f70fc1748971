//! The three spellings of a connection string.
//!
//! In a malformed string any part may belong to the password, so no message quotes one.

use percent_encoding::percent_decode_str;

use super::ConnectError;
use super::parameters::is_keyword;

pub(super) type Pairs = Vec<(String, String)>;

pub(super) fn parse(text: &str) -> Result<Pairs, ConnectError> {
    let text = text.trim();
    if let Some(rest) = text
        .strip_prefix("postgresql://")
        .or_else(|| text.strip_prefix("postgres://"))
    {
        url(rest)
    } else if text.is_empty() || text.contains('=') {
        key_values(text)
    } else if text.contains([':', '@']) {
        Err(ConnectError::wrong(
            "a connection URL must start with postgresql://",
        ))
    } else {
        Ok(vec![("dbname".to_owned(), text.to_owned())])
    }
}

fn key_values(mut text: &str) -> Result<Pairs, ConnectError> {
    let mut pairs = Pairs::new();
    while !text.is_empty() {
        let (key, rest) = text
            .split_once('=')
            .filter(|(key, _)| !key.trim_end().contains(char::is_whitespace))
            .ok_or_else(|| {
                ConnectError::wrong("expected key=value; put a value with spaces in single quotes")
            })?;
        let (value, rest) = value(rest.trim_start())?;
        pairs.push((key.trim_end().to_owned(), value));
        text = rest.trim_start();
    }
    Ok(pairs)
}

/// The value at the start of `text`, and what follows it.
fn value(text: &str) -> Result<(String, &str), ConnectError> {
    let quoted = text.strip_prefix('\'');
    let mut characters = quoted.unwrap_or(text).chars();
    let mut value = String::new();
    loop {
        match (characters.next(), quoted.is_some()) {
            (None, true) => {
                return Err(ConnectError::wrong(
                    "a quoted value lacks its closing quote",
                ));
            }
            (None, false) | (Some('\''), true) => break,
            (Some(character), false) if character.is_whitespace() => break,
            (Some('\\'), _) => value.extend(characters.next()),
            (Some(character), _) => value.push(character),
        }
    }
    Ok((value, characters.as_str()))
}

/// Reads `[user[:password]@][host[:port]][,...][/name][?key=value[&...]]`.
fn url(text: &str) -> Result<Pairs, ConnectError> {
    let (text, query) = split_query(text);
    let (authority, dbname) = split(text, '/');
    if dbname.contains('@') {
        return Err(ConnectError::wrong(
            "in a URL, write / in a password as %2F and @ in a database's name as %40",
        ));
    }
    let (login, servers) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = split(login, ':');
    let (hosts, ports): (Vec<_>, Vec<_>) = servers
        .split(',')
        .map(host_and_port)
        .collect::<Result<_, _>>()?;
    let (hosts, ports) = (hosts.join(","), ports.join(","));

    let mut pairs = Pairs::new();
    for (key, value) in [
        ("user", user),
        ("password", password),
        ("host", &hosts),
        ("port", &ports),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            pairs.push((key.to_owned(), decode(value)?));
        }
    }
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        // The spelling of JDBC, which libpq accepts too.
        let pair = if pair == "ssl=true" {
            "sslmode=require"
        } else {
            pair
        };
        let (key, value) = pair
            .split_once('=')
            .ok_or_else(|| ConnectError::wrong("a URL parameter lacks its ="))?;
        pairs.push((decode(key)?, decode(value)?));
    }
    Ok(pairs)
}

/// A `?` starts the parameters unless it is part of a password: before an `@`, and with no keyword
/// after it.
fn split_query(text: &str) -> (&str, &str) {
    let login_end = text.rfind('@').unwrap_or_default();
    text.match_indices('?')
        .map(|(at, _)| (&text[..at], &text[at + 1..]))
        .find(|(before, query)| before.len() >= login_end || is_keyword(split(query, '=').0))
        .unwrap_or((text, ""))
}

fn host_and_port(server: &str) -> Result<(&str, &str), ConnectError> {
    let Some(bracketed) = server.strip_prefix('[') else {
        return Ok(split(server, ':'));
    };
    bracketed
        .split_once("]:")
        .or_else(|| Some((bracketed.strip_suffix(']')?, "")))
        .ok_or_else(|| {
            ConnectError::wrong("write an IPv6 address in a URL as [address] or [address]:port")
        })
}

fn split(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

fn decode(text: &str) -> Result<String, ConnectError> {
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    match percent_decode_str(text).decode_utf8() {
        Ok(decoded) if text.split('%').skip(1).all(is_escape) => Ok(decoded.into_owned()),
        _ => Err(ConnectError::wrong(
            "the URL has a wrong %-escape; write % itself as %25",
        )),
    }
}
