//! The processes that are connected now. None of this is stored: they rejoin after a restart.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use grl_proto::v1::{self, Assignment, JoinRequest, Role};
use tokio::sync::watch;
use tonic::Status;

const MAX_THREADS: u32 = 4096;

pub(crate) struct Member {
    /// Grows with each connection, so the end of an old one does not remove a new one.
    pub session: u64,
    pub role: Role,
    pub threads: u32,
    /// Where actors reach it, if it is a learner.
    pub url: String,
    pub assignment: watch::Sender<Assignment>,
    /// Present from taking the running job until leaving it.
    pub work: Option<Work>,
    address: String,
}

#[derive(Default)]
pub(crate) struct Work {
    pub rate: Rate,
    pub weights_version: u64,
    pub search: v1::SearchProgress,
}

impl Member {
    pub fn new(
        hello: &JoinRequest,
        peer: Option<SocketAddr>,
        session: u64,
    ) -> Result<Self, Status> {
        let id = &hello.member_id;
        let fault = if !(1..=64).contains(&id.len()) || !id.bytes().all(|b| b.is_ascii_graphic()) {
            "a member id is 1 to 64 printable ASCII characters".into()
        } else if hello.role() == Role::Unspecified {
            "a member is an actor or a learner".into()
        } else if !(1..=MAX_THREADS).contains(&hello.threads) {
            format!("a member has 1 to {MAX_THREADS} threads")
        } else if hello.role() == Role::Learner && !(1..=1024).contains(&hello.advertise.len()) {
            "a learner advertises a URL of at most 1024 bytes".into()
        } else {
            let peer = peer.map(|peer| peer.ip().to_canonical());
            return Ok(Self {
                session,
                role: hello.role(),
                threads: hello.threads,
                url: reachable(&hello.advertise, peer),
                assignment: watch::Sender::default(),
                work: None,
                address: peer.map(|ip| ip.to_string()).unwrap_or_default(),
            });
        };
        Err(Status::invalid_argument(fault))
    }

    pub fn describe(&self, id: &str) -> v1::Member {
        let work = self.work.as_ref();
        v1::Member {
            id: id.into(),
            role: self.role.into(),
            address: self.address.clone(),
            threads: self.threads,
            job_id: work.map(|_| self.assignment.borrow().job_id.clone()).unwrap_or_default(),
            rate: work.map_or(0.0, |work| work.rate.per_second),
            weights_version: work.map_or(0, |work| work.weights_version),
        }
    }
}

/// A learner that listens on every interface does not know its own address, but we see it.
fn reachable(url: &str, peer: Option<IpAddr>) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("http", url));
    match (rest.trim_end_matches('/').parse::<SocketAddr>(), peer) {
        (Ok(address), Some(ip)) if address.ip().is_unspecified() => {
            format!("{scheme}://{}", SocketAddr::new(ip, address.port()))
        }
        _ => url.to_owned(),
    }
}

/// The speed of a counter over about the last second.
#[derive(Default)]
pub(crate) struct Rate {
    pub per_second: f64,
    mark: Option<(Instant, u64)>,
}

impl Rate {
    pub fn observe(&mut self, count: u64, now: Instant) {
        let (then, before) = *self.mark.get_or_insert((now, count));
        let window = Duration::from_millis(if self.per_second == 0.0 { 100 } else { 1000 });
        if now - then >= window {
            self.per_second = count.saturating_sub(before) as f64 / (now - then).as_secs_f64();
            self.mark = Some((now, count));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unspecified_host_is_replaced() {
        let at = |url, peer: &str| reachable(url, peer.parse().ok());
        assert_eq!(at("http://0.0.0.0:7071", "10.0.0.5"), "http://10.0.0.5:7071");
        assert_eq!(at("https://[::]:1", "fd00::2"), "https://[fd00::2]:1");
        assert_eq!(at("http://learner:7071", "10.0.0.5"), "http://learner:7071");
        assert_eq!(at("http://10.0.0.9:7071", "10.0.0.5"), "http://10.0.0.9:7071");
    }

    #[test]
    fn a_rate_ignores_what_was_counted_before_the_first_report() {
        let (mut rate, start) = (Rate::default(), Instant::now());
        rate.observe(1_000_000, start);
        rate.observe(1_000_500, start + Duration::from_secs(2));
        assert_eq!(rate.per_second, 250.0);
    }
}
