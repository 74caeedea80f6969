//! `hopcache topology` on real maps, and its drawings.

use crate::support::*;

#[test]
#[ignore = "needs ../shared"]
fn every_published_map_has_its_stated_counts() {
    // The counts are the nodes and links of the whole map, and then of its largest component.
    let mut maps = Vec::new();
    for row in read_csv(&shared("formats/counts.csv")) {
        let counts = ["nodes", "links", "nodes", "links"].map(|column| row.number(column) as u64);
        maps.push((format!("formats/{}", row.text("file")), counts));
    }
    for (file, counts) in [
        ("Geant2012.graphml", [40, 61, 40, 61]),
        ("WideJpn.graphml", [30, 33, 30, 33]),
        ("Garr201201.graphml", [61, 75, 61, 75]),
        ("DeutscheTelekom.graphml", [39, 62, 30, 55]),
        ("3257.r0.cch", [248, 405, 240, 404]),
        ("7018.r0.cch", [656, 2078, 631, 2078]),
    ] {
        maps.push((format!("topologies/{file}"), counts));
    }
    for (system, counts) in [
        (1221, [108, 153, 104, 151]),
        (1239, [315, 972, 315, 972]),
        (1755, [87, 161, 87, 161]),
        (3257, [161, 328, 161, 328]),
        (3967, [79, 147, 79, 147]),
        (6461, [141, 374, 138, 372]),
    ] {
        for file in ["latencies", "weights"] {
            let path = format!("topologies/rocketfuel-latency/{system}/{file}.intra");
            maps.push((path, counts));
        }
    }
    assert_eq!(maps.len(), 29);
    let folder = Folder::empty();
    for (file, expected) in maps {
        // Under this name, the format can be recognised only from the content.
        folder.write("map", std::fs::read(shared(&file)).unwrap());
        for path in [shared(&file).to_str().unwrap(), "map"] {
            let facts = folder.json(&["topology", path]);
            let found = [
                "nodes",
                "links",
                "largest_component_nodes",
                "largest_component_links",
            ]
            .map(|key| facts[key].as_u64());
            assert_eq!(found, expected.map(Some), "{file}");
        }
    }
}

#[test]
fn a_name_is_escaped_in_the_drawing() {
    let folder = Folder::empty();
    folder.write("map.txt", "d b&\"c\n<script>x</script> d\n");
    let svg = folder.output(&["topology", "map.txt", "--format", "svg"]);
    assert!(
        !svg.contains("<script")
            && svg.contains("&lt;script&gt;x&lt;/script&gt;")
            && svg.contains("b&amp;&quot;c")
    );
    assert_eq!(svg.matches("<circle").count(), 3);
}

#[test]
fn a_drawing_is_written_only_when_asked_and_replaces_no_file_without_force() {
    let folder = Folder::with_small_study();
    let text = folder.output(&["topology", "s.toml"]);
    assert_eq!(['●', 'O'].map(|mark| text.matches(mark).count()), [7, 1]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let draw = ["topology", "s.toml", "--out", "pictures"];
    folder.output(&draw);
    assert_says(
        &std::fs::read_to_string(folder.path().join("pictures/topology.svg")).unwrap(),
        &["router with a cache"],
    );
    assert_says(&folder.hopcache(&draw).err, &["exists", "--force"]);
    folder.output(&[&draw[..], &["--force"]].concat());
}
