//! The TOML configuration. A flag beats its environment variable, which beats the file.
//!
//! A top-level key is a flag's name, and becomes that flag's default. The tables hold the tuning
//! of a search, which has no flags.

use std::ffi::OsString;
use std::ops::Range;

use clap::{Arg, ArgMatches, FromArgMatches};
use grl_job::Spec;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::de::{DeTable, DeValue};

use super::flags::Common;
use super::one_line;
use crate::failure::Failure;

const MAX_BYTES: u64 = 1 << 20;
/// In bytes, several times the longest key that exists. Finding the nearest known key takes time in
/// proportion to a key's length, and each key of a table holds a copy of the table's name.
const MAX_KEY: usize = 100;
/// In bytes, which is as long as a path can be.
const MAX_VALUE: usize = 4096;
const TABLES: [&str; 4] = ["pool", "paper", "training", "gramformer"];

/// What text from a web page or a word processor has in place of spaces and quotes.
const PASTED: [char; 5] = ['\u{a0}', '\u{2018}', '\u{2019}', '\u{201c}', '\u{201d}'];

/// The format of a configuration, which a file may state as `version`.
pub const VERSION: i64 = 1;

/// The settings from the file, then those of the tables from the environment.
#[derive(Default)]
pub struct Config {
    settings: Vec<Setting>,
}

struct Setting {
    /// Such as `seed` or `pool.alpha`.
    key: String,
    value: String,
    /// A file and line, or a variable.
    origin: String,
}

impl Setting {
    fn fault(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("{}: {cause}", self.origin))
    }

    fn unknown(&self, known: &[String]) -> Failure {
        // A variable's name has not been checked for length.
        let key = one_line(&self.key.chars().take(MAX_KEY).collect::<String>());
        let likeness = |other: &&String| {
            // A right key in the wrong table is the likeliest slip of all.
            let same_name = other.rsplit('.').next() == self.key.rsplit('.').next();
            (!same_name, strsim::damerau_levenshtein(&key, other))
        };
        let nearest = known.iter().min_by_key(likeness).map_or("", String::as_str);
        self.fault(format_args!("unknown key `{key}`; did you mean `{nearest}`?"))
    }
}

