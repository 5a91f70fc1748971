//! Which check-out a file returns.
//!
//! The `checkin` command may name it. Otherwise the file's name decides, and failing that its keys.
//! A drop folder gets ordinary files too, so there the evidence must be stronger: anybody's change
//! to a locked feature must not end its check-out.

use foldhash::HashSet;

use super::keys::read_carried_key;
use crate::failure::Result;
use crate::format::intake::{Member, Package};
use crate::format::{self, Format};
use crate::job::check::as_problems;
use crate::job::load::ReadingOptions;
use crate::job::steps::Submission;
use crate::mapping::Mapping;
use crate::model::catalogue::checkins;
use crate::model::{Change, Problems, Purpose, Text};
use crate::store::Tx;
use crate::store::checkouts::{self, Checkout};

/// More keys than this say no more about a file.
const ENOUGH_KEYS: usize = 500_000;

/// Whether a file is a check-in.
#[derive(Debug, Clone, Default)]
pub struct Request {
    of: WhichCheckout,
    /// It delivers a part, and the check-out goes on.
    pub(super) keep: bool,
}

#[derive(Debug, Clone, Default)]
enum WhichCheckout {
    /// It is no check-in.
    #[default]
    None,
    Named(String),
    /// It is one, of the check-out that its name or keys point to.
    Unnamed,
    /// It is one if its name or keys say so.
    Guess,
}

impl Request {
    /// A file in a drop folder is a check-in if it turns out to be one.
    pub fn guess() -> Self {
        Self {
            of: WhichCheckout::Guess,
            keep: false,
        }
    }

    /// `name` may be left to the file.
    pub fn of(name: Option<String>, keep: bool) -> Self {
        Self {
            of: name.map_or(WhichCheckout::Unnamed, WhichCheckout::Named),
            keep,
        }
    }
}

/// The check-out that the file returns, if it is a check-in.
pub fn find_checkout(
    tx: &mut Tx<'_>,
    submission: Submission<'_>,
    package: &Package,
) -> Result<Option<Checkout>> {
    let options = submission.options;
    let is_guess = match &options.checkin.of {
        WhichCheckout::None => return Ok(None),
        WhichCheckout::Named(name) => return checkouts::named(tx, name).map(Some),
        WhichCheckout::Unnamed => false,
        WhichCheckout::Guess => true,
    };
    let mut candidates = checkouts::list(tx, true)?;
    candidates.retain(|checkout| {
        package
            .members
            .iter()
            .all(|member| member.format.name == checkout.format)
    });
    if is_guess && let Some(first) = package.members.first() {
        let folder_schema = options.schema_for(first);
        candidates.retain(|checkout| checkout.schema == folder_schema);
    }

    let file_name = submission.delivered.name;
    if let Some(checkout) = by_name(&candidates, file_name, is_guess) {
        return Ok(Some(checkout.clone()));
    }
    candidates.retain(|checkout| checkout.state != "returned");
    if !candidates.is_empty() {
        let sample = KeySample::of(package, &options.reading)?;
        let is_checkin = !is_guess || sample.is_marked || format::is_named_as_writable(file_name);
        if let Some(checkout) = by_keys(tx, candidates, &sample.keys, is_checkin)? {
            return Ok(Some(checkout));
        }
    }
    if is_guess {
        Ok(None)
    } else {
        Err(checkins::checkout_unknown().into())
    }
}

/// The check-out with the longest name that the file's name starts with.
fn by_name<'a>(candidates: &'a [Checkout], path: &str, is_guess: bool) -> Option<&'a Checkout> {
    let file_name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    candidates
        .iter()
        .filter(|checkout| is_named_after(&file_name, checkout, is_guess))
        .max_by_key(|checkout| (checkout.name.len(), checkout.id))
}

fn is_named_after(file_name: &str, checkout: &Checkout, is_guess: bool) -> bool {
    let Some(rest) = file_name.strip_prefix(&checkout.name.to_lowercase()) else {
        return false;
    };
    if rest.starts_with(char::is_alphanumeric) {
        return false;
    }
    // Once the locks have gone, ordinary files may be named so again.
    match checkout.state.as_str() {
        "open" => true,
        "returned" => format::is_named_as_writable(file_name),
        _ => format::is_named_as_writable(file_name) || !is_guess,
    }
}

/// The one check-out that has most of the file's keys. A file that is not known to be a check-in
/// must look like the whole of an open one.
fn by_keys(
    tx: &mut Tx<'_>,
    candidates: Vec<Checkout>,
    keys: &HashSet<Text>,
    is_checkin: bool,
) -> Result<Option<Checkout>> {
    let mut scored = Vec::new();
    for checkout in candidates {
        let handles = writable_handles(tx, &checkout)?;
        let shared = handles.intersection(keys).count();
        let is_open = checkout.state == "open";
        let looks_whole = is_open && shared > 1 && shared * 2 > handles.len().max(keys.len());
        // Where a file can be marked as a check-in, one without the mark is none.
        let has_marks = Format::by_name(&checkout.format)
            .is_some_and(|format| format.conventions.marks_checkouts);
        if shared > 0 && (is_checkin || looks_whole && !has_marks) {
            scored.push(((shared, is_open), checkout));
        }
    }
    scored.sort_by_key(|(score, _)| *score);
    let Some((best_score, best)) = scored.pop() else {
        return Ok(None);
    };
    let is_tie = scored
        .last()
        .is_some_and(|(second, _)| *second == best_score);
    Ok(if is_tie { None } else { Some(best) })
}

fn writable_handles(tx: &mut Tx<'_>, checkout: &Checkout) -> Result<HashSet<Text>> {
    let features = checkouts::features(tx, checkout.id)?.into_iter();
    Ok(features
        .filter(|feature| feature.writable)
        .map(|feature| feature.handle)
        .collect())
}

/// The keys of a file's existing features, from a reading without a conversion table.
#[derive(Default)]
struct KeySample {
    keys: HashSet<Text>,
    /// The file is marked as the writable one of a check-out.
    is_marked: bool,
}

impl KeySample {
    /// What is wrong with the file shows when it is applied, so nothing is reported here.
    fn of(package: &Package, options: &ReadingOptions) -> Result<Self> {
        let mut sample = Self::default();
        let mut ignored = Problems::default();
        for member in &package.members {
            let read = sample.add(member, options, &mut ignored);
            as_problems(read, &mut ignored)?;
        }
        Ok(sample)
    }

    fn add(
        &mut self,
        member: &Member,
        options: &ReadingOptions,
        problems: &mut Problems,
    ) -> Result<()> {
        let conventions = &member.format.conventions;
        let mut reader = options
            .open(member, Mapping::empty(member.format.name), problems)?
            .reader;
        self.is_marked |= reader.header().purpose == Purpose::Writable;
        while self.keys.len() < ENOUGH_KEYS
            && let Some(mut feature) = reader.next(problems)?
        {
            read_carried_key(&mut feature, conventions);
            // Only a check-out writes the attribute that carries a key.
            self.is_marked |= conventions.carried_key.is_some() && feature.change != Change::Insert;
            if !matches!(feature.change, Change::Insert | Change::Auxiliary) {
                self.keys.extend(feature.id());
            }
        }
        Ok(())
    }
}
