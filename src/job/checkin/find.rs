//! Which check-out a file returns.
//!
//! A file's mark decides. Without one, the `checkin` command may name the check-out. Otherwise the
//! file's name decides, and failing that its keys. A drop folder gets ordinary files too, so there
//! the evidence must be stronger: anybody's change to a locked feature must not end its check-out.

use super::evidence::FileExaminer;
use crate::failure::Result;
use crate::format::intake::{Member, Package};
use crate::format::{self, Format};
use crate::job::import::ImportOptions;
use crate::job::steps::Submission;
use crate::model::Purpose;
use crate::model::catalogue::checkins;
use crate::store::Tx;
use crate::store::checkouts::IssuedCheckout;

/// Whether a file is a check-in.
#[derive(Debug, Clone, Default)]
pub struct Request {
    of: WhichCheckout,
    /// It delivers a part, and the check-out goes on.
    pub(super) keep: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
enum WhichCheckout {
    /// It is no check-in.
    #[default]
    None,
    Named(String),
    /// It is one, of the check-out that its mark, name or keys point to.
    Unnamed,
    /// It is one if its mark, name or keys say so.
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

/// The check-out that the file returns, if it is a check-in. It refuses a file of one of this
/// database's check-outs that cannot be taken as its return.
pub fn find_checkout(
    tx: &mut Tx<'_>,
    submission: Submission<'_>,
    package: &Package,
) -> Result<Option<IssuedCheckout>> {
    let options = submission.options;
    let wanted = &options.checkin.of;
    let has_mark = package
        .members
        .iter()
        .any(|it| it.checkout_mark().is_some());
    let found = match wanted {
        _ if has_mark => by_mark(tx, package, options)?,
        WhichCheckout::None => None,
        WhichCheckout::Named(name) => Some(IssuedCheckout::named(tx, name)?),
        WhichCheckout::Unnamed | WhichCheckout::Guess => by_name_or_keys(tx, submission, package)?,
    };
    match (&found, wanted) {
        (Some(checkout), WhichCheckout::Guess) => require_folder(checkout, package, options)?,
        (None, WhichCheckout::Unnamed) => return Err(checkins::checkout_unknown().into()),
        _ => {}
    }
    Ok(found)
}

/// Another database's check-out is an ordinary file here, since this may be its holder's.
fn by_mark(
    tx: &mut Tx<'_>,
    package: &Package,
    options: &ImportOptions,
) -> Result<Option<IssuedCheckout>> {
    let marks: Vec<_> = package
        .members
        .iter()
        .filter_map(Member::checkout_mark)
        .collect();
    let mut own = IssuedCheckout::all(tx)?;
    own.retain(|checkout| marks.iter().any(|mark| mark.token == checkout.token));
    let wanted = &options.checkin.of;
    let Some(checkout) = own.pop() else {
        return match wanted {
            WhichCheckout::None | WhichCheckout::Guess => Ok(None),
            WhichCheckout::Named(name) if options.force => {
                IssuedCheckout::named(tx, name).map(Some)
            }
            _ => Err(checkins::issued_elsewhere(&marks[0].name).into()),
        };
    };
    if let Some(other) = marks.iter().find(|mark| mark.token != checkout.token) {
        return Err(checkins::of_several_checkouts(&checkout.name, &other.name).into());
    }
    if package.members.iter().all(super::is_read_only) {
        return Err(checkins::read_only_file(&checkout.name).into());
    }
    match wanted {
        WhichCheckout::None if checkout.is_returned() => {
            Err(checkins::already_returned(&checkout.name).into())
        }
        WhichCheckout::None => Err(checkins::imported_by_issuer(&checkout.name).into()),
        WhichCheckout::Named(name) if *name != checkout.name => {
            Err(checkins::of_another_checkout(&checkout.name, name).into())
        }
        _ => Ok(Some(checkout)),
    }
}

/// A drop folder takes only the check-outs of its own schema, and those that may return through it.
fn require_folder(
    checkout: &IssuedCheckout,
    package: &Package,
    options: &ImportOptions,
) -> Result<()> {
    let is_its_folder = match &checkout.return_to {
        Some(folder) => options.sender.as_ref() == Some(folder),
        None => is_of_folders_schema(checkout, package, options),
    };
    if is_its_folder {
        return Ok(());
    }
    Err(checkins::wrong_folder(&checkout.name).into())
}

fn is_of_folders_schema(
    checkout: &IssuedCheckout,
    package: &Package,
    options: &ImportOptions,
) -> bool {
    let mut members = package.members.iter();
    members.any(|member| options.schema_for(member) == checkout.schema)
}

fn by_name_or_keys(
    tx: &mut Tx<'_>,
    submission: Submission<'_>,
    package: &Package,
) -> Result<Option<IssuedCheckout>> {
    let options = submission.options;
    let is_guess = options.checkin.of == WhichCheckout::Guess;
    let mut candidates = IssuedCheckout::all(tx)?;
    candidates.retain(|checkout| {
        let mut members = package.members.iter();
        let is_its_folder = checkout.return_to.is_some() && checkout.return_to == options.sender;
        members.all(|member| member.format.name == checkout.format)
            && (!is_guess || is_its_folder || is_of_folders_schema(checkout, package, options))
    });
    let path = submission.delivered.name;
    let file_name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    let purpose = format::purpose_in_name(&file_name);
    // The command says that it is a check-in, and so may the file's name.
    let is_checkin = !is_guess || purpose == Purpose::Writable;
    let mut examiner = FileExaminer::new(package, &options.reading);

    if let Some(checkout) = by_name(&candidates, &file_name, is_guess) {
        if purpose == Purpose::ReadOnly {
            return Err(checkins::read_only_file(&checkout.name).into());
        }
        if is_checkin {
            return Ok(Some(checkout.clone()));
        }
        let evidence = examiner.compare(tx, checkout)?;
        if evidence.purpose == Purpose::ReadOnly {
            return Err(checkins::read_only_file(&checkout.name).into());
        }
        if evidence.shared > 0 || evidence.purpose == Purpose::Writable {
            return Ok(Some(checkout.clone()));
        }
    }
    candidates.retain(|checkout| !checkout.is_returned());
    by_keys(tx, candidates, &mut examiner, is_checkin)
}

/// The check-out with the longest name that the file's name starts with.
fn by_name<'a>(
    candidates: &'a [IssuedCheckout],
    file_name: &str,
    is_guess: bool,
) -> Option<&'a IssuedCheckout> {
    candidates
        .iter()
        .filter(|checkout| is_named_after(file_name, checkout, is_guess))
        .max_by_key(|checkout| (checkout.name.len(), checkout.id))
}

