//! A temporary table of the rows that a file sends to one table.
//!
//! Beside it lies a second one, the plan, for the rows that have got a verdict. A [`Stage`] knows
//! the two, and gives the other steps the pieces of SQL that relate its rows to the stored ones.

use std::sync::atomic::{AtomicU64, Ordering};

use xxhash_rust::xxh3::xxh3_64;

use super::column::{Reprojection, StagedColumn};
use super::fill::StageContents;
use super::{Guards, SENT, STORED};
use crate::failure::Result;
use crate::model::catalogue::geometry;
use crate::store::catalog::SqlColumn;
use crate::store::identity::IdentitySql;
use crate::store::planner::run_by_hashing;
use crate::store::sql::{self, Sql, sql, statement};
use crate::store::{ManagedTable, Tx, feature_rows, systems};
use crate::table::{Holds, Identity, Layout, SOURCE_AND_ID};

/// Fewer rows than this are found through an index, however small their table.
const ALWAYS_LOOKED_UP: u64 = 5000;

/// Whose rows these are, the system of their coordinates, and what they may do.
#[derive(Debug, Clone, Copy)]
pub struct RowOrigin<'a> {
    pub source: &'a str,
    pub srid: i32,
    pub guards: Guards,
}

/// Where a stage gets its temporary tables.
pub enum StageTables {
    New,
    /// From an earlier stage, if they fit. Each new table holds locks until the commit, and an
    /// archive of a thousand files would use up the server's.
    OfEarlierStage(Box<Stage>),
    /// From the session's earlier transactions, because making them takes longer than applying a
    /// small file. No two stages of one transaction may have the same number.
    OfSession {
        number: usize,
    },
}

pub struct Stage {
    pub table: ManagedTable,
    pub source: String,
    pub contents: StageContents,
    pub(super) guards: Guards,
    pub(super) layout: Layout,
    pub(super) columns: Vec<StagedColumn>,
    /// The system of the rows' coordinates.
    pub(super) srid: i32,
    name: Sql,
}

impl Stage {
    /// Makes an empty stage.
    pub fn create(
        tx: &mut Tx<'_>,
        table: ManagedTable,
        layout: &Layout,
        origin: RowOrigin<'_>,
        tables: StageTables,
    ) -> Result<Self> {
        let mut stage = Self {
            columns: staged_columns(tx, &table, layout, origin.srid)?,
            table,
            source: origin.source.to_owned(),
            contents: StageContents::default(),
            guards: origin.guards,
            layout: layout.clone(),
            srid: origin.srid,
            name: Sql::default(),
        };
        let statements = match tables {
            StageTables::OfEarlierStage(earlier) if stage.can_reuse(&earlier) => {
                stage.name = earlier.name;
                sql!(
                    "truncate {stage}, {plan}",
                    stage = stage.name,
                    plan = stage.plan()
                )
            }
            StageTables::OfSession { number } if stage.table.table.owned => {
                // Stages with the same definition get the same name, and so the same tables.
                let shape = xxh3_64(stage.definition("").as_str().as_bytes());
                stage.name = sql!("pg_temp.geobridge_lasting_{number}_{shape}", number, shape);
                let create = stage.definition("preserve rows");
                let empty =
                    statement!("apply/empty_stage", stage = stage.name, plan = stage.plan());
                sql!("{create}; {empty}", create, empty)
            }
            _ => {
                stage.name = temporary_name("stage");
                stage.definition("drop")
            }
        };
        tx.batch_execute(&statements)?;
        Ok(stage)
    }

    fn can_reuse(&self, earlier: &Self) -> bool {
        earlier.columns == self.columns && earlier.srid == self.srid
    }

    fn definition(&self, on_commit: &'static str) -> Sql {
        statement!(
            "apply/create_stage",
            stage = self.name,
            columns = sql::further(self.columns.iter().map(StagedColumn::definition)),
            plan = self.plan(),
            row_key = self.row_key_for_plan(),
            sent = self.all_sent_rows(),
            table = self.table.name(),
            on_commit = Sql::constant(on_commit),
        )
    }

    /// The temporary table of the rows.
    pub(super) fn name(&self) -> &Sql {
        &self.name
    }

    /// The temporary table of the rows that have a verdict.
    pub(super) fn plan(&self) -> Sql {
        sql!("{stage}_plan", stage = self.name)
    }

    /// The columns in which the plan has the key of each stored row, in the order of
    /// [`IdentitySql::of_row`].
    pub(super) fn plan_key(place: usize) -> Sql {
        sql!("key_{place}", place)
    }

    /// Selects the stored row's key into those columns.
    pub(super) fn row_key_for_plan(&self) -> Sql {
        let values = IdentitySql::of_row(&self.table).values(STORED);
        sql::list(
            values.into_iter().enumerate().map(|(place, value)| {
                sql!("{value} as {name}", value, name = Self::plan_key(place))
            }),
        )
    }

    /// Those that the database does not compute.
    pub(super) fn writable_columns(&self) -> impl Iterator<Item = &StagedColumn> {
        let columns = self.columns.iter();
        columns.filter(|column| !column.target.is_generated)
    }

