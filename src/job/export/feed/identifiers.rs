//! The identifiers under which a feed's features go out.
//!
//! The first file names them as a whole export does. After that, each has the identifier that it
//! was first sent under. A newcomer gets its own, or a new number if the reader has that for
//! another, or could not find the feature again by it.

use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::export::{ExportedTable, LostRows, Naming, Plan, Renaming};
use crate::store::Tx;
use crate::store::feeds::{IdentifierRules, SentFeatures, SentRule, WantedIdentifier, Window};
use crate::store::scan::Rows;

/// Notes the file's features as sent. Returns their names, and the deletions that the history
/// lacks.
pub(super) fn assign(
    tx: &mut Tx<'_>,
    sent: SentFeatures,
    plan: &Plan,
    window: &Window,
    is_first: bool,
) -> Result<(Naming, LostRows)> {
    let as_in_export = if is_first {
        Naming::for_export(tx, plan, Rows::Changed(window))?
    } else {
        Naming::as_stored(Vec::new())
    };
    // The reader of a feed that had no terms so far has all its features, changed or not.
    let are_known = is_first && !window.reader_has_nothing();
    let sent_rows = if are_known {
        Rows::Present
    } else {
        Rows::Changed(window)
    };

    let mut lost = LostRows::default();
    // Deletions come first, since a row may have moved between its table's rules.
    for rows in [Rows::Gone(window), sent_rows] {
        for (place, table) in plan.tables.iter().enumerate() {
            if !table.selected || !can_tell_rows_apart(table) {
                continue;
            }
            let rule = sent_rule(plan, table);
            if matches!(rows, Rows::Gone(_)) && window.is_resent(&table.relation) {
                lost.insert(place, sent.note_lost(tx, &rule)?);
            }
            let identifiers = identifier_rules(plan, table, &as_in_export, are_known);
            sent.note(tx, &rule, rows, &identifiers)?;
        }
    }

    let renamed = sent.renamed(tx)?.into_iter();
    let renamed = renamed.map(|it| ((it.table, it.source, it.source_id), it.identifier));
    let naming = Naming {
        renaming: Renaming::Listed(renamed.collect()),
        ..as_in_export
    };
    Ok((naming, lost))
}

/// A view has no key, unless its rule names one.
fn can_tell_rows_apart(table: &ExportedTable) -> bool {
    let relation = &table.relation;
    !relation.is_view() || relation.table.owned || table.exporter.is_keyed()
}

fn sent_rule<'a>(plan: &'a Plan, table: &'a ExportedTable) -> SentRule<'a> {
    SentRule {
        scan: plan.scan(table),
        class_columns: table.exporter.code_columns().collect(),
        class_identifies: plan.format.conventions.class_identifies()
            && table.exporter.class_columns().next().is_some(),
    }
}

fn identifier_rules<'a>(
    plan: &Plan,
    table: &'a ExportedTable,
    as_in_export: &'a Naming,
    are_known: bool,
) -> IdentifierRules<'a> {
    let target = &plan.format.conventions;
    let per_file = target.identifiers == Identifiers::PerFile;
    let key_is_identifier = table.exporter.key_is_identifier();
    let wanted = match &as_in_export.renaming {
        _ if key_is_identifier => WantedIdentifier::Key,
        _ if target.has_own_tables() && table.exporter.is_keyed() => WantedIdentifier::Key,
        Renaming::Prefixed { tables } => WantedIdentifier::Prefixed {
            sources: &as_in_export.sources,
            first: Naming::table_number(tables, table.name()) + 1,
            step: tables.len().max(1),
        },
        _ => WantedIdentifier::SourceId,
    };
    // Rows from a file without classes of identifiers may have any class, in any table.
    let classes_span_tables = table.origin.conventions.identifiers == Identifiers::PerFile;
    let namespace = if target.has_own_tables() || key_is_identifier && !per_file {
        None
    } else if per_file || classes_span_tables {
        Some("")
    } else {
        Some(table.name())
    };
    IdentifierRules {
        wanted,
        namespace,
        are_known,
        deletions_free_identifiers: target.deletions,
        needs_own_key: per_file,
        needs_number: target.replaced_key.is_some(),
    }
}
