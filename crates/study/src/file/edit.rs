//! Changes to a study by dotted key: `--set`, and the points of a sweep.

use super::{Entry, Node, Origin, Value};
use hopcache_diagnostics::{Place, Result, quote, suggest};
use toml::de::DeValue;

/// The most points in a sweep.
const POINTS: usize = 100_000;
/// The most parts in a dotted key.
const KEY_PARTS: usize = 8;

/// The value under `key`, which is added as an empty table if need be.
fn child<'a>(entries: &'a mut Vec<Entry>, key: &str, origin: &Origin) -> &'a mut Node {
    let position = entries
        .iter()
        .position(|entry| entry.key.eq_ignore_ascii_case(key));
    let position = position.unwrap_or_else(|| {
        let node = Node {
            value: Value::Table(Vec::new()),
            origin: origin.clone(),
        };
        entries.push(Entry {
            key: key.into(),
            origin: origin.clone(),
            node,
        });
        entries.len() - 1
    });
    &mut entries[position].node
}

fn text_under<'a>(node: &'a Node, key: &str) -> Option<&'a str> {
    let entries = match &node.value {
        Value::Table(entries) => entries,
        Value::Text(name) if key == "name" => return Some(name),
        _ => return None,
    };
    match &entries
        .iter()
        .find(|entry| entry.key.eq_ignore_ascii_case(key))?
        .node
        .value
    {
        Value::Text(text) => Some(text),
        _ => None,
    }
}

/// Sets the dotted `key` below `node`. In a list of tables, the next part is a table's label or
/// name, and every table that has it is changed.
fn set(node: &mut Node, key: &str, origin: &Origin, value: &Node) -> Result<()> {
    match &mut node.value {
        Value::Table(entries) => match key.split_once('.') {
            Some((first, rest)) => set(child(entries, first, origin), rest, origin, value)?,
            None => *child(entries, key, origin) = value.clone(),
        },
        Value::List(items) => {
            let (wanted, last) = key.rsplit_once('.').unwrap_or(("", key));
            let goes_by = |item: &Node, by| {
                text_under(item, by).is_some_and(|n| n.eq_ignore_ascii_case(wanted))
            };
            let by = if items.iter().any(|item| goes_by(item, "label")) {
                "label"
            } else {
                "name"
            };
            if !items.iter().any(|item| goes_by(item, by)) {
                let names = items
                    .iter()
                    .flat_map(|item| [text_under(item, "label"), text_under(item, "name")]);
                let help = format!(
                    "write it like scheme.NAME.{last}; {}",
                    suggest(wanted, names.flatten())
                );
                return Err(origin
                    .place()
                    .error(format!("nothing in this list is called {}", quote(wanted)))
                    .help(help));
            }
            for item in items.iter_mut().filter(|item| goes_by(item, by)) {
                set(item, last, origin, value)?;
            }
        }
        // A bare name stands for a table that has only its name, as in policy = "lfu".
        Value::Text(_) => {
            let name = Entry {
                key: "name".into(),
                origin: node.origin.clone(),
                node: node.clone(),
            };
            node.value = Value::Table(vec![name]);
            set(node, key, origin, value)?;
        }
        _ => {
            return Err(origin
                .place()
                .error(format!("{} lies inside a plain value", quote(key)))
                .help("shorten the key"));
        }
    }
    Ok(())
}

fn check_key(key: &str, origin: &Origin) -> Result<()> {
    if key.split('.').any(str::is_empty) || key.split('.').count() > KEY_PARTS {
        return Err(origin
            .place()
            .error(format!("{} is not a key", quote(key)))
            .help("write it like workload.alpha"));
    }
    Ok(())
}