fn is_named_after(file_name: &str, checkout: &IssuedCheckout, is_guess: bool) -> bool {
    let Some(rest) = file_name.strip_prefix(&checkout.name.to_lowercase()) else {
        return false;
    };
    if rest.starts_with(char::is_alphanumeric) {
        return false;
    }
    // Once the locks have gone, ordinary files may be named so again.
    format::purpose_in_name(file_name) != Purpose::Exchange
        || checkout.has_locks()
        || !is_guess && !checkout.is_returned()
}

/// The one check-out that has most of the file's keys. A file that is not known to be a check-in
/// must look like the whole of an open one.
fn by_keys(
    tx: &mut Tx<'_>,
    candidates: Vec<IssuedCheckout>,
    examiner: &mut FileExaminer<'_>,
    is_checkin: bool,
) -> Result<Option<IssuedCheckout>> {
    let mut scored = Vec::new();
    for checkout in candidates {
        let evidence = examiner.compare(tx, &checkout)?;
        // Where a file can say that it is a check-in, one that does not is none.
        let can_say_so = Format::by_name(&checkout.format)
            .is_some_and(|format| format.conventions.marks_checkouts);
        let is_likely = is_checkin
            || evidence.purpose == Purpose::Writable
            || evidence.looks_whole && checkout.has_locks() && !can_say_so;
        if evidence.shared > 0 && is_likely {
            scored.push(((evidence.shared, checkout.has_locks()), checkout));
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
