//! Gives each role its columns, and warns wherever another column could be meant.

use super::{Columns, FixedColumns, Role, Sample, heading};
use crate::messages;
use crate::table::normalise;
use crate::trace::spec::{ColumnChoice, TraceSpec};
use crate::trace::values;
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use std::net::IpAddr;

impl Columns {
    /// Gives each role its columns: those that the user chose, or else those of `fixed`, or else
    /// those that its headings and values suggest.
    pub(in crate::trace) fn choose(
        sample: &Sample,
        fixed: Option<FixedColumns>,
        spec: &TraceSpec,
        file: &Place,
    ) -> Result<Self> {
        let mut chooser = Chooser {
            sample,
            spec,
            file,
            columns: Self::default(),
        };
        for (role, choices) in &spec.columns {
            chooser.columns.0[*role as usize] = chooser.resolve(*role, choices)?;
        }
        let is_first_release = spec.as_logged && chooser.has_first_release_content();
        for (_, role) in Role::NAMES
            .into_iter()
            .filter(|&(_, role)| is_left_to_find(spec, role))
        {
            chooser.columns.0[role as usize] = match fixed {
                Some(fixed) => {
                    let names = fixed
                        .iter()
                        .filter(|(known, _)| *known == role)
                        .flat_map(|(_, names)| *names);
                    names.filter_map(|name| sample.position(name)).collect()
                }
                None if is_first_release && role != Role::Method => chooser.by_first_release(role),
                None => chooser.by_heading(role),
            };
        }
        if !chooser.columns.has(Role::Content) {
            let error = file.error("cannot tell which column of this trace holds the content");
            let all: Vec<_> = (0..sample.headings.len()).collect();
            return Err(error.help(format!(
                "choose it, as in columns = {{ content = \"url\" }}; the columns are {}",
                sample.quoted(&all)
            )));
        }
        if fixed.is_none() && !spec.as_logged {
            chooser.settle_host();
            chooser.warn_of_unused();
        }
        Ok(chooser.columns)
    }
}

/// Whether a role is left to be found. A user who chooses the content's columns chooses all of its
/// name, and `as_logged` gives a line no meaning beyond a request.
fn is_left_to_find(spec: &TraceSpec, role: Role) -> bool {
    let is_wanted = match role {
        Role::Content | Role::Time | Role::Client | Role::Size => true,
        Role::Method if spec.as_logged => !spec.methods.is_empty(),
        Role::Query => spec.chosen(Role::Content).is_none(),
        Role::Host => spec.chosen(Role::Content).is_none() && !spec.as_logged,
        _ => !spec.as_logged,
    };
    is_wanted && spec.chosen(role).is_none()
}

/// The columns that have been given roles so far, and what the rest are chosen from.
pub(super) struct Chooser<'a> {
    pub sample: &'a Sample,
    pub spec: &'a TraceSpec,
    pub file: &'a Place,
    pub columns: Columns,
}

