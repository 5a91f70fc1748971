//! Reads the database for a page: off the runtime's thread, through few connections, and within a
//! time.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use crate::daemon::state::State;
use crate::failure::{Failure, Result};
use crate::store::{Session, Tx, overview};

#[derive(Clone)]
pub struct Reader {
    state: State,
    connections: Arc<Semaphore>,
    patience: Duration,
}

impl Reader {
    pub fn new(state: &State, connections: usize, seconds: u64) -> Self {
        let connections = Arc::new(Semaphore::new(connections));
        Self {
            state: state.clone(),
            connections,
            patience: Duration::from_secs(seconds),
        }
    }

    /// Runs `work` on one read-only snapshot. Each call connects anew, and so follows a reload or a
    /// failover.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Tx<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (database, patience) = (self.state.database(), self.patience);
        let reading = async {
            let turn = Arc::clone(&self.connections)
                .acquire_owned()
                .await
                .map_err(fault)?;
            let thread = tokio::task::spawn_blocking(move || {
                // The turn lasts as long as the connection, even if the request has been given up.
                let _turn = turn;
                let mut session = Session::open_for_reading(&database)?;
                let mut tx = session.begin_snapshot(true)?;
                overview::limit_time(&mut tx, patience)?;
                work(&mut tx)
            });
            thread.await.map_err(fault)?
        };
        let too_late = |_| {
            fault(format!(
                "the database gave no answer within {} s",
                patience.as_secs()
            ))
        };
        tokio::time::timeout(patience, reading)
            .await
            .map_err(too_late)?
    }
}

fn fault(cause: impl std::fmt::Display) -> Failure {
    Failure::Fault(cause.to_string())
}
