//! The `[sweep]` table and `--set`, which both change a study by dotted key.

use super::set::{check_key, set};
use super::tree::{Located, Location, Value};
use hopcache_diagnostics::{Place, Result, quote};

/// The most combinations that a sweep may have.
const MAX_POINTS: usize = 100_000;

/// One swept key and its values.
struct SweptKey {
    key: String,
    location: Location,
    values: Vec<Located>,
}

/// The keys that a study varies. Each combination of their values is a *point*.
#[derive(Default)]
pub(crate) struct Sweep {
    keys: Vec<SweptKey>,
}

impl Sweep {
    /// Takes the `[sweep]` table out of a study.
    pub fn take_from(study: &mut Located) -> Result<Self> {
        let mut sweep = Self::default();
        let Value::Table(entries) = &mut study.value else {
            return Ok(sweep);
        };
        for table in entries.extract_if(.., |entry| entry.has_key("sweep")) {
            let Value::Table(swept) = table.item.value else {
                let error = table.key_location.error("`sweep` must be one table");
                return Err(error.help("head it [sweep]"));
            };
            for entry in swept {
                sweep.add(entry.key, &entry.key_location, entry.item)?;
            }
        }
        Ok(sweep)
    }

    /// Applies the argument of one `--set KEY=VALUE`. If the key is swept, it is held at that
    /// value. `sweep.KEY=[...]` adds a key to the sweep, or replaces its values.
    pub fn apply_setting(&mut self, study: &mut Located, argument: &str) -> Result<()> {
        let place = Place::named(format!("--set {argument}"));
        let location = Location::new(study.location.file_kind(), place, None);
        let Some((key, text)) = argument.split_once('=') else {
            let error = location.error("there is no `=`");
            return Err(error.help("write it like --set workload.alpha=0.8"));
        };
        let key = key.trim().replace('"', "");
        check_key(&key, &location)?;
        let value = Located::parse_value(text.trim(), &location)?;

        if let Some(key) = key.strip_prefix("sweep.") {
            self.keys
                .retain(|swept| !swept.key.eq_ignore_ascii_case(key));
            return self.add(key.into(), &location, value);
        }
        let is_same = |swept: &&mut SweptKey| swept.key.eq_ignore_ascii_case(&key);
        match self.keys.iter_mut().find(is_same) {
            Some(swept) => swept.values = vec![value],
            None => set(study, &key, &location, &value)?,
        }
        Ok(())
    }

    fn add(&mut self, key: String, location: &Location, values: Located) -> Result<()> {
        check_key(&key, location)?;
        if key.eq_ignore_ascii_case("scheme") && !matches!(values.value, Value::Table(_)) {
            let error = location.error("every scheme runs at every point already");
            return Err(
                error.help("list the schemes in the study, or sweep a parameter, as scheme.prob.p")
            );
        }
        if self.keys().any(|swept| swept.eq_ignore_ascii_case(&key)) {
            let error = location.error(format!("{} is swept twice", quote(&key)));
            return Err(error.help("keep one"));
        }

        match values.value {
            Value::List(values) if !values.is_empty() => self.keys.push(SweptKey {
                key,
                location: location.clone(),
                values,
            }),
            // TOML turns a dotted key without quotes into nested tables.
            Value::Table(entries) => {
                for entry in entries {
                    let dotted = format!("{key}.{}", entry.key);
                    self.add(dotted, &entry.key_location, entry.item)?;
                }
            }
            _ => {
                let message = format!("{} needs a list of values", quote(&key));
                let error = values.location.error(message);
                return Err(error.help("write it like \"workload.alpha\" = [0.6, 0.8]"));
            }
        }

        if self.point_count() > MAX_POINTS {
            let message = format!("the sweep has more than {MAX_POINTS} points, the limit");
            return Err(location
                .error(message)
                .help("split it into several studies"));
        }
        Ok(())
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|swept| swept.key.as_str())
    }

    pub fn point_count(&self) -> usize {
        self.keys
            .iter()
            .fold(1, |count, swept| count.saturating_mul(swept.values.len()))
    }

    /// The study at one point, and the swept values there. The last key varies fastest.
    pub fn point(&self, study: &Located, index: usize) -> Result<(Located, Vec<&Value>)> {
        let mut study = study.clone();
        let mut values = Vec::new();
        let mut stride = self.point_count();
        for swept in &self.keys {
            stride /= swept.values.len();
            let item = &swept.values[index / stride % swept.values.len()];
            set(&mut study, &swept.key, &swept.location, item)?;
            values.push(&item.value);
        }
        Ok((study, values))
    }

    /// The sweep as a `[sweep]` table.
    pub fn to_toml(&self) -> toml::Table {
        let entry = |swept: &SweptKey| {
            let values = swept.values.iter().map(|item| item.value.to_toml());
            (swept.key.clone(), toml::Value::Array(values.collect()))
        };
        self.keys.iter().map(entry).collect()
    }
}
