//! The status page, `/healthz` and `/metrics`.
//!
//! The last two come from the daemon's memory, so they answer whatever the database does. The pages
//! say what they could not read. All text reaches them through `maud`, which escapes it.

mod delivery;
mod front;
mod layout;
mod log;
mod map;
mod metrics;
mod reader;
mod words;

use std::io;
use std::net::TcpListener;

use axum::Router;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State as Shared};
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use maud::Markup;

use super::state::State;
use crate::job::history::Logged;
use crate::store::overview::{self, Filter};
use reader::Reader;

const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
];

#[derive(Clone)]
struct Site {
    state: State,
    /// Maps have their own connections, so that slow ones never keep the log from being read.
    log: Reader,
    maps: Reader,
}

/// Answers requests until the process ends.
pub fn serve(listener: TcpListener, state: State) {
    if let Err(error) = run(listener, state) {
        tracing::error!("the status page has stopped: {error}");
    }
}

fn run(listener: TcpListener, state: State) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let site = Site {
        log: Reader::new(&state, 2, 2),
        maps: Reader::new(&state, 1, 20),
        state,
    };
    let routes = Router::new()
        .route("/", get(front_page))
        .route("/deliveries/{id}", get(delivery_page))
        .route("/healthz", get(health))
        .route("/metrics", get(metrics_text))
        .route(
            "/style.css",
            get(async || typed("text/css; charset=utf-8", include_str!("style.css"))),
        )
        .route(
            "/icon.svg",
            get(async || typed("image/svg+xml", include_str!("icon.svg"))),
        )
        .fallback(get(async |uri: Uri| {
            not_found(&uri, "There is no such page.")
        }))
        .layer(axum::middleware::map_response(async |response| {
            with_headers(response)
        }))
        .with_state(site);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime
        .block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await })
}

fn with_headers(mut response: Response) -> Response {
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn typed(content_type: &'static str, body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, content_type)], body).into_response()
}

fn page(status: StatusCode, markup: Markup) -> Response {
    (status, Html(markup.into_string())).into_response()
}

fn error_page(status: StatusCode, uri: &Uri, text: &str) -> Response {
    let root = "../".repeat(uri.path().matches('/').count().saturating_sub(1));
    page(
        status,
        layout::notice(
            &format!("./{root}"),
            status.canonical_reason().unwrap_or_default(),
            text,
        ),
    )
}

fn not_found(uri: &Uri, text: &str) -> Response {
    error_page(StatusCode::NOT_FOUND, uri, text)
}

async fn health(Shared(site): Shared<Site>) -> Response {
    if site.state.is_healthy() {
        "ok\n".into_response()
    } else {
        (
            StatusCode::SERVICE_UNAVAILABLE,
            "the database cannot be used\n",
        )
            .into_response()
    }
}

async fn metrics_text(Shared(site): Shared<Site>) -> Response {
    typed(
        "text/plain; version=0.0.4; charset=utf-8",
        metrics::render(&site.state.snapshot()),
    )
}

async fn front_page(
    Shared(site): Shared<Site>,
    uri: Uri,
    filter: Result<Query<Filter>, QueryRejection>,
) -> Response {
    // No text in the database holds a NUL, and asking for one would look like a fault.
    let is_text = |filter: &Query<Filter>| {
        !filter
            .status
            .iter()
            .chain(&filter.sender)
            .any(|it| it.contains('\0'))
    };
    let Some(Query(filter)) = filter.ok().filter(is_text) else {
        return error_page(
            StatusCode::BAD_REQUEST,
            &uri,
            "The filters are status, sender and before, a number.",
        );
    };
    let wanted = filter.clone();
    let records = site
        .log
        .read(move |tx| front::Records::read(tx, &wanted))
        .await;
    page(
        StatusCode::OK,
        front::page(&site.state.snapshot(), &filter, &records),
    )
}

async fn delivery_page(
    Shared(site): Shared<Site>,
    uri: Uri,
    id: Result<Path<i64>, PathRejection>,
) -> Response {
    let Ok(Path(id)) = id else {
        return not_found(&uri, "A delivery is named by its number.");
    };
    let logged: Logged = match site.log.read(move |tx| overview::entry(tx, id)).await {
        Ok(Some(entry)) => entry.into(),
        Ok(None) => return not_found(&uri, &format!("There is no delivery {id}.")),
        Err(failure) => {
            let text = format!("The delivery cannot be read now: {failure}");
            return error_page(StatusCode::SERVICE_UNAVAILABLE, &uri, &text);
        }
    };
    let maps = if logged.receipt.tables.is_empty() {
        None
    } else {
        Some(site.maps.read(move |tx| map::draw(tx, id)).await)
    };
    page(StatusCode::OK, delivery::page(&logged, maps))
}
