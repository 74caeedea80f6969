//! Draws a network in a terminal. Links are made of Braille characters, each of which is a grid of
//! two by four dots.

use super::layout::scale_to_fit;
use crate::drawing::{Point, Size};
use hopcache_sim::topology::{Network, Role};
use std::io::{self, Write};

/// The largest sketch, in characters.
const COLUMNS: usize = 78;
const ROWS: usize = 24;
/// The dots across one character, and down it.
const DOTS_ACROSS: usize = 2;
const DOTS_DOWN: usize = 4;
/// The coordinates of the last dot.
const MAX_X: usize = DOTS_ACROSS * COLUMNS - 1;
const MAX_Y: usize = DOTS_DOWN * ROWS - 1;

/// The code point of the Braille character with no dots.
const BRAILLE_BLANK: u32 = 0x2800;
/// The bit that each dot adds to that code point, by column and then by row.
const BRAILLE_BITS: [[u32; DOTS_DOWN]; DOTS_ACROSS] =
    [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// The symbol of each role. If nodes share a character, the later role here is the one shown.
const SYMBOLS: [(Role, char); 3] = [
    (Role::Client, 'c'),
    (Role::Router, '●'),
    (Role::Origin, 'O'),
];

/// Where a point falls on the grid of characters.
struct Dot {
    row: usize,
    column: usize,
    /// Its bit in the Braille character there.
    bit: u32,
}

impl Dot {
    fn at(point: Point) -> Self {
        let x = (point.x as usize).min(MAX_X);
        let y = (point.y as usize).min(MAX_Y);
        Self {
            row: y / DOTS_DOWN,
            column: x / DOTS_ACROSS,
            bit: BRAILLE_BITS[x % DOTS_ACROSS][y % DOTS_DOWN],
        }
    }
}

/// Writes the sketch of a network whose nodes have these positions.
pub(super) fn write(network: &Network, positions: &[Point], out: &mut dyn Write) -> io::Result<()> {
    let (positions, size) = scale_to_fit(positions, Size::new(MAX_X as f64, MAX_Y as f64));
    // The code point of each character, or 0 where nothing is drawn.
    let mut grid = [[0u32; COLUMNS]; ROWS];

    for link in network.links() {
        let [from, to] = link.ends.map(|end| positions[end.index()]);
        let (dx, dy) = (to.x - from.x, to.y - from.y);
        let steps = dx.abs().max(dy.abs()).ceil().max(1.0);
        for step in 0..=steps as u32 {
            let fraction = f64::from(step) / steps;
            let dot = Dot::at(from.offset(fraction * dx, fraction * dy));
            grid[dot.row][dot.column] |= BRAILLE_BLANK | dot.bit;
        }
    }
    for (role, symbol) in SYMBOLS {
        for node in network.with_role(role) {
            let dot = Dot::at(positions[node.index()]);
            grid[dot.row][dot.column] = symbol.into();
        }
    }

    let character = |&code_point: &u32| match code_point {
        0 => ' ',
        _ => char::from_u32(code_point).unwrap_or(' '),
    };
    let last_row = Dot::at(Point::new(size.width, size.height)).row;
    for row in &grid[..=last_row] {
        let line: String = row.iter().map(character).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
