//! A table of values that all have the same lifetime. A linked list in order of insertion is then
//! also in order of deadline, so every operation takes constant time.

/// The slot that joins the two ends of the list into a ring. It holds no value, and its deadline
/// never comes.
pub(super) const NO_SLOT: u32 = 0;

/// One slot of the table.
#[derive(Default)]
struct ListNode<T> {
    value: T,
    deadline: f64,
    /// The slot before this one in the list.
    earlier: u32,
    /// The slot after this one in the list, or in the list of free slots.
    later: u32,
}

/// Values in order of deadline. Each value keeps its slot number until it is removed. A new
/// deadline must not be earlier than any in the list.
///
/// Values are large, so they are written and read in place and never moved. A free slot keeps its
/// last value.
pub(super) struct TimeoutList<T> {
    slots: Vec<ListNode<T>>,
    first_free: u32,
    len: usize,
}

impl<T: Default> Default for TimeoutList<T> {
    fn default() -> Self {
        let ends = ListNode {
            deadline: f64::INFINITY,
            ..ListNode::default()
        };
        Self {
            slots: vec![ends],
            first_free: NO_SLOT,
            len: 0,
        }
    }
}

impl<T: Default> TimeoutList<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The slots in use, from the earliest deadline to the latest.
    pub fn slots(&self) -> impl Iterator<Item = u32> + '_ {
        let later =
            |&slot: &u32| Some(self.slots[slot as usize].later).filter(|&slot| slot != NO_SLOT);
        std::iter::successors(later(&NO_SLOT), later)
    }

    /// The earliest deadline; infinite if the list is empty.
    pub fn next_deadline(&self) -> f64 {
        let first = self.slots[NO_SLOT as usize].later;
        self.slots[first as usize].deadline
    }

    /// Takes a slot at the end of the list. The caller must overwrite its value.
    #[inline(always)]
    pub fn insert(&mut self, deadline: f64) -> u32 {
        if self.first_free == NO_SLOT {
            self.add_free_slot();
        }
        let slot = self.first_free;
        self.first_free = self.slots[slot as usize].later;
        self.len += 1;
        self.link_last(slot, deadline);
        slot
    }

    /// Gives a value a new deadline, which moves it to the end of the list.
    pub fn renew(&mut self, slot: u32, deadline: f64) {
        self.unlink(slot);
        self.link_last(slot, deadline);
    }

    /// Frees a slot that is in use. Its value can be read until the next insertion.
    #[inline(always)]
    pub fn remove(&mut self, slot: u32) {
        self.unlink(slot);
        self.slots[slot as usize].later = std::mem::replace(&mut self.first_free, slot);
        self.len -= 1;
    }

    #[cold]
    fn add_free_slot(&mut self) {
        self.first_free = self.slots.len() as u32;
        self.slots.push(ListNode::default());
    }

    #[inline(always)]
    fn link_last(&mut self, slot: u32, deadline: f64) {
        let slots = self.slots.as_mut_slice();
        let earlier = std::mem::replace(&mut slots[NO_SLOT as usize].earlier, slot);
        slots[earlier as usize].later = slot;
        let node = &mut slots[slot as usize];
        node.deadline = deadline;
        node.earlier = earlier;
        node.later = NO_SLOT;
    }

    #[inline(always)]
    fn unlink(&mut self, slot: u32) {
        let slots = self.slots.as_mut_slice();
        let ListNode { earlier, later, .. } = slots[slot as usize];
        slots[earlier as usize].later = later;
        slots[later as usize].earlier = earlier;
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
