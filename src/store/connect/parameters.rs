//! libpq's parameters as text, gathered from the connection string, the service file and the
//! environment.
//!
//! The first of these three that sets a parameter counts. Keywords are checked as they are
//! gathered, and values when they are asked for as a number, a choice or a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{ConnectError, service, syntax};

/// Looks up a variable. Tests bring their own.
pub(super) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Each keyword, with the variable that stands in for it.
const KEYWORDS: &[(&str, Option<&str>)] = &[
    ("application_name", Some("PGAPPNAME")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("dbname", Some("PGDATABASE")),
    ("fallback_application_name", None),
    ("gssencmode", Some("PGGSSENCMODE")),
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("keepalives", None),
    ("keepalives_count", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("options", Some("PGOPTIONS")),
    ("passfile", Some("PGPASSFILE")),
    ("password", Some("PGPASSWORD")),
    ("port", Some("PGPORT")),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
    ("requiressl", None),
    ("service", Some("PGSERVICE")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("sslpassword", None),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslsni", Some("PGSSLSNI")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("tcp_user_timeout", None),
    ("user", Some("PGUSER")),
];

/// Accepted, so that one string serves psql too, but without effect.
const IGNORED: &[&str] = &[
    "client_encoding",
    "gssdelegation",
    "gsslib",
    "krbsrvname",
    "sslcompression",
];

pub(super) fn is_keyword(word: &str) -> bool {
    IGNORED.contains(&word) || KEYWORDS.iter().any(|&(keyword, _)| keyword == word)
}

pub(super) struct ConnectionParameters {
    values: BTreeMap<String, String>,
    home: Option<PathBuf>,
}

impl ConnectionParameters {
    pub fn gather(text: &str, environment: Environment) -> Result<Self, ConnectError> {
        let mut parameters = Self {
            values: BTreeMap::new(),
            home: environment("HOME").map(PathBuf::from),
        };
        // Of two values in the string the later counts.
        for (key, value) in syntax::parse(text)?.into_iter().rev() {
            parameters.set_unless_set(key, value)?;
        }
        if let Some(name) = parameters.service_name(environment) {
            for (key, value) in service::find(&name, environment)? {
                parameters.set_unless_set(key, value)?;
            }
        }
        for &(key, variable) in KEYWORDS {
            if let Some(value) = variable.and_then(environment) {
                parameters.set_unless_set(key.to_owned(), value)?;
            }
        }
        // An old way to ask for TLS, which libpq still honours.
        if environment("PGREQUIRESSL").is_some_and(|value| value.starts_with('1')) {
            parameters.set_unless_set("sslmode".to_owned(), "require".to_owned())?;
        }
        Ok(parameters)
    }

    fn set_unless_set(&mut self, key: String, value: String) -> Result<(), ConnectError> {
        if key == "requiressl" {
            let mode = if value.starts_with('1') {
                "require"
            } else {
                "prefer"
            };
            return self.set_unless_set("sslmode".to_owned(), mode.to_owned());
        }
        check_keyword(&key)?;
        check_value(&key, &value)?;
        self.values.entry(key).or_insert(value);
        Ok(())
    }

    /// An empty `service` in the string asks for none, whatever `PGSERVICE` says.
    fn service_name(&self, environment: Environment) -> Option<String> {
        let name = match self.values.get("service") {
            Some(name) => name.clone(),
            None => environment("PGSERVICE")?,
        };
        if name.is_empty() { None } else { Some(name) }
    }

    /// An empty value asks for the default.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.values
            .get(key)
            .map(String::as_str)
            .filter(|value| !value.is_empty())
    }

    pub fn list(&self, key: &str) -> Vec<&str> {
        match self.text(key) {
            Some(list) => list.split(',').map(str::trim).collect(),
            None => Vec::new(),
        }
    }

    /// A negative number counts as 0, which switches a limit off.
    pub fn number(&self, key: &str, default: u32) -> Result<u32, ConnectError> {
        let Some(text) = self.text(key) else {
            return Ok(default);
        };
        let number: i32 = text
            .trim()
            .parse()
            .map_err(|_| ConnectError::wrong(format!("{key} must be an integer")))?;
        Ok(number.try_into().unwrap_or(0))
    }

    pub fn choice<T: Copy>(
        &self,
        key: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, ConnectError> {
        let Some(text) = self.text(key) else {
            return Ok(None);
        };
        if let Some(&(_, choice)) = choices.iter().find(|(name, _)| *name == text) {
            return Ok(Some(choice));
        }
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        let names = names.join(", ");
        Err(ConnectError::wrong(format!("{key} must be one of {names}")))
    }

    pub fn file(&self, key: &str, default_in_home: &str) -> FileParameter {
        FileParameter {
            named: self.text(key).map(PathBuf::from),
            default: self.home.as_ref().map(|home| home.join(default_in_home)),
        }
    }
}

/// A file that a parameter names, or else that may lie in its usual place.
pub(super) struct FileParameter {
    named: Option<PathBuf>,
    default: Option<PathBuf>,
}

impl FileParameter {
    /// The file to read. One that the user named is returned even if it is missing, so that reading
    /// it fails.
    pub fn locate(&self) -> Option<&Path> {
        match (&self.named, &self.default) {
            (Some(named), _) => Some(named),
            (None, Some(default)) if default.exists() => Some(default),
            (None, _) => None,
        }
    }
}

fn check_keyword(key: &str) -> Result<(), ConnectError> {
    const MOST_TYPING_MISTAKES: usize = 2;
    if is_keyword(key) {
        return Ok(());
    }
    // The word may be the tail of a password, so only the keyword that it resembles is shown.
    let nearest = KEYWORDS
        .iter()
        .map(|&(keyword, _)| (strsim::damerau_levenshtein(keyword, key), keyword))
        .min();
    let hint = match nearest {
        Some((distance, keyword)) if distance <= MOST_TYPING_MISTAKES => {
            format!("did you mean {keyword}?")
        }
        _ => "the names are those of libpq, such as host and dbname".to_owned(),
    };
    Err(ConnectError::wrong(format!(
        "unknown connection parameter; {hint}"
    )))
}

fn check_value(key: &str, value: &str) -> Result<(), ConnectError> {
    if value.contains('\0') {
        return Err(ConnectError::wrong(format!("{key} holds a zero byte")));
    }
    // `user= password=x` and `host=h;password=x` would carry the password into a value that
    // messages show.
    let may_hide_password = value.to_lowercase().contains("password=") || value.contains("://");
    if may_hide_password && !key.ends_with("password") {
        return Err(ConnectError::wrong(format!(
            "{key} holds a URL or another parameter in place of its value"
        )));
    }
    Ok(())
}