    /// The slots of the columns, as an array in the order of a row's mask.
    pub(super) fn slots(&self) -> Sql {
        sql::text_array(self.columns.iter().map(StagedColumn::slot))
    }

    /// A subquery of the staged rows that meet `filter`, with their values converted.
    pub(super) fn sent_rows(&self, filter: &Sql) -> Sql {
        let values = sql::further(self.columns.iter().map(StagedColumn::selection));
        statement!("apply/sent_rows", values, stage = self.name, filter)
    }

    pub(super) fn all_sent_rows(&self) -> Sql {
        self.sent_rows(&sql!("true"))
    }

    /// How the rows find their features.
    pub(super) fn identity(&self) -> IdentitySql {
        IdentitySql::of_layout(&self.table, &self.layout)
    }

    /// The sent row's values for [`Self::identity`].
    pub(super) fn sent_identity(&self) -> Vec<Sql> {
        match &self.layout.identity {
            Identity::SourceId => Self::sent_source_and_id(),
            Identity::Key(places) => places
                .iter()
                .map(|place| self.columns[*place].sent())
                .collect(),
        }
    }

    pub(super) fn sent_source_and_id() -> Vec<Sql> {
        SOURCE_AND_ID.iter().map(|name| SENT.column(name)).collect()
    }

    /// Whether the sent and the stored row are one feature.
    pub(super) fn same_feature(&self) -> Sql {
        self.identity().equals(STORED, self.sent_identity())
    }

    /// What follows `left join` to bring in the stored row. Run it by [`Self::run_join`].
    pub(super) fn stored_rows(&self) -> Sql {
        let rows = feature_rows::all(&self.table);
        let same_feature = self.same_feature();
        if self.looks_rows_up() {
            sql!(
                "lateral (select * from {rows} as stored where {same_feature} offset 0) \
                 as stored on true",
                rows,
                same_feature,
            )
        } else {
            sql!("{rows} as stored on {same_feature}", rows, same_feature)
        }
    }

    /// Runs a statement that joins [`Self::stored_rows`], the way that was chosen.
    pub(super) fn run_join(&self, tx: &mut Tx<'_>, statement: &Sql) -> Result<()> {
        if self.looks_rows_up() {
            Ok(tx.batch_execute(statement)?)
        } else {
            run_by_hashing(tx, statement)
        }
    }

    /// Whether the stored rows are best found one by one through an index. The planner is not
    /// asked: it has no statistics on the stage, and none on a source that is new.
    fn looks_rows_up(&self) -> bool {
        let has_index = match &self.layout.identity {
            Identity::SourceId => self.table.table.owned,
            Identity::Key(places) => places
                .iter()
                .any(|place| self.columns[*place].target.is_indexed),
        };
        let few = ALWAYS_LOOKED_UP.max(self.table.estimated_rows() / 4);
        has_index && self.contents.rows - self.contents.mentions < few
    }

    /// The detail that the sent row makes of a stored one.
    pub(super) fn merged_detail(&self, stored: &Sql) -> Sql {
        statement!("apply/merged_detail", stored, slots = self.slots())
    }
}

fn staged_columns(
    tx: &mut Tx<'_>,
    table: &ManagedTable,
    layout: &Layout,
    file_srid: i32,
) -> Result<Vec<StagedColumn>> {
    let targets = table.columns_of(layout)?;
    let tolerance = reprojection_tolerance(tx, layout, &targets, file_srid)?;
    let columns = targets.into_iter().enumerate().map(|(place, target)| {
        let reprojection = other_srid(&target, file_srid).map(|column_srid| Reprojection {
            file_srid,
            column_srid,
            tolerance,
        });
        StagedColumn::new(place, target, reprojection)
    });
    Ok(columns.collect())
}

/// The system of a geometry column, if it is not the file's.
fn other_srid(column: &SqlColumn, file_srid: i32) -> Option<i32> {
    match column.holds {
        Holds::Geometry {
            srid: Some(srid), ..
        } if srid != file_srid => Some(srid),
        _ => None,
    }
}

/// How far reprojection there and back may move a vertex. Refuses one from or to a local system.
fn reprojection_tolerance(
    tx: &mut Tx<'_>,
    layout: &Layout,
    targets: &[SqlColumn],
    file_srid: i32,
) -> Result<f64> {
    for (column, target) in layout.columns.iter().zip(targets) {
        let may_bring_geometry =
            column.fixed || matches!(column.holds, Holds::Geometry { of: Some(_), .. });
        if may_bring_geometry && let Some(table_srid) = other_srid(target, file_srid) {
            if table_srid == 0 || file_srid == 0 {
                return Err(geometry::local_system(&layout.table, table_srid, file_srid).into());
            }
            return Ok(systems::describe(tx, file_srid)?.precision() * 0.75);
        }
    }
    Ok(0.0)
}

/// A name that no other temporary table has.
pub(super) fn temporary_name(purpose: &'static str) -> Sql {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    sql!(
        "pg_temp.geobridge_{purpose}_{number}",
        purpose = Sql::constant(purpose),
        number = NEXT.fetch_add(1, Ordering::Relaxed),
    )
}
