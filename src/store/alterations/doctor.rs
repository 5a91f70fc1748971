//! All that the next job would follow or refuse, in every managed table.
//!
//! It makes the same comparison as a job, and stops before the following.

use serde::Serialize;

use super::{Need, Obstacle, comparison, read_schema};
use crate::failure::Result;
use crate::store::inspect::Inspection;
use crate::store::migrate::{self, SetUp};
use crate::store::sql::{Literal, statement};
use crate::store::{Relation, Tx};

#[derive(Debug, Default)]
pub struct Examination {
    /// How many managed tables there are.
    pub tables: u64,
    pub diagnoses: Vec<Diagnosis>,
}

/// One thing that was found. Its fields are what `doctor --json` prints.
#[derive(Debug, Serialize)]
pub struct Diagnosis {
    /// With its schema. `None` if it is about the server or the database.
    pub table: Option<String>,
    pub action: Action,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
}

/// What jobs do about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Follow,
    Refuse,
    /// Nothing, though it is a risk.
    Warn,
}

impl Examination {
    pub fn count(&self, action: Action) -> usize {
        let diagnoses = self.diagnoses.iter();
        diagnoses.filter(|it| it.action == action).count()
    }

    fn add(
        &mut self,
        table: Option<&str>,
        action: Action,
        message: String,
        remedy: Option<String>,
    ) {
        self.diagnoses.push(Diagnosis {
            table: table.map(str::to_owned),
            action,
            message,
            remedy: remedy.map(|remedy| format!("An administrator must {remedy}.")),
        });
    }
}

pub fn examine(inspection: &mut Inspection<'_>) -> Result<Examination> {
    let Inspection { tx, server, set_up } = inspection;
    let mut examination = Examination::default();
    if server.skips_fsync {
        let message = "fsync is off, so a power cut can lose files that were reported applied";
        let remedy = "turn it on, unless this server is for tests";
        examination.add(None, Action::Warn, message.into(), Some(remedy.into()));
    }
    match set_up {
        SetUp::Missing => return Ok(examination),
        SetUp::Outdated => {
            let message = "schema geobridge is from an earlier release or a restore, and is \
                brought up to date";
            examination.add(None, Action::Follow, message.into(), None);
            // The rest is what the next job would find, and is rolled back with the inspection.
            migrate::bring_up_to_date(tx, *server)?;
            tx.batch_execute(statement!("alterations/memory"))?;
        }
        SetUp::Current => {}
    }

    let query = "select home, id, last_schema, last_name from geobridge.managed_table
        where last_name is not null order by home, last_name";
    let rows = tx.query(query, &[])?;
    for of_home in rows.chunk_by(|one, other| home(one) == home(other)) {
        let relations = read_schema(tx, home(&of_home[0]), &[])?;
        for row in of_home {
            match relations.iter().find(|it| it.id == row.get("id")) {
                Some(relation) => examine_table(tx, relation, &mut examination)?,
                None => note_dropped(
                    row.get("last_schema"),
                    row.get("last_name"),
                    &mut examination,
                ),
            }
        }
    }
    Ok(examination)
}

fn home(row: &postgres::Row) -> &str {
    row.get("home")
}

fn examine_table(tx: &mut Tx<'_>, relation: &Relation, found: &mut Examination) -> Result<()> {
    let (catalog, findings) = (&relation.catalog, &relation.findings);
    let name = catalog.full_name();
    found.tables += 1;
    for obstacle in &findings.obstacles {
        let remedy = Some(obstacle.remedy(catalog));
        found.add(Some(&name), Action::Refuse, obstacle.to_string(), remedy);
    }
    if relation.require(Need::History).is_err() {
        return Ok(());
    }
    for alteration in &findings.alterations {
        found.add(Some(&name), Action::Follow, alteration.to_string(), None);
    }

    // A job leaves these two to the statement that stumbles over them, since they cost time.
    let query = "select string_agg(privilege, ', ')
        from unnest('{select,insert,update,delete}'::text[]) as privilege
        where not has_table_privilege($1::oid, privilege)";
    if let Some(rights) = tx
        .query_one(query, &[&catalog.oid])?
        .get::<_, Option<&str>>(0)
    {
        let message = format!("geobridge's role may not {rights} its rows");
        let remedy = "grant that, if jobs are to do it".to_owned();
        found.add(Some(&name), Action::Warn, message, Some(remedy));
    } else if let Some(key) = comparison::repeated_key(tx, relation)? {
        let repeated = Obstacle::KeyRepeated { key };
        let remedy = Some(repeated.remedy(catalog));
        found.add(Some(&name), Action::Warn, repeated.to_string(), remedy);
    }
    Ok(())
}

fn note_dropped(schema: &str, name: &str, found: &mut Examination) {
    let message = format!(
        "it was dropped, or replaced by an empty one, so the next file starts afresh; \
         `select geobridge.forget({}, {})` ends this note",
        Literal(schema),
        Literal(name)
    );
    let table = format!("{schema}.{name}");
    found.add(Some(&table), Action::Follow, message, None);
}
