//! A network drawn in Braille dots, which give a terminal eight points in each character.

use super::layout::{Point, fit};
use hopcache_sim::topology::{Network, Role};
use std::io::{self, Write};

const COLUMNS: usize = 78;
const ROWS: usize = 24;
/// The bit of each dot of a character, by column and row.
const DOTS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

pub(super) fn write(network: &Network, points: &[Point], out: &mut dyn Write) -> io::Result<()> {
    let (points, size) = fit(points, [(2 * COLUMNS - 1) as f64, (4 * ROWS - 1) as f64]);
    let dot = |[x, y]: Point| {
        (
            (x as usize).min(2 * COLUMNS - 1),
            (y as usize).min(4 * ROWS - 1),
        )
    };
    let mut cells = [[0u32; COLUMNS]; ROWS];
    for link in network.links() {
        let [a, b] = link.ends.map(|end| points[end.index()]);
        let steps = (a[0] - b[0]).abs().max((a[1] - b[1]).abs()).ceil().max(1.0);
        for share in (0..=steps as u32).map(|step| f64::from(step) / steps) {
            let (x, y) = dot([0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])));
            cells[y / 4][x / 2] |= 0x2800 | DOTS[x % 2][y % 4];
        }
    }
    for (role, mark) in [
        (Role::Client, 'c'),
        (Role::Router, '●'),
        (Role::Origin, 'O'),
    ] {
        for (x, y) in network
            .with_role(role)
            .into_iter()
            .map(|node| dot(points[node.index()]))
        {
            cells[y / 4][x / 2] = mark.into();
        }
    }
    for row in &cells[..=dot(size).1 / 4] {
        let line: String = row
            .iter()
            .map(|&cell| char::from_u32(cell).filter(|&c| c != '\0').unwrap_or(' '))
            .collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
