//! From a bare graph to a network: its largest component, its delays and weights, and the rules
//! that choose clients, origins and caches. Rules see the graph before anything is attached.

use super::{Sketch, capacity};
use crate::file::{Field, Inputs, Section, Value};
use crate::plan::rule::{Pool, Seed, highest};
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Result, quote};
use hopcache_formats::map::{self, Graph, Metrics};
use hopcache_sim::network::{Link, Network, Node, Role};
use std::collections::{HashMap, HashSet};

/// Light in fibre covers this many kilometres in a millisecond.
const KM_PER_MS: f64 = 200.0;

/// The graph as a network of routers, with links of 1 ms and weight 1.
pub(crate) fn network_of(graph: &Graph) -> Network {
    // Shrinking longitudes as the middle latitude does keeps a country's shape.
    let latitudes = || {
        graph
            .nodes
            .iter()
            .filter_map(|site| Some(site.position?[1]))
    };
    let middle = latitudes().sum::<f64>() / latitudes().count().max(1) as f64;
    let narrowing = if graph.is_geographic {
        libm::cos(middle.to_radians())
    } else {
        1.0
    };
    let node = |site: &map::Site| {
        let mut node = Node::new(&site.name, Role::Router);
        (node.label, node.position) = (
            site.label.clone(),
            site.position.map(|[x, y]| [x * narrowing, y]),
        );
        node
    };
    let links = graph
        .links
        .iter()
        .map(|&([a, b], _)| Link::new(NodeId(a), NodeId(b), 1.0, 1.0));
    Network::new(graph.nodes.iter().map(node).collect(), links.collect())
}

/// The connected parts, each in node order: the largest first, and among equals the earliest.
pub(crate) fn components(network: &Network) -> Vec<Vec<NodeId>> {
    let (mut seen, mut parts) = (vec![false; network.nodes().len()], Vec::new());
    for start in network.ids() {
        let (mut part, mut frontier) = (Vec::new(), vec![start]);
        while let Some(node) = frontier.pop() {
            if !std::mem::replace(&mut seen[node.index()], true) {
                part.push(node);
                frontier.extend(network.neighbours(node));
            }
        }
        part.sort_unstable();
        parts.extend((!part.is_empty()).then_some(part));
    }
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    parts
}

fn keep_largest_component(graph: &mut Graph, table: &Section) {
    let (kept, all) = (
        components(&network_of(graph)).swap_remove(0),
        graph.nodes.len(),
    );
    if kept.len() == all {
        return;
    }
    let count = kept.len();
    log::warn!(
        "{}: the map is not connected; only its largest component is kept, {count} of {all} nodes",
        table.place()
    );
    let renumber = |node| kept.binary_search(&NodeId(node)).ok().map(|at| at as u32);
    graph.nodes = kept
        .iter()
        .map(|node| graph.nodes[node.index()].clone())
        .collect();
    graph.links = graph
        .links
        .iter()
        .filter_map(|&([a, b], metrics)| Some(([renumber(a)?, renumber(b)?], metrics)))
        .collect();
}

/// Takes the weights from a second file with the same links, as Rocketfuel has them.
fn add_weights(graph: &mut Graph, field: &Field, inputs: &Inputs) -> Result<()> {
    let other = map::read(&field.path(inputs)?)?;
    let names = |graph: &Graph, ends: [u32; 2]| {
        let mut names = ends.map(|end| graph.nodes[end as usize].name.clone());
        names.sort();
        names
    };
    let weights: HashMap<_, _> = other
        .links
        .iter()
        .map(|(ends, m)| (names(&other, *ends), m.weight.or(m.delay_ms)))
        .collect();
    for index in 0..graph.links.len() {
        let ends = names(graph, graph.links[index].0);
        graph.links[index].1.weight =
            Some(weights.get(&ends).copied().flatten().ok_or_else(|| {
                let error = field.error(format!(
                    "it has no weight for the link {} to {}",
                    quote(&ends[0]),
                    quote(&ends[1])
                ));
                error.help("it must list the same links as the map")
            })?);
    }
    Ok(())
}

/// A value for every link, if any link has one. Those that lack it take the mean of the others.
fn completed(
    graph: &Graph,
    table: &Section,
    what: &str,
    value: impl Fn(&Metrics) -> Option<f64>,
) -> Option<Vec<f64>> {
    let known: Vec<_> = graph
        .links
        .iter()
        .filter_map(|link| value(&link.1))
        .collect();
    let mean = known.iter().sum::<f64>() / known.len() as f64;
    if (1..graph.links.len()).contains(&known.len()) {
        let lacking = graph.links.len() - known.len();
        log::warn!(
            "{}: {lacking} links have no {what}; they take the mean of the others, {mean:.2}",
            table.place()
        );
    }
    (!known.is_empty()).then(|| {
        graph
            .links
            .iter()
            .map(|link| value(&link.1).unwrap_or(mean))
            .collect()
    })
}

