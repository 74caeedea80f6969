//! Matrices in the layouts that programs and spreadsheets write.

use crate::maps::{links, read, warnings};
use crate::{assert_refused, damage, damaged, seeded_config};
use proptest::prelude::*;

/// A symmetric matrix of delays in which node 0 is linked to all others.
fn random_matrix() -> impl Strategy<Value = Vec<Vec<u8>>> {
    (2..7usize, prop::collection::vec(0..5u8, 49)).prop_map(|(size, draws)| {
        let cell = |a: usize, b: usize| match (a.min(b), a.max(b)) {
            _ if a == b => 0,
            (0, high) => draws[high] + 2,
            (low, high) => draws[7 * low + high],
        };
        let row = |a| (0..size).map(|b| cell(a, b)).collect();
        (0..size).map(row).collect()
    })
}

/// The matrix in each layout, with the prefix that the nodes' names have in it.
fn layouts(matrix: &[Vec<u8>]) -> Vec<(String, &'static str)> {
    let rows = |row: &str, delimiter: &str| -> String {
        let write = |(index, cells): (usize, &Vec<u8>)| {
            let cells: Vec<_> = cells.iter().map(u8::to_string).collect();
            row.replace("$i", &index.to_string())
                .replace("$c", &cells.join(delimiter))
                + "\n"
        };
        matrix.iter().enumerate().map(write).collect()
    };
    let names = |prefix: &str, delimiter: &str| {
        let names: Vec<_> = (0..matrix.len()).map(|n| format!("{prefix}{n}")).collect();
        names.join(delimiter) + "\n"
    };
    vec![
        (rows("$c", " "), ""),
        (rows("$c,", ","), ""),
        (rows(" [$c],", ", "), ""),
        (format!("{}\n{}", matrix.len(), rows("$c", "\t")), ""),
        (names("", ",") + &rows("$c", ","), ""),
        (format!(",{}{}", names("", ","), rows("$i,$c", ",")), ""),
        (
            format!("\t{}{}", names("n ", "\t"), rows("n $i\t$c", "\t")),
            "n ",
        ),
        (
            format!("site;{}{}", names("n", ";"), rows("n$i;$c", ";")),
            "n",
        ),
        (names("n", "  ") + &rows("n$i $c", " "), "n"),
        (names("n", " ") + &rows("$c", " "), "n"),
        (rows("n$i $c", " "), "n"),
    ]
}

proptest! {
    #![proptest_config(seeded_config())]

    #[test]
    fn a_matrix_reads_back_in_each_layout(matrix in random_matrix()) {
        for (text, prefix) in layouts(&matrix) {
            let mut expected = Vec::new();
            for (a, row) in matrix.iter().enumerate() {
                for (b, delay) in row.iter().enumerate().filter(|&(b, &delay)| b > a && delay > 0) {
                    expected.push(format!("{prefix}{a}-{prefix}{b}:{delay}"));
                }
            }
            prop_assert_eq!(read(&text).map(|graph| links(&graph)), Ok(expected.join(" ")), "{}", text);
        }
    }

    #[test]
    fn a_damaged_matrix_gives_an_error_or_a_valid_graph(matrix in random_matrix(), damage in damage()) {
        for (text, _) in layouts(&matrix) {
            let Ok(graph) = read(damaged(text.into(), damage.clone())) else { continue };
            for ([a, b], _) in graph.links {
                prop_assert!(a != b && (a.max(b) as usize) < graph.nodes.len());
            }
        }
    }
}

#[test]
fn a_matrix_is_told_from_an_edge_list() {
    for (text, expected, phrase) in [
        ("0 1 0\n1 0 1\n0 1 0", "0-1 1-2", ""),
        ("0 1 0 1\n0 0 1 0\n0 0 0 0\n0 0 0 0", "0-1 0-3 1-2", ""),
        ("1 1 0 0\n1 1 1 0\n0 1 1 0\n0 0 0 1", "0-1 1-2", ""),
        (",2,\n2,,3\n,3,", "0-1:2 1-2:3", "from 2 to 3 ms"),
        ("0 2ms inf\n2ms 0 -1\ninf -1 0", "0-1:2", ""),
        (
            "0 4 9\n5 0 6\n9 6 0",
            "0-1:4 0-2:9 1-2:6",
            "if it is a list of links",
        ),
        ("0 1 5\n1 2 6\n2 0 7", "0-1:5 1-2:6 2-0:7", "from 5 to 7 ms"),
        (",A,B\na,0,2\nb,2,0", "a-b:2", "from 2 to 2 ms"),
        ("source,target,delay,queue\na,0,5,9", "a-0:5", ""),
        ("1 2 -1\n2 3 0", "1-2 2-3", "relationships"),
        (
            ",0,1,2\n0,,5,\n1,5,,6\n2,,6,",
            "0-1:5 1-2:6",
            "from 5 to 6 ms",
        ),
        (",a,b\na,,5\nb,5,", "a-b:5", "from 5 to 5 ms"),
        (",1,2\n1,,5\n2,5,", "1-2:5", "taken as names"),
        (",4,9\n4,,6\n9,6,", "0-1:4 0-2:9 1-2:6", "taken as a row"),
        ("0 1\n2 0", "0-1 2-0", ""),
        (
            "source target delay\n0 1 5\n2 0 6\n1 2 0",
            "0-1:5 2-0:6 1-2:0",
            "",
        ),
    ] {
        let graph = read(text).unwrap();
        assert_eq!(links(&graph), expected);
        let found = warnings(&graph);
        assert!(
            found.contains(phrase) && found.is_empty() == phrase.is_empty(),
            "{text}: {found}"
        );
    }
}

#[test]
fn an_error_in_a_matrix_names_its_line() {
    for (text, expected) in [
        ("0 1 1 1\n1 0 1 1\n1 1 0 1", ["map:3:", "3 of its 4 rows"]),
        (
            "0 1 1 1\n1 0 1 1\n1 1 0\n1 1 1 0",
            ["map:3:", "row 3 has 3 values"],
        ),
        ("0 2 2 2\n2 0 2 2\n2 2 0 x\n2 2 2 0", ["map:3:", "column 4"]),
        ("0 2 2 2\n2 0 x 2\n2 2 0 2\n2 2 2 0", ["map:2:", "column 3"]),
        (
            ",a,b,c\nz,0,1,1\nb,1,0,1\nc,1,1,0",
            ["map:2:", "its column is `a`"],
        ),
        (
            ",a,b,c\na,0,1,1\nc,1,0,1\nb,1,1,0",
            ["map:3:", "same order"],
        ),
    ] {
        assert_refused(read(text), &expected);
    }
}
