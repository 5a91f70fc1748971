//! The status page, `/healthz` and `/metrics`.

use std::io;
use std::net::TcpListener;

use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;

use super::state::State;

/// Answers requests until the process ends.
pub fn serve(listener: TcpListener, state: State) {
    if let Err(error) = run(listener, state) {
        tracing::error!("the status page has stopped: {error}");
    }
}

fn run(listener: TcpListener, state: State) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let health = async move || if state.is_healthy() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    let routes = Router::new().route("/healthz", get(health));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await })
}
