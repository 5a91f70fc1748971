//! What geobridge needs of a server, checked and set once for each connection.
//!
//! `docs/server.md` lists the same for administrators. What can be set for a session is set, in
//! `session/settings.sql`. What cannot is refused here, before any job relies on it.

use postgres::GenericClient;

use super::client::{Connection, SqlClient};
use super::sql::statement;
use crate::failure::{Failure, Result};

const OLDEST_POSTGRESQL: i32 = 14;
const OLDEST_POSTGIS: u32 = 3;

#[derive(Debug, Clone, Copy)]
pub struct ServerFacts {
    pub has_postgis: bool,
    /// A power cut can lose or corrupt what was committed. Test servers are run so on purpose.
    pub skips_fsync: bool,
}

/// Fails for a server that geobridge cannot rely on, and sets the session up for any other.
pub(super) fn prepare(client: &mut Connection) -> Result<ServerFacts> {
    let row = client.query_typed_one(statement!("session/server"), &[])?;
    let postgis: Option<&str> = row.get("postgis");
    if let Some(objection) = objection(&row, postgis) {
        return Err(Failure::Usage(objection));
    }
    client.batch_execute(statement!("session/settings"))?;
    set_search_path(client)?;
    Ok(ServerFacts {
        has_postgis: postgis.is_some(),
        skips_fsync: row.get("skips_fsync"),
    })
}

fn objection(server: &postgres::Row, postgis: Option<&str>) -> Option<String> {
    if server.get::<_, i32>("version") / 10_000 < OLDEST_POSTGRESQL {
        let version: &str = server.get("version_name");
        return Some(format!(
            "the server is PostgreSQL {version}, and geobridge needs {OLDEST_POSTGRESQL} or later"
        ));
    }
    if let Some(version) = postgis
        && major_version(version).is_some_and(|major| major < OLDEST_POSTGIS)
    {
        return Some(format!(
            "the database has PostGIS {version}, and geobridge needs {OLDEST_POSTGIS} or later; \
             run `alter extension postgis update`"
        ));
    }
    let objection = if server.get("is_shared") {
        "this connection still has another client's session, so locks would not hold; have the \
         pooler run in session mode, and reset each connection with `discard all`"
    } else if server.get("skips_triggers") {
        "session_replication_role is `replica`, under which no change would be recorded; reset it \
         for geobridge's role"
    } else {
        return None;
    };
    Some(objection.to_owned())
}

fn major_version(version: &str) -> Option<u32> {
    version.split('.').next()?.parse().ok()
}

pub(super) fn set_search_path(client: &mut SqlClient<impl GenericClient>) -> Result<()> {
    Ok(client.batch_execute(statement!("session/search_path"))?)
}
