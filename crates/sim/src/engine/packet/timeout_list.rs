//! A table of values that all have the same lifetime, so that their order of insertion is also their
//! order of deadline.
//!
//! Nearly all values are removed long before their deadlines, so that order is not kept up to date.
//! About once in a lifetime, the values that are present are listed in order. Any value that comes
//! later has a later deadline than those.

/// A slot that never holds a value.
pub(super) const NO_SLOT: u32 = 0;

/// One slot of the table.
#[derive(Default)]
struct Node<T> {
    value: T,
    deadline: f64,
    /// How many deadlines had been set, including this one. It is 0 in a free slot.
    serial: u64,
    /// In a free slot, the next free one.
    next_free: u32,
}

/// Values with deadlines. Each value keeps its slot number until it is removed. A new deadline must
/// not be earlier than any in the table.
///
/// Values are large, so they are written and read in place and never moved. A free slot keeps its
/// last value.
pub(super) struct TimeoutList<T> {
    slots: Vec<Node<T>>,
    first_free: u32,
    len: usize,
    last_serial: u64,
    /// The serial and the slot of each value that was present at the last listing, latest first.
    listed: Vec<(u64, u32)>,
    /// No deadline that has been set since that listing is earlier than this.
    unlisted_from: f64,
}

impl<T: Default> Default for TimeoutList<T> {
    fn default() -> Self {
        Self {
            slots: vec![Node::default()],
            first_free: NO_SLOT,
            len: 0,
            last_serial: 0,
            listed: Vec::new(),
            unlisted_from: 0.0,
        }
    }
}

impl<T: Default> TimeoutList<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The slots in use, in no particular order.
    pub fn slots(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.slots.len() as u32).filter(|&slot| self.slots[slot as usize].serial != 0)
    }

    /// The value in a slot that is or has been in use, unless that slot no longer exists.
    #[inline(always)]
    pub fn get_mut(&mut self, slot: u32) -> Option<&mut T> {
        Some(&mut self.slots.get_mut(slot as usize)?.value)
    }

    /// Returns the earliest deadline if it is no later than `horizon`. Otherwise the result is a time
    /// after `horizon`, before which no value is due. `new_deadline` is what a value would get now.
    pub fn next_deadline(&mut self, horizon: f64, new_deadline: f64) -> f64 {
        if self.first_listed().is_none() {
            if self.unlisted_from > horizon {
                return self.unlisted_from;
            }
            self.list_values();
            self.unlisted_from = new_deadline;
        }
        self.first_listed()
            .map_or(f64::INFINITY, |slot| self.slots[slot as usize].deadline)
    }

    /// The slot of the value whose deadline [`next_deadline`](Self::next_deadline) has just given.
    pub fn first_listed(&mut self) -> Option<u32> {
        while let Some(&(serial, slot)) = self.listed.last() {
            if self.slots[slot as usize].serial == serial {
                return Some(slot);
            }
            self.listed.pop();
        }
        None
    }

    /// Lists the values that are present. It also gives up the free slots at the end of the table and
    /// has the lowest ones reused first, so that a past burst does not slow down later listings.
    fn list_values(&mut self) {
        let end = self.slots().last().unwrap_or(NO_SLOT) + 1;
        self.slots.truncate(end as usize);
        self.first_free = NO_SLOT;
        for slot in (1..end).rev() {
            let node = &mut self.slots[slot as usize];
            match node.serial {
                0 => node.next_free = std::mem::replace(&mut self.first_free, slot),
                serial => self.listed.push((serial, slot)),
            }
        }
        self.listed.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Takes a free slot. The caller must overwrite its value.
    #[inline(always)]
    pub fn insert(&mut self, deadline: f64) -> (u32, &mut T) {
        if self.first_free == NO_SLOT {
            self.add_free_slot();
        }
        let slot = self.first_free;
        let node = &mut self.slots[slot as usize];
        self.first_free = node.next_free;
        self.len += 1;
        self.last_serial += 1;
        node.serial = self.last_serial;
        node.deadline = deadline;
        (slot, &mut node.value)
    }

    /// Gives a value a new deadline, which makes it the last to be due.
    pub fn renew(&mut self, slot: u32, deadline: f64) {
        self.last_serial += 1;
        self.slots[slot as usize].serial = self.last_serial;
        self.slots[slot as usize].deadline = deadline;
    }

    /// Frees a slot that is in use. Its value can be read until the next insertion or listing.
    #[inline(always)]
    pub fn remove(&mut self, slot: u32) {
        let node = &mut self.slots[slot as usize];
        node.serial = 0;
        node.next_free = std::mem::replace(&mut self.first_free, slot);
        self.len -= 1;
    }

    #[cold]
    fn add_free_slot(&mut self) {
        self.first_free = self.slots.len() as u32;
        self.slots.push(Node::default());
    }
}

impl<T> std::ops::Index<u32> for TimeoutList<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, slot: u32) -> &T {
        &self.slots[slot as usize].value
    }
}

impl<T> std::ops::IndexMut<u32> for TimeoutList<T> {
    #[inline(always)]
    fn index_mut(&mut self, slot: u32) -> &mut T {
        &mut self.slots[slot as usize].value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use hopcache_core::Rng;

    #[test]
    fn values_fall_due_in_the_order_of_their_last_deadlines() {
        const LIFETIME: f64 = 40.0;
        let mut table = TimeoutList::default();
        let mut model: Vec<(u32, f64, u32)> = Vec::new();
        let mut rng = Rng::new(1);
        let (mut now, mut expired) = (0.0, 0);
        for step in 0..50_000 {
            // Time stands still in a burst, so many deadlines are equal.
            let is_burst = step % 5000 < 500;
            let next = now + if is_burst { 0.0 } else { rng.below(4) as f64 };
            loop {
                let due = table.next_deadline(next, now + LIFETIME);
                let first = model.first().map_or(f64::INFINITY, |first| first.1);
                assert!(due == first || (next < due && due < first), "{due} {first}");
                if due > next {
                    break;
                }
                let (slot, _, value) = model.remove(0);
                assert_eq!((table.first_listed(), table[slot]), (Some(slot), value));
                table.remove(slot);
                expired += 1;
            }
            now = next;
            if is_burst || model.is_empty() || rng.chance(0.5) {
                let (slot, value) = table.insert(now + LIFETIME);
                *value = step;
                model.push((slot, now + LIFETIME, step));
            } else {
                let (slot, _, value) = model.remove(rng.below(model.len() as u64) as usize);
                if rng.chance(0.2) {
                    table.renew(slot, now + LIFETIME);
                    model.push((slot, now + LIFETIME, value));
                } else {
                    table.remove(slot);
                }
            }
            assert_eq!(table.len(), model.len());
        }
        assert!(expired > 5000 && table.slots.len() < 100, "{expired}");
    }
}
