//! A trace that is read ahead, by a second thread or by another run, gives the same results, warnings
//! and errors.

use crate::support::*;

const STUDY: &str = "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 50\n\
                     workload = { kind = 'trace', path = 't.csv', time_slack = 10 }";

/// A trace whose request 150,000 is out of order, and whose request 152,000 is a bad line. A second
/// thread has had time to start by then.
fn folder() -> Folder {
    let row = |index: u64| match index {
        150_000 => format!("{},/late,GET\n", index - 5),
        152_000 => "soon,/bad,GET\n".into(),
        _ if index.is_multiple_of(9) => format!("{index},/{},PURGE\n", index * index % 97),
        _ => format!("{index},/{},GET\n", index * index % 197),
    };
    let rows: String = (0..160_000).map(row).collect();
    Folder::with(&[
        ("s.toml", STUDY),
        ("t.csv", &format!("time,url,method\n{rows}")),
    ])
}

#[test]
fn a_line_has_an_effect_only_when_a_run_reaches_it() {
    let folder = folder();
    // One line in nine is a purge, and no request.
    for (setting, code, is_late, is_bad) in [
        ("workload.requests=132500", 0, false, false),
        ("workload.requests=134000", 0, true, false),
        ("seed=1", 2, true, true),
        ("workload.bad_lines=skip", 0, true, true),
    ] {
        for sweep in ["cache.size=50", "sweep.cache.size=[10, 20, 30]"] {
            let [one, two] = ["1", "2"].map(|jobs| {
                let arguments = ["run", "s.toml", "--format", "csv", "--jobs", jobs];
                folder.hopcache(&with_settings(&arguments, &[setting, sweep]))
            });
            assert_eq!((one.code, two.code), (code, code), "{}", one.err);
            assert_eq!((&one.out, &one.err), (&two.out, &two.err));
            assert_eq!(one.err.contains("t.csv:150002"), is_late, "{}", one.err);
            assert_eq!(one.err.contains("t.csv:152002"), is_bad, "{}", one.err);
        }
    }
}
