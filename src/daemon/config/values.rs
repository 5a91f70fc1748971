//! Values of the configuration that are checked as they are read.
//!
//! Each is a type that serde makes from a text. Its error arises while the parser is at the value,
//! so the mistake gets its own line, and not that of the folder or export around it.

use std::fmt;
use std::marker::PhantomData;
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use croner::Cron;
use jiff::tz::TimeZone;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::daemon::schedule::parse_cron;
use crate::failure::Failure;
use crate::job::export::parse_bbox;
use crate::model::Extent;

/// Keeps sums of times far from overflow.
const LONGEST_TIME: Duration = Duration::from_hours(100 * 366 * 24);

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct ConfigName(pub String);

impl TryFrom<String> for ConfigName {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let is_fit =
            !name.trim().is_empty() && name.len() <= 200 && !name.contains(char::is_control);
        if is_fit {
            Ok(Self(name))
        } else {
            Err("a name is one short line of text")
        }
    }
}

/// A length of time. A bare number is seconds.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct TimeOrSeconds(pub Duration);

impl TimeOrSeconds {
    pub fn or(given: Option<Self>, default: Duration) -> Duration {
        given.map_or(default, |time| time.0)
    }
}

impl TryFrom<String> for TimeOrSeconds {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let with_unit = if text.parse::<f64>().is_ok() {
            format!("{text}s")
        } else {
            text
        };
        TimeWithUnit::try_from(with_unit).map(|time| Self(time.0))
    }
}

/// A time that must have its unit: `expire: 30` must not delete after half a minute.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct TimeWithUnit(pub Duration);

impl TryFrom<String> for TimeWithUnit {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match humantime::parse_duration(&text) {
            Ok(time) if time <= LONGEST_TIME => Ok(Self(time)),
            _ => Err(format!(
                "{text:?} is no length of time; write it like 500ms, 2s, 5min or 30d"
            )),
        }
    }
}

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct CronText(pub Cron);

impl TryFrom<String> for CronText {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        parse_cron(&text).map(Self)
    }
}

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct ZoneName(pub TimeZone);

impl TryFrom<String> for ZoneName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        TimeZone::get(&name)
            .map(Self)
            .map_err(|_| format!("there is no time zone {name:?}; name one like Europe/Prague"))
    }
}

#[derive(Deserialize)]
#[serde(try_from = "OneOrList<String>")]
pub struct BboxText(pub Extent);

impl TryFrom<OneOrList<String>> for BboxText {
    type Error = String;

    fn try_from(numbers: OneOrList<String>) -> Result<Self, String> {
        let as_flag = numbers.to_vec().join(",").replace(' ', "");
        parse_bbox(&as_flag).map(Self)
    }
}

/// A value, or a list of them. It is read by hand, because an untagged enum would lose the line and
/// the reason of a mistake.
pub enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

impl<T: Clone> OneOrList<T> {
    pub fn to_vec(&self) -> Vec<T> {
        match self {
            Self::One(item) => vec![item.clone()],
            Self::List(items) => items.clone(),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrList<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(OneOrListVisitor(PhantomData))
    }
}

struct OneOrListVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for OneOrListVisitor<T> {
    type Value = OneOrList<T>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a text or a list")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        T::deserialize(text.into_deserializer()).map(OneOrList::One)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(items)).map(OneOrList::List)
    }
}

/// Of a name's addresses, that of IPv4 comes first.
pub fn address(text: &str) -> Result<SocketAddr, Failure> {
    let address = text
        .to_socket_addrs()
        .ok()
        .and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    address.ok_or_else(|| {
        Failure::Usage("`http` is an address with a port, such as 127.0.0.1:8787".to_owned())
    })
}
