//! Refuses the settings that would have no effect on a trace, and files that do not go together.

use super::columns::Role;
use super::format::TraceFormat;
use super::plan::{Contents, FilePlan};
use super::rows::LineFormat;
use super::spec::{ColumnChoice, TraceSpec};
use crate::messages;
use hopcache_diagnostics::{Error, Result, quote};
use std::sync::Arc;

const REMOVE: &str = "remove it";

/// Checks the settings that contradict each other, whatever the files are.
pub(super) fn check_alone(spec: &TraceSpec) -> Result<()> {
    let refuse =
        |message: String, help| Err(Error::new(message).at(&spec.files[0].place()).help(help));
    if spec.log_format.is_some()
        && spec
            .format
            .is_some_and(|format| format != TraceFormat::CommonLog)
    {
        return refuse(
            "`format` and `log_format` are both given".into(),
            "keep one",
        );
    }
    if spec.as_logged {
        let is_of_meaning = |role: &Role| {
            !matches!(
                role,
                Role::Content
                    | Role::Host
                    | Role::Query
                    | Role::Time
                    | Role::Client
                    | Role::Size
                    | Role::Method
                    | Role::Class
            )
        };
        let mut roles = spec
            .columns
            .iter()
            .filter(|(_, choices)| !choices.is_empty())
            .map(|(role, _)| *role);
        let setting = (roles
            .find(is_of_meaning)
            .map(|role| format!("columns.{}", role.name())))
        .or((!spec.statuses.is_empty()).then(|| "statuses".into()))
        .or(spec.writes.map(|_| "writes".into()));
        if let Some(setting) = setting {
            let message = format!(
                "{} has no effect: `as_logged` takes every line as a request",
                quote(&setting)
            );
            return refuse(message, "keep one of them");
        }
    }
    let chooses_clients = spec
        .chosen(Role::Client)
        .is_some_and(|choices| !choices.is_empty());
    if chooses_clients && spec.files.iter().all(|file| file.client.is_some()) {
        spec.refuse_unused("columns.client", "every file has its own client", REMOVE)?;
    }
    Ok(())
}

/// The fields of a well-known log have names, but their numbers are not those that a user would
/// count.
pub(super) fn check_choices(format: TraceFormat, spec: &TraceSpec) -> Result<()> {
    let mut choices = spec.columns.iter().flat_map(|(_, choices)| choices);
    let has_no_numbers = format == TraceFormat::JsonLines
        || (LineFormat::of(format).is_some() && spec.log_format.is_none());
    if has_no_numbers && choices.any(|choice| matches!(choice, ColumnChoice::Numbered(_))) {
        let message = format!(
            "the fields of a {} trace cannot be chosen by number",
            format.name()
        );
        let help = "choose them by the names that `hopcache trace` shows; for a web server's log with other fields, give its log_format";
        return Err(spec.files[0].place().error(message).help(help));
    }
    Ok(())
}

/// Checks each setting against what the files have.
pub(super) fn check_against(spec: &TraceSpec, plans: &[&FilePlan]) -> Result<()> {
    let any = |has: fn(&Contents) -> bool| plans.iter().any(|plan| has(&plan.contents));
    let is_binary = plans.iter().all(|plan| plan.format.is_binary());
    let is_table = |plan: &&FilePlan| match super::layouts::of(plan.format) {
        Some(layout) => !layout.headings.is_empty(),
        None => plan.format == TraceFormat::Table,
    };
    if spec.skips_bad_lines && is_binary {
        spec.warn_of_unused("bad_lines", "a binary trace has no lines");
    }
    let choose =
        |role| format!("remove it, or choose the column with columns = {{ {role} = ... }}");
    let unused = [
        (
            "columns",
            !spec.columns.is_empty() && is_binary,
            "a binary trace has fixed fields",
            REMOVE.into(),
        ),
        (
            "header",
            spec.header.is_some() && !plans.iter().any(is_table),
            "the format decides whether there is a header",
            REMOVE.into(),
        ),
        (
            "time_unit",
            spec.ticks_per_second.is_some() && !any(|has| has.numeric_times),
            "the trace has no times that are numbers in a column",
            choose("time"),
        ),
        (
            "date_order",
            spec.date_order.is_some() && !plans.iter().any(|plan| plan.needs_date_order()),
            "the trace has no dates such as 03/04/2024",
            REMOVE.into(),
        ),
        (
            "time_slack",
            spec.slack.is_some() && !any(|has| has.times),
            "the trace has no times",
            choose("time"),
        ),
        (
            "rate",
            spec.rate.is_some() && any(|has| has.times),
            "the trace has its own times",
            "remove it, or ignore them with columns = { time = [] }".into(),
        ),
        (
            "methods",
            !spec.methods.is_empty() && !any(|has| has.methods),
            "the trace has no methods",
            choose("method"),
        ),
        (
            "statuses",
            !spec.statuses.is_empty() && !any(|has| has.statuses),
            "the trace has no statuses",
            choose("status"),
        ),
        (
            "writes",
            spec.writes.is_some() && !any(|has| has.methods || has.operations),
            "the trace has no methods or operations",
            choose("op"),
        ),
    ];
    for (setting, _, reason, help) in unused.into_iter().filter(|(_, is_unused, ..)| *is_unused) {
        spec.refuse_unused(setting, reason, &help)?;
    }
    Ok(())
}

/// Refuses files of which only some have times, and warns if only some have other columns.
pub(super) fn check_alike(spec: &TraceSpec, plans: &[Option<Arc<FilePlan>>]) -> Result<()> {
    let find = |has: &dyn Fn(&Contents) -> bool| {
        let mut files = spec.files.iter().zip(plans);
        files
            .find(|(_, plan)| plan.as_ref().is_some_and(|plan| has(&plan.contents)))
            .map(|(file, _)| file.place())
    };
    let differ = |has: fn(&Contents) -> bool| find(&has).zip(find(&|contents| !has(contents)));
    if let Some((with, without)) = differ(|has| has.times) {
        let error = without.error(format!(
            "this file has no times, so it cannot be merged with {with}"
        ));
        return Err(
            error.help("is it a log? If not, name the logs with a pattern such as \"*.log\"")
        );
    }
    for (what, files) in [
        ("sizes", differ(|has| has.sizes)),
        ("clients", differ(|has| has.clients.is_some())),
        ("statuses", differ(|has| has.statuses)),
        ("times to live", differ(|has| has.ttls)),
    ] {
        if let Some((with, without)) = files {
            messages::warn(format!(
                "{without}: this file has no {what}, but {with} has"
            ));
        }
    }
    Ok(())
}
