//! Values that all live equally long, so that a list in the order of arrival is their timer.

const NONE: u32 = u32::MAX;

struct Cell<T> {
    value: Option<T>,
    deadline: f64,
    earlier: u32,
    later: u32,
}

/// Each value keeps its slot until it is removed. Deadlines must never go back.
pub(super) struct Timed<T> {
    cells: Vec<Cell<T>>,
    free: Vec<u32>,
    first: u32,
    last: u32,
}

impl<T> Default for Timed<T> {
    fn default() -> Self {
        Self {
            cells: Vec::new(),
            free: Vec::new(),
            first: NONE,
            last: NONE,
        }
    }
}

impl<T> Timed<T> {
    pub fn len(&self) -> usize {
        self.cells.len() - self.free.len()
    }

    /// The slot with the earliest deadline, and that deadline.
    pub fn first(&self) -> Option<(u32, f64)> {
        self.cells
            .get(self.first as usize)
            .map(|cell| (self.first, cell.deadline))
    }

    #[inline(always)]
    pub fn get(&mut self, slot: u32) -> Option<&mut T> {
        self.cells[slot as usize].value.as_mut()
    }

    #[inline(always)]
    pub fn insert(&mut self, value: T, deadline: f64) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.cells.push(Cell {
                value: None,
                deadline,
                earlier: NONE,
                later: NONE,
            });
            self.cells.len() as u32 - 1
        });
        self.cells[slot as usize].value = Some(value);
        self.link(slot, deadline);
        slot
    }

    pub fn renew(&mut self, slot: u32, deadline: f64) {
        self.unlink(slot);
        self.link(slot, deadline);
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: u32) -> Option<T> {
        self.cells[slot as usize].value.as_ref()?;
        self.unlink(slot);
        self.free.push(slot);
        self.cells[slot as usize].value.take()
    }

    #[inline(always)]
    fn link(&mut self, slot: u32, deadline: f64) {
        let (earlier, cell) = (
            std::mem::replace(&mut self.last, slot),
            &mut self.cells[slot as usize],
        );
        (cell.deadline, cell.earlier, cell.later) = (deadline, earlier, NONE);
        *self
            .cells
            .get_mut(earlier as usize)
            .map_or(&mut self.first, |cell| &mut cell.later) = slot;
    }

    #[inline(always)]
    fn unlink(&mut self, slot: u32) {
        let Cell { earlier, later, .. } = self.cells[slot as usize];
        *self
            .cells
            .get_mut(earlier as usize)
            .map_or(&mut self.first, |cell| &mut cell.later) = later;
        *self
            .cells
            .get_mut(later as usize)
            .map_or(&mut self.last, |cell| &mut cell.earlier) = earlier;
    }
}
