//! Makes the manifest of a study.

use hopcache_config::{Code, Study};
use hopcache_diagnostics::Result;
use hopcache_results::stored::{FORMAT_VERSION, InputDigest, Manifest, PROGRAM, this_build};

/// The manifest of a whole study. It reads every input file, to take its digest.
pub(crate) fn manifest_of(study: &Study) -> Result<Manifest> {
    let resolved = &study.resolved;
    let mut inputs = Vec::new();
    for (name, path) in &resolved.inputs {
        inputs.push(InputDigest::of_file(name, path)?);
    }

    // With digests in place of paths, a study keeps its identity when its files are moved.
    let mut identifying_text = resolved.text_with_paths(&|name, _| {
        let input = inputs.iter().find(|input| input.name == name);
        input.map_or(String::new(), |input| input.sha256.clone())
    });
    for plugin in &resolved.plugins {
        let name = format!("{} {}", plugin.kind, plugin.name);
        let code = match &plugin.code {
            Code::Program => InputDigest::of_this_program(&name)?,
            Code::Text(text) => InputDigest::of_text(&name, text)?,
        };
        identifying_text += &code.sha256;
        inputs.push(code);
    }

    let mut seeds: Vec<_> = study.points.iter().map(|point| point.seed).collect();
    seeds.sort_unstable();
    seeds.dedup();
    Ok(Manifest {
        format_version: FORMAT_VERSION,
        program: PROGRAM.into(),
        build: Some(this_build().into()),
        study: study.name().into(),
        seeds,
        runs: study.run_count(),
        inputs,
        identity: InputDigest::of_text(study.name(), &identifying_text)?.sha256,
        shard: None,
    })
}
