//! A connection or a transaction that runs only SQL which is known to be quoted.
//!
//! The methods are those of the `postgres` crate. They differ in taking a [`Statement`] in place of
//! any text, and the crate's own client is out of reach, so nothing gets past [`sql`](super::sql).
//! A `typed` method names its parameters' types, and so takes one round trip in place of two.

use postgres::types::{ToSql, Type};
use postgres::{CopyInWriter, CopyOutReader, Error, GenericClient, IsolationLevel, Row};

use super::sql::Sql;

/// A transaction. Dropping one rolls it back, so giving up a job is always safe.
pub type Tx<'a> = SqlClient<postgres::Transaction<'a>>;

/// A connection outside any transaction, where each statement commits.
pub(super) type Connection = SqlClient<postgres::Client>;

type Parameters<'a> = &'a [&'a (dyn ToSql + Sync)];
type TypedParameters<'a> = &'a [(&'a (dyn ToSql + Sync), Type)];

/// What can be run: a constant, or [`Sql`].
pub(super) trait Statement: Copy {
    fn text(&self) -> &str;
}

impl Statement for &'static str {
    fn text(&self) -> &str {
        self
    }
}

impl Statement for &Sql {
    fn text(&self) -> &str {
        self.as_str()
    }
}

pub struct SqlClient<C>(C);

impl<C: GenericClient> SqlClient<C> {
    /// Starts a transaction or, within one, a savepoint.
    pub fn transaction(&mut self) -> Result<Tx<'_>, Error> {
        self.0.transaction().map(SqlClient)
    }

    pub(super) fn batch_execute(&mut self, statements: impl Statement) -> Result<(), Error> {
        self.0.batch_execute(statements.text())
    }

    pub(super) fn execute(
        &mut self,
        statement: impl Statement,
        parameters: Parameters<'_>,
    ) -> Result<u64, Error> {
        self.0.execute(statement.text(), parameters)
    }

    pub(super) fn execute_typed(
        &mut self,
        statement: impl Statement,
        parameters: TypedParameters<'_>,
    ) -> Result<u64, Error> {
        self.0.execute_typed(statement.text(), parameters)
    }

    pub(super) fn query(
        &mut self,
        query: impl Statement,
        parameters: Parameters<'_>,
    ) -> Result<Vec<Row>, Error> {
        self.0.query(query.text(), parameters)
    }

    pub(super) fn query_one(
        &mut self,
        query: impl Statement,
        parameters: Parameters<'_>,
    ) -> Result<Row, Error> {
        self.0.query_one(query.text(), parameters)
    }

    pub(super) fn query_opt(
        &mut self,
        query: impl Statement,
        parameters: Parameters<'_>,
    ) -> Result<Option<Row>, Error> {
        self.0.query_opt(query.text(), parameters)
    }

    pub(super) fn query_typed(
        &mut self,
        query: impl Statement,
        parameters: TypedParameters<'_>,
    ) -> Result<Vec<Row>, Error> {
        self.0.query_typed(query.text(), parameters)
    }

    pub(super) fn query_typed_one(
        &mut self,
        query: impl Statement,
        parameters: TypedParameters<'_>,
    ) -> Result<Row, Error> {
        self.0.query_typed_one(query.text(), parameters)
    }

    pub(super) fn query_typed_opt(
        &mut self,
        query: impl Statement,
        parameters: TypedParameters<'_>,
    ) -> Result<Option<Row>, Error> {
        self.0.query_typed_opt(query.text(), parameters)
    }

    /// Has the server parse a statement without running it.
    pub(super) fn prepare(
        &mut self,
        statement: impl Statement,
    ) -> Result<postgres::Statement, Error> {
        self.0.prepare(statement.text())
    }

    pub(super) fn copy_in(&mut self, copy: impl Statement) -> Result<CopyInWriter<'_>, Error> {
        self.0.copy_in(copy.text())
    }

    pub(super) fn copy_out(&mut self, copy: impl Statement) -> Result<CopyOutReader<'_>, Error> {
        self.0.copy_out(copy.text())
    }
}

impl SqlClient<postgres::Client> {
    pub(super) fn new(client: postgres::Client) -> Self {
        Self(client)
    }

    /// A transaction that sees one snapshot, taken at its first query.
    pub(super) fn snapshot(&mut self, read_only: bool) -> Result<Tx<'_>, Error> {
        self.0
            .build_transaction()
            .isolation_level(IsolationLevel::RepeatableRead)
            .read_only(read_only)
            .start()
            .map(SqlClient)
    }
}

impl SqlClient<postgres::Transaction<'_>> {
    pub fn commit(self) -> Result<(), Error> {
        self.0.commit()
    }

    /// Has deferred constraints checked now, and from now on at the end of each statement.
    pub fn check_constraints_at_once(&mut self) -> Result<(), Error> {
        self.0.batch_execute("set constraints all immediate")
    }
}
