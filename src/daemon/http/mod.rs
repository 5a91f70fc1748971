//! The status page, `/healthz` and `/metrics`.
//!
//! The last two come from the daemon's memory, so they answer whatever the database does. The pages
//! get their data from [`job::status`](crate::job::status), and say what they could not read. All
//! text reaches them through `maud`, which escapes it.

mod delivery;
mod front;
mod layout;
mod log;
mod map;
mod metrics;
mod pool;
mod words;

use std::io;
use std::net::TcpListener;
use std::time::Duration;

use axum::Router;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use maud::Markup;

use super::state::DaemonState;
use crate::job::status::DeliveryFilter;
use pool::ReadingPool;

const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
];

const LOG_CONNECTIONS: usize = 2;
const LOG_TIME_LIMIT: Duration = Duration::from_secs(2);
const MAP_CONNECTIONS: usize = 1;
const MAP_TIME_LIMIT: Duration = Duration::from_secs(20);

/// What the handlers of requests share.
#[derive(Clone)]
struct Site {
    state: DaemonState,
    log: ReadingPool,
    /// Maps have their own connections, so that slow ones never keep the log from being read.
    maps: ReadingPool,
}

/// Answers requests until the process ends.
pub fn serve(listener: TcpListener, state: DaemonState) {
    if let Err(error) = run(listener, state) {
        tracing::error!("the status page has stopped: {error}");
    }
}

fn run(listener: TcpListener, state: DaemonState) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let site = Site {
        log: ReadingPool::new(&state, LOG_CONNECTIONS, LOG_TIME_LIMIT),
        maps: ReadingPool::new(&state, MAP_CONNECTIONS, MAP_TIME_LIMIT),
        state,
    };
    let routes = Router::new()
        .route("/", get(front_page))
        .route("/deliveries/{id}", get(delivery_page))
        .route("/healthz", get(health))
        .route("/metrics", get(metrics_text))
        .route("/style.css", get(style_sheet))
        .route("/icon.svg", get(icon))
        .fallback(get(unknown_page))
        .layer(axum::middleware::map_response(with_headers))
        .with_state(site);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        axum::serve(listener, routes).await
    })
}

async fn with_headers(mut response: Response) -> Response {
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn with_content_type(content_type: &'static str, body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, content_type)], body).into_response()
}

fn page(status: StatusCode, markup: Markup) -> Response {
    (status, Html(markup.into_string())).into_response()
}

fn error_page(status: StatusCode, uri: &Uri, text: &str) -> Response {
    let depth = uri.path().matches('/').count().saturating_sub(1);
    let root = format!("./{}", "../".repeat(depth));
    let title = status.canonical_reason().unwrap_or_default();
    page(status, layout::notice(&root, title, text))
}

fn not_found(uri: &Uri, text: &str) -> Response {
    error_page(StatusCode::NOT_FOUND, uri, text)
}

async fn unknown_page(uri: Uri) -> Response {
    not_found(&uri, "There is no such page.")
}

async fn style_sheet() -> Response {
    with_content_type("text/css; charset=utf-8", include_str!("style.css"))
}

async fn icon() -> Response {
    with_content_type("image/svg+xml", include_str!("icon.svg"))
}

async fn health(State(site): State<Site>) -> Response {
    if site.state.is_healthy() {
        "ok\n".into_response()
    } else {
        let text = "the database cannot be used\n";
        (StatusCode::SERVICE_UNAVAILABLE, text).into_response()
    }
}

async fn metrics_text(State(site): State<Site>) -> Response {
    with_content_type(
        "text/plain; version=0.0.4; charset=utf-8",
        metrics::render(&site.state.snapshot()),
    )
}

async fn front_page(
    State(site): State<Site>,
    uri: Uri,
    filter: Result<Query<DeliveryFilter>, QueryRejection>,
) -> Response {
    let filter = match filter {
        Ok(Query(filter)) if !has_nul(&filter) => filter,
        _ => {
            let text = "The filters are status, sender and before, a number.";
            return error_page(StatusCode::BAD_REQUEST, &uri, text);
        }
    };
    let wanted = filter.clone();
    // One more than a page, to know whether there are older ones.
    let activity = site
        .log
        .read(move |reader| reader.recent_activity(&wanted, log::PAGE_LENGTH + 1))
        .await;
    let markup = front::page(&site.state.snapshot(), &filter, &activity);
    page(StatusCode::OK, markup)
}

/// No text in the database holds a NUL, and asking for one would look like a fault.
fn has_nul(filter: &DeliveryFilter) -> bool {
    let mut texts = filter.status.iter().chain(&filter.sender);
    texts.any(|text| text.contains('\0'))
}

async fn delivery_page(
    State(site): State<Site>,
    uri: Uri,
    id: Result<Path<i64>, PathRejection>,
) -> Response {
    let Ok(Path(id)) = id else {
        return not_found(&uri, "A delivery is named by its number.");
    };
    let logged = match site.log.read(move |reader| reader.delivery(id)).await {
        Ok(Some(logged)) => logged,
        Ok(None) => return not_found(&uri, &format!("There is no delivery {id}.")),
        Err(failure) => {
            let text = format!("The delivery cannot be read now: {failure}");
            return error_page(StatusCode::SERVICE_UNAVAILABLE, &uri, &text);
        }
    };
    let maps = if logged.receipt.tables.is_empty() {
        None
    } else {
        // Drawing takes time too, so it is done on the reading thread.
        let drawn = site.maps.read(move |reader| {
            let maps = reader.maps(id, map::ground_in_view)?;
            Ok(map::draw(&maps))
        });
        Some(drawn.await)
    };
    page(StatusCode::OK, delivery::page(&logged, maps))
}
