//! The coordinator: it queues jobs, hands them to actors and a learner, proves what they find,
//! and keeps the results in a store.

mod dashboard;
mod error;
mod front;
mod http;
mod hub;
mod jobs_service;
mod judge;
mod member_service;
mod members;
mod metrics;
mod record;
mod schedule;
mod sentences;
mod server;
mod state;
mod store;
mod submission;
mod view;

pub use dashboard::report;
pub use error::Error;
pub use http::HttpListener;
pub use server::{Coordinator, Options};
pub use store::{RedisOptions, Storage};
pub use view::{JobView, View};
