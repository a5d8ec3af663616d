//! The store on a Redis server.
//!
//! Redis has no lock that dies with its holder. Instead the newest coordinator writes its name
//! into a key, and every write checks that key, so an older one can no longer do harm.

use std::time::Duration;

use prost::bytes::Bytes;
use redis::{
    Client, Cmd, Connection, ConnectionAddr, ConnectionInfo, ErrorKind, FromRedisValue,
    IntoConnectionInfo, RedisError, TlsCertificates,
};

use super::{Fault, Store, check_format};
use crate::Error;

const OWNER_KEY: &str = "grl:owner";
const TIMEOUT: Duration = Duration::from_secs(10);

/// Returns who owns the store, having written only if that is the caller.
const FENCED_WRITE: &str = "
local owner = redis.call('GET', KEYS[1])
if owner == ARGV[1] then
  for i = 2, #KEYS do redis.call('SET', KEYS[i], ARGV[i]) end
end
return owner";

/// How to reach a Redis server.
#[derive(Clone)]
pub struct RedisOptions {
    client: Box<Client>,
}

impl RedisOptions {
    /// `url` is `redis://[[USER]:PASSWORD@]HOST[:PORT][/DB]`, or `rediss://` for TLS, where
    /// `authority` (PEM) replaces the system's roots. `password` replaces the URL's.
    pub fn new(url: &str, password: Option<&str>, authority: Option<&str>) -> Result<Self, Error> {
        let mut info: ConnectionInfo = url.into_connection_info().map_err(|_| {
            Error::Input("the Redis URL is malformed; write it as redis://HOST:PORT".into())
        })?;
        if let Some(password) = password {
            let settings = info.redis_settings().clone().set_password(password);
            info = info.set_redis_settings(settings);
        }
        let client = match (info.addr(), authority) {
            (ConnectionAddr::TcpTls { .. }, Some(pem)) => {
                let root_cert = Some(pem.as_bytes().to_vec());
                Client::build_with_tls(info, TlsCertificates { client_tls: None, root_cert })
            }
            _ => Client::open(info),
        };
        let client = client.map_err(|error| Error::Input(format!("cannot use Redis: {error}")))?;
        Ok(Self { client: Box::new(client) })
    }

    pub(super) fn describe(&self) -> String {
        format!("Redis at {}", self.client.get_connection_info().addr())
    }
}

pub(super) struct Redis {
    options: RedisOptions,
    /// Dropped after any error, since a late reply would answer the wrong command.
    connection: Option<Connection>,
    owner: String,
}

impl Redis {
    pub(super) fn open(options: &RedisOptions) -> Result<Self, Fault> {
        let name = options.describe();
        let owner = grl_proto::random_id();
        let mut store = Self { options: options.clone(), connection: None, owner: owner.clone() };
        check_format(&mut store, &name)?;
        store.run::<()>(redis::cmd("SET").arg(OWNER_KEY).arg(owner))?;
        // Hosted servers may forbid INFO, which is no reason to stop.
        let persistence = store.run::<String>(redis::cmd("INFO").arg("persistence"));
        if persistence.is_ok_and(|info| info.contains("aof_enabled:0")) {
            tracing::warn!("{name} will lose results if it dies; start it with --appendonly yes");
        }
        Ok(store)
    }

    fn run<T: FromRedisValue>(&mut self, command: &Cmd) -> Result<T, Fault> {
        self.query(command).map_err(|error| {
            let is_login = error.kind() == ErrorKind::AuthenticationFailed
                || matches!(error.code(), Some("NOAUTH" | "WRONGPASS" | "NOPERM"));
            if is_login {
                let name = self.options.describe();
                Fault::Fatal(Error::Input(format!(
                    "{name} refuses access; check the password, in GRL_REDIS_PASSWORD, \
                     --redis-password-file or the URL"
                )))
            } else {
                Fault::Passing(error.to_string())
            }
        })
    }

    fn query<T: FromRedisValue>(&mut self, command: &Cmd) -> Result<T, RedisError> {
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => {
                let connection = self.options.client.get_connection_with_timeout(TIMEOUT)?;
                connection.set_read_timeout(Some(TIMEOUT))?;
                connection.set_write_timeout(Some(TIMEOUT))?;
                connection
            }
        };
        let reply = command.query(&mut connection)?;
        self.connection = Some(connection);
        Ok(reply)
    }
}

impl Store for Redis {
    fn get(&mut self, key: &str) -> Result<Option<Vec<u8>>, Fault> {
        self.run(redis::cmd("GET").arg(key))
    }

    fn put(&mut self, entries: &[(String, Bytes)]) -> Result<(), Fault> {
        let mut command = redis::cmd("EVAL");
        command.arg(FENCED_WRITE).arg(entries.len() + 1).arg(OWNER_KEY);
        for (key, _) in entries {
            command.arg(key);
        }
        command.arg(&self.owner);
        for (_, value) in entries {
            command.arg(value.as_ref());
        }
        let trouble = match self.run::<Option<String>>(&command)? {
            Some(owner) if owner == self.owner => return Ok(()),
            Some(_) => "has been taken over by a newer coordinator; run one for each database",
            None => "has lost its data; start it with --appendonly yes, on a lasting volume",
        };
        Err(Fault::Fatal(Error::Environment(format!("{} {trouble}", self.options.describe()))))
    }
}