impl Config {
    /// Parses a command line. If its subcommand has `--config`, this reads the file, if any, and
    /// parses the words again with the file's defaults.
    pub fn load(
        definition: fn() -> clap::Command,
        words: &[OsString],
    ) -> Result<(ArgMatches, Self), Failure> {
        let mut command = definition();
        let matches = command.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
        let (name, flags) = matches.subcommand().expect("a subcommand is required");
        let mut known = command.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments());
        if !known.any(|flag| flag.get_id() == "config") {
            return Ok((matches, Self::default()));
        }
        let mut config = match &Common::from_arg_matches(flags).map_err(Failure::input)?.config {
            Some(path) => {
                let text = grl_text::read(path, MAX_BYTES).map_err(Failure::input)?;
                Self::parse(&path.display().to_string(), &text)?
            }
            None => Self::default(),
        };
        config.add_environment();
        let command = definition();
        config.check(&command)?;
        let with_default = |flag: Arg| match config.find(flag.get_id().as_str()) {
            // clap wants a default that lives for ever, and this runs once.
            Some(setting) if is_setting(&flag) => {
                flag.default_value(&*setting.value.clone().leak())
            }
            _ => flag,
        };
        let command = command.mut_subcommands(|sub| sub.mut_args(with_default));
        Ok((command.get_matches_from(words), config))
    }

    fn parse(name: &str, text: &str) -> Result<Self, Failure> {
        let line_ends: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let origin = |span: Range<usize>| {
            format!("{name}: line {}", line_ends.partition_point(|&end| end < span.start) + 1)
        };
        // The parser's own report quotes the line, which may hold a password.
        let top = DeTable::parse(text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let line = text.lines().nth(line_ends.partition_point(|&end| end < span.start));
            let hint = if line.is_some_and(|line| line.contains(PASTED)) {
                "; retype the line, which has a no-break space or a curly quote"
            } else {
                ""
            };
            Failure::Input(format!("{}: not TOML: {}{hint}", origin(span), error.message()))
        })?;
        let mut settings = Vec::new();
        let mut tables = vec![(String::new(), top.get_ref())];
        while let Some((prefix, table)) = tables.pop() {
            for (key, value) in table {
                let (origin, key) = (origin(key.span()), format!("{prefix}{}", key.get_ref()));
                check_length(&origin, "key", &key, MAX_KEY)?;
                let value = match value.get_ref() {
                    DeValue::Table(inner) if prefix.is_empty() => {
                        tables.push((format!("{key}."), inner));
                        continue;
                    }
                    DeValue::String(text) => text.to_string(),
                    DeValue::Boolean(flag) => flag.to_string(),
                    DeValue::Float(number) => number.as_str().to_owned(),
                    DeValue::Integer(number) => {
                        i128::from_str_radix(number.as_str(), number.radix())
                            .map_or_else(|_| number.to_string(), |number| number.to_string())
                    }
                    other => {
                        return Err(Failure::Input(format!(
                            "{origin}: `{key}` takes a string, a number or a boolean, and this \
                             is of type {}",
                            other.type_str()
                        )));
                    }
                };
                check_length(&origin, "value", &value, MAX_VALUE)?;
                settings.push(Setting { key, value, origin });
            }
        }
        Ok(Self { settings })
    }

    /// Flags read their own variables. Others that start with `GRL_` are not ours to judge:
    /// Kubernetes, for one, sets `GRL_COORDINATOR_PORT`.
    fn add_environment(&mut self) {
        for (name, value) in std::env::vars_os() {
            let origin = name.to_string_lossy().into_owned();
            let lower = origin.strip_prefix("GRL_").unwrap_or_default().to_lowercase();
            if let Some((table, key)) = lower.split_once('_')
                && TABLES.contains(&table)
            {
                let value = value.to_string_lossy().into_owned();
                self.settings.push(Setting { key: format!("{table}.{key}"), value, origin });
            }
        }
    }

    fn find(&self, key: &str) -> Option<&Setting> {
        self.settings.iter().rfind(|setting| setting.key == key)
    }

    /// Checks every setting, also those that the running command has no use for.
    fn check(&self, command: &clap::Command) -> Result<(), Failure> {
        if let Some(version) = self.find("version").filter(|it| it.value != VERSION.to_string()) {
            let cause = format!("this grl reads version {VERSION} of the format; upgrade grl");
            return Err(version.fault(cause));
        }
        let flags = command.get_subcommands().flat_map(|sub| sub.get_arguments());
        let flags: Vec<_> = flags.filter(|flag| is_setting(flag)).collect();
        let goal = grl_job::Goal::Count(grl_graph::Target::Path(2));
        let mut spec = Spec::new(goal, false, grl_job::Strategy::default());
        let mut known = vec!["version".to_owned()];
        known.extend(flags.iter().map(|flag| flag.get_id().to_string()));
        for (table, values) in tuning(&spec) {
            let keys = values.as_table().into_iter().flat_map(toml::Table::keys);
            known.extend(keys.map(|key| format!("{table}.{key}")));
        }
        // A default spec leaves these out, so that older members can read it.
        known.extend(["training.lesson_rate", "pool.as_found"].map(String::from));
        for setting in &self.settings {
            if !known.contains(&setting.key) {
                return Err(setting.unknown(&known));
            }
            if let Some(flag) = flags.iter().find(|flag| flag.get_id() == setting.key.as_str()) {
                check_value(flag, setting)?;
            }
        }
        self.tune(&mut spec)
    }

    /// Puts the tables' settings into a spec.
    pub fn tune(&self, spec: &mut Spec) -> Result<(), Failure> {
        for setting in &self.settings {
            match setting.key.split_once('.') {
                Some(("pool", key)) => set(&mut spec.pool, key, setting)?,
                Some(("paper", key)) => set(&mut spec.paper, key, setting)?,
                Some(("training", key)) => set(&mut spec.training, key, setting)?,
                Some(("gramformer", key)) => set(&mut spec.model, key, setting)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// The keys that the tables set, such as `pool.alpha`.
    pub fn tuned_keys(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().map(|setting| setting.key.as_str()).filter(|key| key.contains('.'))
    }

    /// Adds the line to a message such as "pool.alpha is 3; ..." if it is about a setting here.
    pub fn blame(&self, cause: impl std::fmt::Display) -> Failure {
        let message = cause.to_string();
        let is_named = |it: &&Setting| message.starts_with(&format!("{} is {}", it.key, it.value));
        let named = self.settings.iter().rfind(is_named);
        let key = message.split(' ').next().filter(|key| key.contains('.'));
        match named.or_else(|| self.find(key?)) {
            Some(setting) => setting.fault(message),
            None => Failure::Input(message),
        }
    }
}

/// The tables of a configuration, as a spec has them.
pub fn tuning(spec: &Spec) -> toml::Table {
    let tables = [
        toml::Value::try_from(&spec.pool),
        toml::Value::try_from(&spec.paper),
        toml::Value::try_from(&spec.training),
        toml::Value::try_from(spec.model),
    ];
    let tables = tables.map(|table| table.expect("settings are numbers and words"));
    TABLES.map(String::from).into_iter().zip(tables).collect()
}

fn check_length(origin: &str, what: &str, text: &str, limit: usize) -> Result<(), Failure> {
    match text.len() {
        length if length > limit => Err(Failure::Input(format!(
            "{origin}: a {what} has {length} bytes, and the limit is {limit}"
        ))),
        _ => Ok(()),
    }
}

fn is_setting(flag: &Arg) -> bool {
    let is_ours = flag.get_env().is_some_and(|name| name.to_string_lossy().starts_with("GRL_"));
    is_ours && flag.get_id() != "config"
}

fn check_value(flag: &Arg, setting: &Setting) -> Result<(), Failure> {
    let value = Arg::new("value").value_parser(flag.get_value_parser().clone());
    let parsed = clap::Command::new("").arg(value).try_get_matches_from(["", "--", &setting.value]);
    parsed.map(drop).map_err(|error| {
        let choices = flag.get_possible_values();
        let choices: Vec<_> = choices.iter().map(|choice| choice.get_name()).collect();
        let cause = match std::error::Error::source(&error) {
            _ if !flag.get_action().takes_values() => "it is true or false".into(),
            Some(cause) => cause.to_string(),
            None if choices.is_empty() => error.kind().to_string(),
            None => format!("it is one of {}", choices.join(", ")),
        };
        setting.fault(format_args!("`{}` cannot be {:?}: {cause}", setting.key, setting.value))
    })
}

fn set<T>(table: &mut T, key: &str, setting: &Setting) -> Result<(), Failure>
where
    T: Serialize + DeserializeOwned,
{
    let mut values = serde_json::to_value(&table).expect("settings are numbers and words");
    let number = setting.value.trim_start_matches('+').parse().map(Value::Number);
    let boolean = |_| setting.value.parse().map(Value::Bool);
    values[key] = number.or_else(boolean).unwrap_or_else(|_| setting.value.as_str().into());
    *table = serde_json::from_value(values)
        .map_err(|error| setting.fault(format_args!("`{}`: {error}", setting.key)))?;
    Ok(())
}
