//! A file of another database's feed, which has its place among that feed's files.
//!
//! It holds only what changed since the file before it. So it must not be applied if that one was
//! lost, nor after a later one, whose values it would overwrite.

use crate::failure::Result;
use crate::format::FeedMark;
use crate::job::steps::TargetSchema;
use crate::model::Problems;
use crate::model::catalogue::feeds::{feed_gap, feed_outdated, feed_went_back};
use crate::store::Tx;
use crate::store::feeds::received::{ReceivedFeed, ReceivedFile};

/// Refuses a file that is out of order, unless it is forced. Returns whether it is the latest that
/// the schema has had.
pub(super) fn check(
    tx: &mut Tx<'_>,
    mark: &FeedMark,
    target: &TargetSchema,
    force: bool,
    problems: &mut Problems,
) -> Result<bool> {
    let latest = feed_of(mark, target).latest(tx)?;
    let position = latest.map_or(0, |file| file.sequence);
    // A sender whose database was restored gives its numbers out again, so the time decides.
    let is_newer = latest.is_none_or(|file| mark.written_at > file.written_at);
    let is_outdated = mark.sequence < position && !is_newer;
    if mark.sequence <= position && is_newer {
        problems.push(feed_went_back(&mark.name, mark.sequence, position));
    }
    if !force && mark.follows > position {
        return Err(feed_gap(&mark.name, mark.follows, position).into());
    }
    if !force && is_outdated {
        return Err(feed_outdated(&mark.name, mark.sequence, position).into());
    }
    Ok(!is_outdated)
}

/// Notes the file as the schema's latest of its feed.
pub(super) fn note(tx: &mut Tx<'_>, mark: &FeedMark, target: &TargetSchema) -> Result<()> {
    let file = ReceivedFile {
        sequence: mark.sequence,
        written_at: mark.written_at,
    };
    feed_of(mark, target).note(tx, target.delivery, file)
}

fn feed_of<'a>(mark: &'a FeedMark, target: &'a TargetSchema) -> ReceivedFeed<'a> {
    ReceivedFeed {
        token: &mark.token,
        schema: &target.schema,
        relations: &target.relations,
    }
}
