//! Enumerations as lower-case words, for people and for JSON.

use std::fmt::{self, Display};

use serde::{Deserialize, Deserializer, Serializer};

use crate::v1::{Finding, Origin, Role, State};

macro_rules! display_without_prefix {
    ($($kind:ty),*) => {$(
        impl Display for $kind {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                let word = self.as_str_name().split_once('_').map_or("", |(_, word)| word);
                formatter.pad(&word.to_lowercase())
            }
        }
    )*};
}

display_without_prefix!(Finding, Origin, Role, State);

pub(crate) fn write<E, S>(number: &i32, serializer: S) -> Result<S::Ok, S::Error>
where
    E: TryFrom<i32> + Default + Display,
    S: Serializer,
{
    serializer.collect_str(&E::try_from(*number).unwrap_or_default())
}

pub(crate) fn read<'de, E, D>(deserializer: D) -> Result<i32, D::Error>
where
    E: TryFrom<i32> + Display,
    D: Deserializer<'de>,
{
    let word = String::deserialize(deserializer)?;
    (0..)
        .map_while(|number| Some((number, E::try_from(number).ok()?)))
        .find_map(|(number, value)| (value.to_string() == word).then_some(number))
        .ok_or_else(|| serde::de::Error::custom(format!("unknown value {word:?}")))
}

impl State {
    /// Whether the job is neither queued nor running.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Finished | Self::Cancelled)
    }
}

#[cfg(test)]
mod tests {
    use crate::v1::{Finding, Job, State};

    #[test]
    fn json_shows_words_and_reads_them_back() {
        let job = Job {
            state: State::Running.into(),
            status: Finding::NotFound.into(),
            ..Job::default()
        };
        let json = serde_json::to_value(&job).unwrap();
        assert_eq!((&json["state"], &json["status"]), (&"running".into(), &"not_found".into()));
        assert_eq!(serde_json::from_value::<Job>(json).unwrap(), job);
        assert!(serde_json::from_str::<Job>(r#"{"state": "asleep"}"#).is_err());
    }
}
