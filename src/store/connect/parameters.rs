//! libpq's parameters as text, gathered from the connection string, the service file and the
//! environment.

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

pub(super) struct Parameters {
    values: BTreeMap<String, String>,
    home: Option<PathBuf>,
}

impl Parameters {
    pub fn gather(text: &str, environment: Environment) -> Result<Self, ConnectError> {
        let mut parameters = Self {
            values: BTreeMap::new(),
            home: environment("HOME").map(PathBuf::from),
        };
        // Of two values in the string the later counts.
        parameters.fill(syntax::parse(text)?.into_iter().rev())?;
        let service = parameters
            .values
            .get("service")
            .cloned()
            .or_else(|| environment("PGSERVICE"));
        if let Some(name) = service.filter(|name| !name.is_empty()) {
            parameters.fill(service::find(&name, environment)?)?;
        }
        parameters.fill(
            KEYWORDS
                .iter()
                .filter_map(|&(key, name)| Some((key.to_owned(), environment(name?)?))),
        )?;
        Ok(parameters)
    }

    /// Adds the parameters that are not set yet.
    fn fill(
        &mut self,
        pairs: impl IntoIterator<Item = (String, String)>,
    ) -> Result<(), ConnectError> {
        for (key, value) in pairs {
            check(&key, &value)?;
            self.values.entry(key).or_insert(value);
        }
        Ok(())
    }

    /// An empty value asks for the default.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.values
            .get(key)
            .map(String::as_str)
            .filter(|value| !value.is_empty())
    }

    pub fn list(&self, key: &str) -> Vec<&str> {
        self.text(key)
            .map(|list| list.split(',').map(str::trim).collect())
            .unwrap_or_default()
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
        choices
            .iter()
            .find(|(name, _)| *name == text)
            .map(|&(_, choice)| Some(choice))
            .ok_or_else(|| {
                let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
                ConnectError::wrong(format!("{key} must be one of {}", names.join(", ")))
            })
    }

    pub fn file(&self, key: &str, default_in_home: &str) -> File {
        File {
            named: self.text(key).map(PathBuf::from),
            default: self.home.as_ref().map(|home| home.join(default_in_home)),
        }
    }
}

/// A file that a parameter names, or else that may lie in its usual place.
pub(super) struct File {
    named: Option<PathBuf>,
    default: Option<PathBuf>,
}

impl File {
    /// The file to read. One that the user named must be there, so it is returned unseen.
    pub fn locate(&self) -> Option<&Path> {
        self.named
            .as_deref()
            .or_else(|| self.default.as_deref().filter(|path| path.exists()))
    }
}

fn check(key: &str, value: &str) -> Result<(), ConnectError> {
    if !is_keyword(key) {
        // The word may be the tail of a password, so only the keyword that it resembles is shown.
        let nearest = KEYWORDS
            .iter()
            .map(|&(known, _)| (strsim::damerau_levenshtein(known, key), known))
            .min();
        return Err(ConnectError::wrong(match nearest {
            Some((..=2, known)) => format!("unknown connection parameter; did you mean {known}?"),
            _ => "unknown connection parameter; the names are those of libpq, such as host and dbname".to_owned(),
        }));
    }
    if value.contains('\0') {
        return Err(ConnectError::wrong(format!("{key} holds a zero byte")));
    }
    // `user= password=x` and `host=h;password=x` would carry the password into a value that
    // messages show.
    if !key.ends_with("password")
        && (value.to_lowercase().contains("password=") || value.contains("://"))
    {
        return Err(ConnectError::wrong(format!(
            "{key} holds a URL or another parameter in place of its value"
        )));
    }
    Ok(())
}
