//! Reads the database for a page: off the server's thread, through few connections, and within a
//! time.
//!
//! Anybody who can reach the page can make it read, so the requests take turns at a fixed number of
//! connections. Waiting for a turn counts towards the time limit.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use crate::daemon::state::DaemonState;
use crate::failure::{Failure, Result};
use crate::job::status::StatusReader;

#[derive(Clone)]
pub struct ReadingPool {
    state: DaemonState,
    connections: Arc<Semaphore>,
    time_limit: Duration,
}

impl ReadingPool {
    pub fn new(state: &DaemonState, connections: usize, time_limit: Duration) -> Self {
        Self {
            state: state.clone(),
            connections: Arc::new(Semaphore::new(connections)),
            time_limit,
        }
    }

    /// Runs `work` on the database of the configuration in force.
    pub async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&StatusReader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        match tokio::time::timeout(self.time_limit, self.read_in_turn(work)).await {
            Ok(outcome) => outcome,
            Err(_) => Err(Failure::Fault(format!(
                "the database gave no answer within {} s",
                self.time_limit.as_secs()
            ))),
        }
    }

    async fn read_in_turn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&StatusReader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let reader = StatusReader {
            database: self.state.database(),
            time_limit: self.time_limit,
        };
        let connections = Arc::clone(&self.connections);
        let turn = connections.acquire_owned().await.map_err(fault)?;
        let thread = tokio::task::spawn_blocking(move || {
            // The turn lasts as long as the connection, even if the request has been given up.
            let _turn = turn;
            work(&reader)
        });
        thread.await.map_err(fault)?
    }
}

fn fault(cause: impl std::fmt::Display) -> Failure {
    Failure::Fault(cause.to_string())
}