/// Applies `KEY=VALUE`. A value that is not TOML is text. A swept key is held at the value, and
/// `sweep.KEY=[...]` sweeps one.
pub(crate) fn apply_set(study: &mut Node, sweep: &mut Sweep, argument: &str) -> Result<()> {
    let origin = Origin::new(Place::named(format!("--set {argument}")), None);
    let Some((key, text)) = argument.split_once('=') else {
        return Err(origin
            .place()
            .error("there is no `=`")
            .help("write it like --set workload.alpha=0.8"));
    };
    let (key, text) = (key.trim().replace('"', ""), text.trim());
    check_key(&key, &origin)?;
    let value = match DeValue::parse(text) {
        Ok(value) => Node::convert(&value, &origin)?,
        Err(_) => Node {
            value: Value::Text(text.into()),
            origin: origin.clone(),
        },
    };
    if let Some(swept) = key.strip_prefix("sweep.") {
        sweep
            .axes
            .retain(|axis| !axis.key.eq_ignore_ascii_case(swept));
        return sweep.add(swept.into(), &origin, value);
    }
    match sweep
        .axes
        .iter_mut()
        .find(|axis| axis.key.eq_ignore_ascii_case(&key))
    {
        Some(axis) => axis.values = vec![value],
        None => set(study, &key, &origin, &value)?,
    }
    Ok(())
}

pub(super) struct Axis {
    pub key: String,
    origin: Origin,
    pub values: Vec<Node>,
}

/// The keys that a study varies.
#[derive(Default)]
pub(crate) struct Sweep {
    pub(super) axes: Vec<Axis>,
}

impl Sweep {
    /// Takes the `[sweep]` table out of a study.
    pub fn take(study: &mut Node) -> Result<Self> {
        let mut sweep = Self::default();
        if let Value::Table(entries) = &mut study.value {
            for table in entries.extract_if(.., |entry| entry.key.eq_ignore_ascii_case("sweep")) {
                let Value::Table(axes) = table.node.value else {
                    return Err(table
                        .origin
                        .place()
                        .error("`sweep` must be one table")
                        .help("head it [sweep]"));
                };
                axes.into_iter()
                    .try_for_each(|axis| sweep.add(axis.key, &axis.origin, axis.node))?;
            }
        }
        Ok(sweep)
    }

    fn add(&mut self, key: String, origin: &Origin, node: Node) -> Result<()> {
        check_key(&key, origin)?;
        if key.eq_ignore_ascii_case("scheme") && !matches!(node.value, Value::Table(_)) {
            let error = origin
                .place()
                .error("every scheme runs at every point already");
            return Err(
                error.help("list the schemes in the study, or sweep a parameter, as scheme.prob.p")
            );
        }
        if self.keys().any(|swept| swept.eq_ignore_ascii_case(&key)) {
            return Err(origin
                .place()
                .error(format!("{} is swept twice", quote(&key)))
                .help("keep one"));
        }
        match node.value {
            Value::List(values) if !values.is_empty() => {
                self.axes.push(Axis {
                    key,
                    origin: origin.clone(),
                    values,
                });
            }
            // A dotted key with no quotes makes tables.
            Value::Table(entries) => {
                for entry in entries {
                    self.add(format!("{key}.{}", entry.key), &entry.origin, entry.node)?;
                }
            }
            _ => {
                let error = node
                    .origin
                    .place()
                    .error(format!("{} needs a list of values", quote(&key)));
                return Err(error.help("write it like \"workload.alpha\" = [0.6, 0.8]"));
            }
        }
        if self.points() > POINTS {
            let error = origin.place().error(format!(
                "the sweep has more than {POINTS} points, the limit"
            ));
            return Err(error.help("split it into several studies"));
        }
        Ok(())
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(|axis| axis.key.as_str())
    }

    pub fn points(&self) -> usize {
        self.axes
            .iter()
            .fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }

    /// The study at one point, and the swept values there. The last key varies fastest.
    pub fn point(&self, study: &Node, index: usize) -> Result<(Node, Vec<Value>)> {
        let (mut study, mut values, mut stride) = (study.clone(), Vec::new(), self.points());
        for axis in &self.axes {
            stride /= axis.values.len();
            let value = &axis.values[index / stride % axis.values.len()];
            set(&mut study, &axis.key, &axis.origin, value)?;
            values.push(value.value.clone());
        }
        Ok((study, values))
    }
}
