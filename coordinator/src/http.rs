//! The HTTP port: the dashboard and metrics behind the token, and an open health check.

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use base64::prelude::{BASE64_STANDARD, Engine};
use grl_proto::{Security, Token};
use tokio::net::TcpListener;
use tokio::sync::watch;

use crate::hub::Hub;
use crate::state::lock;
use crate::{Error, dashboard, metrics};

/// An open dashboard asks for news more often than this. It gets that long to see the end.
const LINGER: Duration = Duration::from_millis(1500);

/// A bound HTTP port.
pub struct HttpListener {
    listener: TcpListener,
    address: SocketAddr,
    guard: Arc<Guard>,
}

struct Guard {
    token: Option<Token>,
    /// Without a token, only the name that a request uses tells this machine's user from a web
    /// page whose own name has been pointed at 127.0.0.1.
    local_names_only: bool,
    last_visit: watch::Sender<Option<Instant>>,
}

impl HttpListener {
    /// Port 0 picks a free one.
    pub async fn bind(address: SocketAddr, security: &Security) -> Result<Self, Error> {
        security.check_listen(address)?;
        let failed = |error| Error::Environment(format!("cannot listen on {address}: {error}"));
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        let guard = Arc::new(Guard {
            token: security.token.clone(),
            local_names_only: security.token.is_none() && !security.insecure,
            last_visit: watch::Sender::default(),
        });
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener, guard })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(crate) async fn serve(self, hub: Arc<Hub>) {
        let router = Router::new()
            .route("/metrics", get(scrape).with_state((hub.clone(), Arc::default())))
            .merge(dashboard::router())
            .with_state(hub.clone())
            .layer(middleware::from_fn_with_state(self.guard.clone(), admit))
            .route("/healthz", get(health).with_state(hub.clone()));
        let end = async {
            hub.stop.cancelled().await;
            let last_visit = *self.guard.last_visit.borrow();
            if last_visit.is_some_and(|visit| visit.elapsed() < LINGER) {
                tokio::time::sleep(LINGER).await;
            }
        };
        tokio::select! {
            // axum retries failed accepts by itself, and never returns.
            _ = axum::serve(self.listener, router).into_future() => {}
            () = end => {}
        }
    }
}

async fn health(State(hub): State<Arc<Hub>>) -> (StatusCode, &'static str) {
    if hub.is_ready() {
        (StatusCode::OK, "ready\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "waiting for the store\n")
    }
}

async fn scrape(State((hub, totals)): State<(Arc<Hub>, Arc<Mutex<metrics::Totals>>)>) -> Response {
    let Ok(state) = hub.restored() else { return StatusCode::SERVICE_UNAVAILABLE.into_response() };
    let text = metrics::render(&state, &mut lock(&totals));
    ([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], text).into_response()
}

async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    if let Some(token) = &guard.token
        && !secret(headers).is_some_and(|secret| token.matches(&secret))
    {
        let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="grl""#)];
        let advice = "Give the cluster's token as the password, with any user name.\n";
        return (StatusCode::UNAUTHORIZED, challenge, advice).into_response();
    }
    if guard.local_names_only && !is_local_name(headers) {
        let advice = "Without a token, open this page as localhost or 127.0.0.1.\n";
        return (StatusCode::FORBIDDEN, advice).into_response();
    }
    if request.uri().path() != "/metrics" {
        guard.last_visit.send_replace(Some(Instant::now()));
    }
    next.run(request).await
}

/// A bearer token, as scripts send, or a Basic password, as browsers do.
fn secret(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, value) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("basic") {
        let credentials = BASE64_STANDARD.decode(value).ok()?;
        credentials.splitn(2, |&byte| byte == b':').nth(1).map(<[u8]>::to_vec)
    } else {
        scheme.eq_ignore_ascii_case("bearer").then(|| value.into())
    }
}

fn is_local_name(headers: &HeaderMap) -> bool {
    let host = headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    host.is_none_or(|host| {
        let name = host.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse::<IpAddr>().is_ok()
    })
}