fn read_delays(graph: &Graph, table: &Section, is_file: bool) -> Result<Vec<f64>> {
    let from_file = || completed(graph, table, "delay in ms", |link| link.delay_ms);
    let from_places = || {
        completed(graph, table, "coordinates for a delay in ms", |link| {
            Some(link.length_km? / KM_PER_MS)
        })
    };
    let Some(field) = table.get("delay") else {
        let say = |how| {
            _ = is_file.then(|| log::info!("{}: the map gives no delays; {how}", table.place()))
        };
        let reckoned = || {
            from_places()
                .inspect(|_| say("they are reckoned from distance, at 200 km a millisecond"))
        };
        return Ok(from_file().or_else(reckoned).unwrap_or_else(|| {
            say("every link takes 1 ms");
            vec![1.0; graph.links.len()]
        }));
    };
    let delays = match field.value() {
        Value::Text(word) if word.starts_with(char::is_alphabetic) => {
            match field.choice(&["file", "coordinates"])? {
                "file" => from_file(),
                _ => from_places(),
            }
        }
        _ => Some(vec![field.delay_ms()?; graph.links.len()]),
    };
    delays.ok_or_else(|| {
        field
            .error("the map does not give this")
            .help("give a constant, such as \"2 ms\"")
    })
}

/// The weights of the links; `None` if each weighs its delay.
fn read_weights(graph: &Graph, table: &Section) -> Result<Option<Vec<f64>>> {
    let from_file = || completed(graph, table, "weight", |link| link.weight);
    let Some(field) = table.get("weight") else {
        return Ok(from_file());
    };
    match field.choice(&["file", "delay", "hops"])? {
        "file" => from_file().map(Some).ok_or_else(|| {
            field
                .error("the map gives no weights")
                .help("use \"delay\" or \"hops\"")
        }),
        "hops" => Ok(Some(vec![1.0; graph.links.len()])),
        _ => Ok(None),
    }
}

/// The routers chosen for a role, and whether each gets a new node or becomes one.
fn read_role(
    table: &Section,
    key: &'static str,
    pool: &mut Pool,
) -> Result<Option<(Vec<NodeId>, bool)>> {
    let Some(rule) = table.get(key) else {
        return Ok(None);
    };
    pool.purpose = key;
    let attach = rule
        .section()
        .map_or(Ok(true), |rule| rule.or("attach", true, Field::flag))?;
    let chosen = pool.choose(&rule)?;
    if !attach {
        pool.nodes
            .retain(|node| chosen.binary_search(node).is_err());
    }
    Ok(Some((chosen, attach)))
}

pub(super) fn build(
    mut graph: Graph,
    table: &Section,
    inputs: &Inputs,
    seed: &Seed,
    is_file: bool,
) -> Result<Sketch> {
    keep_largest_component(&mut graph, table);
    table.read("weights", |path| add_weights(&mut graph, path, inputs))?;
    let (delays, weights) = (
        read_delays(&graph, table, is_file)?,
        read_weights(&graph, table)?,
    );
    let bare = network_of(&graph);
    let mut sketch = Sketch::default();
    bare.nodes()
        .iter()
        .for_each(|node| _ = sketch.add(node.clone()));
    for (index, link) in bare.links().iter().enumerate() {
        let weight = weights.as_ref().unwrap_or(&delays)[index];
        let link = Link::new(link.ends[0], link.ends[1], delays[index], weight);
        sketch
            .links
            .push(capacity::as_mapped(link, &graph.links[index].1));
    }

    let mut pool = Pool::of(&bare, Role::Router, "", seed);
    let (clients, origins) = (
        read_role(table, "clients", &mut pool)?,
        read_role(table, "origins", &mut pool)?,
    );
    let hub = || {
        highest(pool.nodes.clone(), 1, |node| {
            bare.neighbours(node).len() as f64
        })
    };
    let roles = [
        (
            Role::Client,
            clients.unwrap_or_else(|| (pool.nodes.clone(), true)),
            "c",
            "client_delay",
            None,
        ),
        (
            Role::Origin,
            origins.unwrap_or_else(|| (hub(), true)),
            "o",
            "origin_delay",
            table.get("origin_weight"),
        ),
    ];
    let mut names: HashSet<_> = bare.nodes().iter().map(|node| node.name.clone()).collect();
    for (role, (chosen, attach), prefix, delay_key, weight) in roles {
        for router in chosen {
            if !attach {
                sketch.nodes[router.index()].role = role;
                continue;
            }
            let mut name = format!("{prefix}-{}", bare.name(router));
            while !names.insert(name.clone()) {
                name.push('\'');
            }
            let node = sketch.add(Node::new(name, role));
            sketch.links.push(Link::new(router, node, 1.0, 1.0));
        }
        let delay = table.read(delay_key, Field::delay_ms)?;
        let weight = weight.map(|weight| weight.number(0.0..=1e9)).transpose()?;
        for link in &mut sketch.links {
            if link
                .ends
                .iter()
                .any(|end| sketch.nodes[end.index()].role == role)
            {
                link.delay_ms = delay.unwrap_or(link.delay_ms);
                link.weight = weight.unwrap_or(if weights.is_some() {
                    link.weight
                } else {
                    link.delay_ms
                });
            }
        }
    }
    pool.purpose = "caches";
    if let Some(caches) = table.read("caches", |rule| pool.choose(rule))? {
        let others = pool
            .nodes
            .iter()
            .filter(|router| caches.binary_search(router).is_err());
        others.for_each(|router| sketch.sizes[router.index()] = Some(Capacity::Items(0)));
    }
    Ok(sketch)
}
