//! Which check-out a file returns.

use foldhash::HashSet;

use super::read_carried_key;
use crate::failure::Result;
use crate::format::intake::Package;
use crate::job::check::as_problems;
use crate::job::load::ReadingOptions;
use crate::mapping::Mapping;
use crate::model::{Change, Problem, Problems, Purpose, Text};
use crate::store::Tx;
use crate::store::checkouts::{self, Checkout};

/// Whether a file is a check-in.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub of: Which,
    /// It delivers a part, and the check-out goes on.
    pub keep: bool,
}

#[derive(Debug, Clone, Default)]
pub enum Which {
    /// It is none.
    #[default]
    None,
    Named(String),
    /// It is one, of the check-out that its name or keys point to.
    Unnamed,
    /// It is one if its name or keys say so.
    Guess,
}

/// What a quick reading tells of a file.
#[derive(Default)]
struct Glance {
    keys: HashSet<Text>,
    /// It is marked as the writable file of a check-out.
    is_marked: bool,
}

impl Request {
    /// A file in a drop folder is a check-in if it turns out to be one.
    pub fn guess() -> Self {
        Self {
            of: Which::Guess,
            keep: false,
        }
    }

    /// `name` may be left to the file.
    pub fn of(name: Option<String>, keep: bool) -> Self {
        Self {
            of: name.map_or(Which::Unnamed, Which::Named),
            keep,
        }
    }

    pub fn is_guess(&self) -> bool {
        matches!(self.of, Which::Guess)
    }

    /// With a `schema`, only check-outs of that one count.
    pub fn find(
        &self,
        tx: &mut Tx<'_>,
        file: &str,
        package: &Package,
        options: &ReadingOptions,
        schema: Option<&str>,
    ) -> Result<Option<Checkout>> {
        let mut candidates = match &self.of {
            Which::None => return Ok(None),
            Which::Named(name) => return checkouts::named(tx, name).map(Some),
            Which::Unnamed | Which::Guess => checkouts::list(tx, true)?,
        };
        let has_format = |checkout: &Checkout| {
            package
                .members
                .iter()
                .all(|member| member.format.name == checkout.format)
        };
        candidates.retain(|checkout| {
            has_format(checkout) && schema.is_none_or(|schema| schema == checkout.schema)
        });
        let named = self.by_name(&candidates, file).cloned();
        candidates.retain(|checkout| checkout.state != "returned");
        let found = match named {
            Some(checkout) => Some(checkout),
            None if candidates.is_empty() => None,
            None => self.by_keys(tx, candidates, file, &glance(package, options)?)?,
        };
        if found.is_none() && !self.is_guess() {
            let message = "neither the file's name nor its keys point to one check-out";
            return Err(Problem::error(
                "checkout-unknown",
                message,
                "Name the check-out with --checkout.",
            )
            .into());
        }
        Ok(found)
    }

    /// The file's name starts with the check-out's. A folder asks for more once the locks have
    /// gone, since ordinary files may then be named so again.
    fn by_name<'a>(&self, candidates: &'a [Checkout], file: &str) -> Option<&'a Checkout> {
        let file = file.rsplit('/').next().unwrap_or(file).to_lowercase();
        let is_named = |checkout: &&Checkout| {
            let rest = file.strip_prefix(&checkout.name.to_lowercase());
            let suffices = match checkout.state.as_str() {
                "open" => true,
                "returned" => file.contains(".ecw"),
                _ => file.contains(".ecw") || !self.is_guess(),
            };
            suffices && rest.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
        };
        candidates
            .iter()
            .filter(is_named)
            .max_by_key(|checkout| (checkout.name.len(), checkout.id))
    }

    /// The one check-out that has most of the file's keys. An unmarked file in a folder must look
    /// like the whole of an open one, or anybody's change to a locked feature would end its
    /// check-out.
    fn by_keys(
        &self,
        tx: &mut Tx<'_>,
        candidates: Vec<Checkout>,
        file: &str,
        glance: &Glance,
    ) -> Result<Option<Checkout>> {
        let is_check_in =
            !self.is_guess() || glance.is_marked || file.to_lowercase().contains(".ecw");
        let mut scored = Vec::new();
        for checkout in candidates {
            let handles: HashSet<Text> = checkouts::features(tx, checkout.id)?
                .into_iter()
                .filter(|held| held.writable)
                .map(|held| held.handle)
                .collect();
            let shared = handles.intersection(&glance.keys).count();
            let resembles = checkout.state == "open"
                && shared > 1
                && shared * 2 > handles.len().max(glance.keys.len());
            let has_marks = crate::format::Format::by_name(&checkout.format)
                .is_some_and(|format| format.conventions.marks_checkouts);
            if shared > 0 && (is_check_in || resembles && !has_marks) {
                scored.push(((shared, checkout.state == "open"), checkout));
            }
        }
        scored.sort_by_key(|(score, _)| *score);
        let best = scored.pop();
        Ok(best
            .filter(|(score, _)| scored.last().is_none_or(|(second, _)| second < score))
            .map(|(_, checkout)| checkout))
    }
}

/// What is wrong with the file shows when it is applied, so nothing is reported here.
fn glance(package: &Package, options: &ReadingOptions) -> Result<Glance> {
    const ENOUGH_KEYS: usize = 500_000;
    let mut glance = Glance::default();
    let mut ignored = Problems::default();
    for member in &package.members {
        let conventions = &member.format.conventions;
        let read =
            options
                .open(member, &Mapping::empty(member.format.name), &mut ignored)
                .and_then(|(mut reader, _)| {
                    glance.is_marked |= reader.header().purpose == Purpose::Writable;
                    while glance.keys.len() < ENOUGH_KEYS
                        && let Some(mut feature) = reader.next(&mut ignored)?
                    {
                        read_carried_key(&mut feature, conventions);
                        glance.is_marked |=
                            conventions.carried_key.is_some() && feature.change != Change::Insert;
                        glance.keys.extend(feature.id().filter(|_| {
                            !matches!(feature.change, Change::Insert | Change::Auxiliary)
                        }));
                    }
                    Ok(())
                });
        as_problems(read, &mut ignored)?;
    }
    Ok(glance)
}
