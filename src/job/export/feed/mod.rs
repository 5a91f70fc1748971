//! The next file of a feed.
//!
//! It is an export of the changes that the reader lacks, planned under the feed's [`FeedTerms`].
//! The transaction that writes it also stores what it adds to those, and which features it sends.
//! That may be done for a file that then fails to appear, since it only binds the files to come.

mod identifiers;
mod terms;

pub use terms::FeedTerms;

use std::path::Path;

use super::{
    ExportOptions, Extract, Naming, OutputPath, Plan, Progress, Report, Selection, SnapshotAccess,
    Written, changes, in_snapshot,
};
use crate::failure::{Failure, Result};
use crate::format::{FeedMark, Mark};
use crate::job::format_named;
use crate::store::feeds::{self, Feed, SentFeatures, Window};
use crate::store::scan::Rows;
use crate::store::{Session, Tx, locks};

/// Writes the file, and advances the feed. The exports of one feed take turns.
pub(super) fn export(
    session: &mut Session,
    name: &str,
    options: &ExportOptions,
    destination: &OutputPath,
    progress: Progress<'_>,
) -> Result<Report> {
    session.holding(&locks::feed_lock(name), |session| {
        let file = destination.begin()?;
        let (feed, selection) = session.commit(|tx| prepare(tx, name, options))?;
        let sent = SentFeatures {
            feed: feed.id,
            sequence: feed.sequence + 1,
            follows: follows(&feed, options.after)?,
        };
        let access = SnapshotAccess::ReadWrite;
        let written = in_snapshot(session, &selection, options.format, access, |tx, plan| {
            let written = write(tx, (&feed, sent), plan, file.path(), progress)?;
            if options.strict {
                written.report.require_faithful()?;
            }
            Ok(written)
        })?;

        // A feed advances only once its file is in place. A crash between the two leaves it in
        // doubt.
        let report = written.publish(file, destination)?;
        session.commit(|tx| feeds::advance(tx, feed.id, sent.sequence))?;
        Ok(report)
    })
}

/// Enters the feed if it is new, and starts the history of its tables. Returns it with the
/// selection that its terms make of the flags.
fn prepare(tx: &mut Tx<'_>, name: &str, options: &ExportOptions) -> Result<(Feed, Selection)> {
    let schema = options.selection.schema_for(Some(options.format))?;
    feeds::register(
        tx,
        name,
        &options.selection.as_flags(options.format, &schema),
    )?;
    let feed = feeds::named(tx, name)?;
    let selection = terms_of(tx, &feed)?.bind(&options.selection)?;
    let plan = Plan::after_following(tx, &selection, Some(options.format))?;
    plan.require_history()?;
    plan.start_history(tx)?;
    Ok((feed, selection))
}

/// Fails as the feed's next export would before it reads a row. The caller rolls it back.
pub(super) fn rehearse(tx: &mut Tx<'_>, name: &str, options: &ExportOptions) -> Result<()> {
    let (feed, selection) = prepare(tx, name, options)?;
    if !terms_of(tx, &feed)?.are_fixed() {
        let plan = Plan::new(tx, &selection, Some(options.format))?;
        Naming::for_export(tx, &plan, Rows::Changed(&Window::default()))?;
    }
    Ok(())
}

fn terms_of(tx: &mut Tx<'_>, feed: &Feed) -> Result<FeedTerms> {
    let stored = feeds::terms(tx, feed.id)?;
    Ok(stored.unwrap_or_else(|| FeedTerms::open(&feed.name, feed.table_ids.clone())))
}

/// The number of the file that the reader is known to have.
fn follows(feed: &Feed, after: Option<i64>) -> Result<i64> {
    match after {
        Some(after) if after > feed.sequence => Err(Failure::Usage(format!(
            "feed {} has no file {after}; its latest is {}",
            feed.name, feed.sequence
        ))),
        Some(after) => Ok(after),
        None => Ok(feed.sent),
    }
}

fn write(
    tx: &mut Tx<'_>,
    (feed, sent): (&Feed, SentFeatures),
    plan: &mut Plan,
    path: &Path,
    progress: Progress<'_>,
) -> Result<Written> {
    let mut terms = terms_of(tx, feed)?;
    let is_first = !terms.are_fixed();
    let dropped_columns = terms.take_in(plan, sent.sequence);
    plan.prepare_for_changes();
    let window = window(tx, sent, plan, &terms)?;
    let (naming, lost) = identifiers::assign(tx, sent, plan, &window, is_first)?;

    let mark = FeedMark {
        name: feed.name.clone(),
        token: feed.token.clone(),
        sequence: sent.sequence,
        follows: sent.follows,
        written_at: feeds::now(tx)?,
    };
    let extract = Extract {
        plan,
        rows: Rows::Changed(&window),
        lost: &lost,
        naming: &naming,
        mark: Some(Mark::Feed(mark)),
    };
    let mut written = extract.write(tx, path, progress)?;
    terms.take_in_file(&written);
    feeds::store_terms(tx, feed.id, &terms)?;
    feeds::begin_file(tx, feed.id, sent.sequence, &plan.table_ids())?;

    let report = &mut written.report;
    report.sequence = Some(sent.sequence);
    report.dropped_tables = window.tables_gone(&terms.table_ids_in(plan));
    report.dropped_columns = dropped_columns;
    report.left_out_tables.clone_from(&plan.left_out);
    report.misses_deletions &= is_first;
    Ok(written)
}

/// What the reader lacks: the changes since its file, and all that the terms have gained since.
fn window(tx: &mut Tx<'_>, sent: SentFeatures, plan: &Plan, terms: &FeedTerms) -> Result<Window> {
    plan.require_history()?;
    let relations = plan.selected_relations();
    if relations.iter().any(|it| it.id.is_none() && !it.is_view()) {
        return Err(Failure::Fault(
            "a table was created while the export began".to_owned(),
        ));
    }
    let mut window = Window::of_feed(tx, sent.feed, sent.follows, &relations)?;
    for relation in &relations {
        terms.resend_additions(&mut window, relation, sent.follows);
    }
    changes::fit_to_reader(tx, &mut window, plan)?;
    Ok(window)
}

/// Makes these tables the feed's. Their rows go out with its next file.
pub fn add_tables(session: &mut Session, name: &str, tables: &[String]) -> Result<()> {
    session.holding(&locks::feed_lock(name), |session| {
        session.commit(|tx| {
            let feed = feeds::named(tx, name)?;
            let mut terms = terms_of(tx, &feed)?;
            let (format, selection) = terms.selection_of(tables)?;
            let format = format_named(&format)?;
            let plan = Plan::after_following(tx, &selection, Some(format))?;
            plan.require_history()?;
            plan.start_history(tx)?;
            terms.add_tables(&plan)?;
            feeds::store_terms(tx, feed.id, &terms)
        })
    })
}

pub fn list(session: &mut Session) -> Result<Vec<Feed>> {
    feeds::list(&mut session.begin()?)
}

/// Forgets a feed, so that its next export is a whole one and it no longer holds back pruning.
pub fn drop(session: &mut Session, name: &str) -> Result<()> {
    session.holding(&locks::feed_lock(name), |session| {
        session.commit(|tx| feeds::drop(tx, name))
    })
}
