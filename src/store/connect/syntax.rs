//! Splits a connection string into keys and values.
//!
//! The string is a URL, a list of `key=value`, or just a database's name. In a malformed string any
//! part may belong to the password, so no message quotes one.

use percent_encoding::percent_decode_str;

use super::ConnectError;
use super::parameters::is_keyword;

pub(super) type KeyValuePairs = Vec<(String, String)>;

pub(super) fn parse(text: &str) -> Result<KeyValuePairs, ConnectError> {
    let text = text.trim();
    for scheme in ["postgresql://", "postgres://"] {
        if let Some(rest) = text.strip_prefix(scheme) {
            return parse_url(rest);
        }
    }
    if text.is_empty() || text.contains('=') {
        parse_key_values(text)
    } else if text.contains([':', '@']) {
        Err(ConnectError::wrong(
            "a connection URL must start with postgresql://",
        ))
    } else {
        Ok(vec![("dbname".to_owned(), text.to_owned())])
    }
}

fn parse_key_values(mut text: &str) -> Result<KeyValuePairs, ConnectError> {
    let mut pairs = KeyValuePairs::new();
    while !text.is_empty() {
        let (key, rest) = leading_key(text)?;
        let (value, rest) = leading_value(rest.trim_start())?;
        pairs.push((key.to_owned(), value));
        text = rest.trim_start();
    }
    Ok(pairs)
}

/// The key at the start of `text`, and what follows its `=`.
fn leading_key(text: &str) -> Result<(&str, &str), ConnectError> {
    match text.split_once('=') {
        Some((key, rest)) if !key.trim_end().contains(char::is_whitespace) => {
            Ok((key.trim_end(), rest))
        }
        _ => Err(ConnectError::wrong(
            "expected key=value; put a value with spaces in single quotes",
        )),
    }
}

/// The value at the start of `text`, and what follows it.
fn leading_value(text: &str) -> Result<(String, &str), ConnectError> {
    let is_quoted = text.starts_with('\'');
    let mut characters = text.strip_prefix('\'').unwrap_or(text).chars();
    let mut value = String::new();
    loop {
        match characters.next() {
            None if is_quoted => {
                return Err(ConnectError::wrong(
                    "a quoted value lacks its closing quote",
                ));
            }
            None => break,
            Some('\'') if is_quoted => break,
            Some(character) if character.is_whitespace() && !is_quoted => break,
            Some('\\') => value.extend(characters.next()),
            Some(character) => value.push(character),
        }
    }
    Ok((value, characters.as_str()))
}

/// Reads `[user[:password]@][host[:port]][,...][/name][?key=value[&...]]`.
fn parse_url(text: &str) -> Result<KeyValuePairs, ConnectError> {
    let (text, query) = split_query(text);
    let (authority, dbname) = split(text, '/');
    if dbname.contains('@') {
        return Err(ConnectError::wrong(
            "in a URL, write / in a password as %2F and @ in a database's name as %40",
        ));
    }
    let (login, servers) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = split(login, ':');
    let mut hosts = Vec::new();
    let mut ports = Vec::new();
    for server in servers.split(',') {
        let (host, port) = host_and_port(server)?;
        hosts.push(host);
        ports.push(port);
    }

    let mut pairs = KeyValuePairs::new();
    for (key, value) in [
        ("user", user),
        ("password", password),
        ("host", &hosts.join(",")),
        ("port", &ports.join(",")),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            pairs.push((key.to_owned(), percent_decode(value)?));
        }
    }
    for parameter in query.split('&') {
        if !parameter.is_empty() {
            pairs.push(parse_url_parameter(parameter)?);
        }
    }
    Ok(pairs)
}

fn parse_url_parameter(parameter: &str) -> Result<(String, String), ConnectError> {
    // The spelling of JDBC, which libpq accepts too.
    if parameter == "ssl=true" {
        return Ok(("sslmode".to_owned(), "require".to_owned()));
    }
    let Some((key, value)) = parameter.split_once('=') else {
        return Err(ConnectError::wrong("a URL parameter lacks its ="));
    };
    Ok((percent_decode(key)?, percent_decode(value)?))
}

/// A `?` starts the parameters unless it is part of a password: before an `@`, and with no keyword
/// after it.
fn split_query(text: &str) -> (&str, &str) {
    let login_end = text.rfind('@').unwrap_or_default();
    for (offset, _) in text.match_indices('?') {
        let query = &text[offset + 1..];
        let (first_key, _) = split(query, '=');
        if offset >= login_end || is_keyword(first_key) {
            return (&text[..offset], query);
        }
    }
    (text, "")
}

fn host_and_port(server: &str) -> Result<(&str, &str), ConnectError> {
    let Some(bracketed) = server.strip_prefix('[') else {
        return Ok(split(server, ':'));
    };
    if let Some((address, port)) = bracketed.split_once("]:") {
        Ok((address, port))
    } else if let Some(address) = bracketed.strip_suffix(']') {
        Ok((address, ""))
    } else {
        Err(ConnectError::wrong(
            "write an IPv6 address in a URL as [address] or [address]:port",
        ))
    }
}

/// Without the separator, the second part is empty.
fn split(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

fn percent_decode(text: &str) -> Result<String, ConnectError> {
    // The decoder would pass a malformed escape through as it is.
    let escapes_are_whole = text.split('%').skip(1).all(starts_with_two_hex_digits);
    match percent_decode_str(text).decode_utf8() {
        Ok(decoded) if escapes_are_whole => Ok(decoded.into_owned()),
        _ => Err(ConnectError::wrong(
            "the URL has a wrong %-escape; write % itself as %25",
        )),
    }
}

fn starts_with_two_hex_digits(text: &str) -> bool {
    match text.as_bytes() {
        [first, second, ..] => first.is_ascii_hexdigit() && second.is_ascii_hexdigit(),
        _ => false,
    }
}