impl Chooser<'_> {
    /// The positions of the columns that the user chose. `host+path` names two.
    fn resolve(&self, role: Role, choices: &[ColumnChoice]) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        for choice in choices {
            match choice {
                ColumnChoice::Named(name)
                    if self.sample.position(name).is_none() && name.contains('+') =>
                {
                    for part in name.split('+') {
                        positions.push(self.position(&ColumnChoice::parse(part)?)?);
                    }
                }
                _ => positions.push(self.position(choice)?),
            }
        }
        if positions.len() > 1 && !role.takes_several() {
            let error = self
                .file
                .error(format!("{} takes one column", quote(role.name())));
            return Err(error.help("only content, time and range can be made of several"));
        }
        Ok(positions)
    }

    fn position(&self, choice: &ColumnChoice) -> Result<usize> {
        let headings = &self.sample.headings;
        let error = match choice {
            ColumnChoice::Numbered(number) if *number <= headings.len() => return Ok(number - 1),
            ColumnChoice::Numbered(number) => Error::new(format!("there is no column {number}"))
                .help(format!(
                    "this trace has {} columns, counted from 1",
                    headings.len()
                )),
            ColumnChoice::Named(name) => match self.sample.position(name) {
                Some(position) => return Ok(position),
                None => Error::new(format!("there is no column {}", quote(name)))
                    .help(suggest(name, headings.iter().map(String::as_str))),
            },
        };
        Err(error.at(self.file))
    }

    fn has_first_release_content(&self) -> bool {
        self.columns.has(Role::Content) || !self.by_first_release(Role::Content).is_empty()
    }

    fn by_first_release(&self, role: Role) -> Vec<usize> {
        let mut headings = role.first_release_headings().iter();
        Vec::from_iter(headings.find_map(|heading| self.sample.position(heading)))
    }

    /// The column whose heading suits a role best, among those whose values can have that role.
    fn by_heading(&self, role: Role) -> Vec<usize> {
        let sample = self.sample;
        let mut ranked: Vec<_> = (0..sample.headings.len())
            .filter(|&column| !self.columns.is_used(column))
            .filter_map(|column| Some((heading::rank(&sample.headings[column], role)?, column)))
            .collect();
        ranked.sort_unstable();
        let (mut fitting, unfitting): (Vec<_>, Vec<_>) = ranked
            .into_iter()
            .partition(|&(_, column)| self.values_fit(column, role));
        if role == Role::Time {
            // In many logs, a column `time` is how long the request took.
            let has_dates = fitting
                .iter()
                .any(|&(_, column)| self.has_date_and_time(column));
            let is_duration = |column| self.looks_like_duration(column, has_dates);
            if let Some(&(_, first)) = fitting.first()
                && let Some(index) = fitting.iter().position(|&(_, column)| !is_duration(column))
                && is_duration(first)
            {
                fitting[0].0 = fitting[index].0;
                fitting.swap(0, index);
            }
        }
        let Some(&(best_rank, best)) = fitting.first() else {
            if let (Role::Op | Role::Method, Some(&(rank, column))) = (role, unfitting.first())
                && rank.group == 0
            {
                let (name, file) = (sample.quoted(&[column]), self.file);
                messages::warn(format!(
                    "{file}: the column {name} is not used, because its values are not words such as GET or set, so every line is taken as a read"
                ));
            }
            return Vec::new();
        };
        if let Some(both) = self.with_companion(role, best) {
            return both;
        }

        let rivals = fitting[1..]
            .iter()
            .filter(|(rank, _)| rank.group == best_rank.group && rank.depth <= best_rank.depth);
        let rivals: Vec<_> = (rivals.map(|&(_, column)| column))
            .filter(|&column| role != Role::CacheStatus && self.is_rival(column, best))
            .collect();
        if !rivals.is_empty() {
            let (file, role, name) = (self.file, role.name(), sample.name(rivals[0]));
            messages::warn(format!(
                "{file}: the {role} is taken from {}, but {} could be meant; to choose, set columns = {{ {role} = \"{name}\" }}",
                sample.quoted(&[best]),
                sample.quoted(&rivals),
            ));
        }
        vec![best]
    }

    /// Whether a column is usually filled, and is more than the chosen one in another form, as a path
    /// is of a URL or an address with its port of an address.
    fn is_rival(&self, column: usize, chosen: usize) -> bool {
        let is_within = |part: &str, whole: &str| part.contains(['/', '.']) && whole.contains(part);
        let differs = |row: &Vec<String>| {
            let (a, b) = (&row[column], &row[chosen]);
            a != b && !is_within(a, b) && !is_within(b, a) && !values::is_absent(a)
        };
        let sample = self.sample;
        // nginx's `$uri` is its `$request_uri` after rewriting.
        let is_rewritten =
            sample.headings[chosen] == "request_uri" && sample.headings[column] == "uri";
        !is_rewritten
            && 2 * sample.values(column).count() >= sample.values(chosen).count()
            && sample.rows.iter().any(differs)
    }

    fn has_date_and_time(&self, column: usize) -> bool {
        let first = self.sample.values(column).next();
        first.is_some_and(|text| text.contains(':') && !values::is_time_of_day(text))
    }

    /// Whether a column has small numbers that are beside whole dates, or that often fall from one
    /// row to the next.
    fn looks_like_duration(&self, column: usize, is_beside_dates: bool) -> bool {
        let small = |text: &str| text.parse().ok().filter(|&number: &f64| number < 1e8);
        let numbers: Option<Vec<_>> = self.sample.values(column).map(small).collect();
        numbers.is_some_and(|numbers| {
            let falls = numbers.windows(2).filter(|pair| pair[1] < pair[0]);
            is_beside_dates || 4 * falls.count() >= numbers.len()
        })
    }

    /// A time of day needs its date, and the start of a range its end.
    fn with_companion(&self, role: Role, column: usize) -> Option<Vec<usize>> {
        let sample = self.sample;
        match role {
            Role::Time if sample.mostly(column, values::is_time_of_day) => {
                let namesake = normalise(&sample.headings[column]).replace("time", "date");
                let date = [&namesake, "date", "day"]
                    .iter()
                    .find_map(|name| sample.position(name))?;
                (date != column).then(|| vec![date, column])
            }
            Role::Range => {
                let end = normalise(&sample.headings[column])
                    .strip_suffix("start")?
                    .to_owned()
                    + "end";
                Some(vec![column, sample.position(&end)?])
            }
            _ => None,
        }
    }

    /// Several roles have headings that other columns have too, such as `status` and `type`.
    fn values_fit(&self, column: usize, role: Role) -> bool {
        let sample = self.sample;
        let has_values = sample.values(column).next().is_some();
        let name = normalise(&sample.headings[column]);
        match role {
            Role::Content if name == "request" => {
                sample
                    .values(column)
                    .any(|text| text.contains(['/', ' ', '\\']))
                    || !has_values
            }
            Role::Status | Role::Method if !has_values => sample.rows.is_empty(),
            Role::Status => sample.mostly(column, |text| values::status(text).is_ok()),
            Role::Query if matches!(name.as_str(), "search" | "param" | "params") => {
                sample.mostly(column, |text| text.contains('='))
            }
            Role::Cacheable => sample.mostly(column, |text| values::flag(text).is_ok()),
            Role::Op => has_values && sample.mostly(column, |text| values::operation(text).is_ok()),
            Role::Method if name.ends_with("request") || name.ends_with("line") => {
                sample.values(column).any(values::is_request_line)
            }
            Role::Method => sample.values(column).any(values::is_standard_method),
            Role::CacheStatus => {
                has_values
                    && sample.mostly(column, |text| {
                        values::cache_result(text).is_some()
                            && (text.len() > 1 || name.contains("cache"))
                    })
            }
            // In most logs the user is the one who logged in, and is usually nobody.
            Role::Client if name.starts_with("user") => {
                sample.values(column).count() == sample.rows.len()
            }
            _ => true,
        }
    }

    /// A column `host` names the client in tables made from the Common Log Format, and the site in
    /// others.
    fn settle_host(&mut self) {
        let (sample, file) = (self.sample, self.file);
        let Some(host) = self.columns.first(Role::Host) else {
            return;
        };
        let name = sample.name(host);
        let is_chosen = self.spec.chosen(Role::Host).is_some() || self.spec.log_format.is_some();
        if is_chosen || normalise(name.rsplit('.').next().unwrap_or_default()) != "host" {
            return;
        }
        let has_client = self.spec.chosen(Role::Client).is_some() || self.columns.has(Role::Client);
        let may_be_client = !has_client && !name.contains('.');
        let is_domain = |text: &str| {
            text.contains('.') && (may_be_client || text.contains(char::is_alphabetic))
        };
        if sample.varies(host) && !sample.mostly(host, |text| is_domain(text) || text.contains(':'))
        {
            messages::warn(format!(
                "{file}: `{name}` is taken as a part of the object's name, but has no domain names; if it is the server that wrote the line, set columns = {{ host = [] }}"
            ));
            return;
        }
        if !may_be_client {
            return;
        }
        let is_address = |text: &str| {
            text.parse::<IpAddr>()
                .is_ok_and(|address| !address.is_loopback())
        };
        if sample.values(host).any(is_address) || sample.position("logname").is_some() {
            self.columns
                .0
                .swap(Role::Host as usize, Role::Client as usize);
            messages::warn(format!(
                "{file}: `{name}` is taken as the client; if it is a part of the object's name, set columns = {{ host = \"{name}\" }}"
            ));
        } else {
            messages::note(format!(
                "{file}: `{name}` is taken as a part of the object's name; if it is the client, set columns = {{ client = \"{name}\" }}"
            ));
        }
    }
}
