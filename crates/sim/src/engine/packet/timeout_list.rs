//! A table of values that all have the same lifetime. A linked list in order of insertion is then
//! also in order of deadline, so every operation takes constant time.

/// The slot number that ends the list.
const NONE: u32 = u32::MAX;

/// One slot of the table.
struct ListNode<T> {
    /// `None` while the slot is free.
    value: Option<T>,
    deadline: f64,
    /// The slot before this one in the list.
    earlier: u32,
    /// The slot after this one in the list.
    later: u32,
}

/// Values in order of deadline. Each value keeps its slot number until it is removed. A new
/// deadline must not be earlier than any in the list.
pub(super) struct TimeoutList<T> {
    slots: Vec<ListNode<T>>,
    /// The slots that can be reused.
    free: Vec<u32>,
    first: u32,
    last: u32,
}

impl<T> Default for TimeoutList<T> {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            free: Vec::new(),
            first: NONE,
            last: NONE,
        }
    }
}

impl<T> TimeoutList<T> {
    pub fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// The slot with the earliest deadline.
    pub fn first_slot(&self) -> Option<u32> {
        (self.first != NONE).then_some(self.first)
    }

    /// The earliest deadline; infinite if the list is empty.
    pub fn next_deadline(&self) -> f64 {
        self.slots
            .get(self.first as usize)
            .map_or(f64::INFINITY, |first| first.deadline)
    }

    #[inline]
    pub fn get_mut(&mut self, slot: u32) -> Option<&mut T> {
        self.slots[slot as usize].value.as_mut()
    }

    /// Adds a value at the end of the list, and returns its slot.
    #[inline(always)]
    pub fn insert(&mut self, value: T, deadline: f64) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(ListNode {
                value: None,
                deadline,
                earlier: NONE,
                later: NONE,
            });
            self.slots.len() as u32 - 1
        });
        self.slots[slot as usize].value = Some(value);
        self.link_last(slot, deadline);
        slot
    }

    /// Gives a value a new deadline, which moves it to the end of the list.
    pub fn renew(&mut self, slot: u32, deadline: f64) {
        self.unlink(slot);
        self.link_last(slot, deadline);
    }

    #[inline]
    pub fn remove(&mut self, slot: u32) -> Option<T> {
        // A slot that is already free must not be unlinked again.
        self.slots[slot as usize].value.as_ref()?;
        self.unlink(slot);
        self.free.push(slot);
        self.slots[slot as usize].value.take()
    }

    #[inline]
    fn link_last(&mut self, slot: u32, deadline: f64) {
        let earlier = std::mem::replace(&mut self.last, slot);
        let entry = &mut self.slots[slot as usize];
        entry.deadline = deadline;
        entry.earlier = earlier;
        entry.later = NONE;
        match self.slots.get_mut(earlier as usize) {
            Some(previous) => previous.later = slot,
            None => self.first = slot,
        }
    }

    #[inline]
    fn unlink(&mut self, slot: u32) {
        let ListNode { earlier, later, .. } = self.slots[slot as usize];
        match self.slots.get_mut(earlier as usize) {
            Some(previous) => previous.later = later,
            None => self.first = later,
        }
        match self.slots.get_mut(later as usize) {
            Some(next) => next.earlier = earlier,
            None => self.last = earlier,
        }
    }
}
