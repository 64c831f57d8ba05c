//! Numbers for distinct nodes, in order of first appearance.

/// A set of equally long keys, stored end to end and found through open addressing.
pub(super) struct Interner {
    width: usize,
    keys: Vec<u32>,
    /// One more than a key's number, or 0; at most a quarter are taken.
    slots: Vec<u32>,
}

impl Interner {
    pub fn new(width: usize) -> Self {
        Self { width, keys: Vec::with_capacity(32 * width), slots: vec![0; 128] }
    }

    /// An empty set for keys of the same width.
    pub fn emptied(&self) -> Self {
        Self::new(self.width)
    }

    pub fn len(&self) -> usize {
        self.keys.len() / self.width
    }

    pub fn key(&self, number: usize) -> &[u32] {
        &self.keys[number * self.width..][..self.width]
    }

    /// The most bytes that one key takes.
    pub fn bytes_each(&self) -> f64 {
        (8 * self.width + 32) as f64
    }

    /// The slot that holds `key`, or the free one where it belongs.
    #[inline]
    fn slot(&self, key: &[u32]) -> usize {
        let mix = |hash: u64, &part: &u32| {
            hash.rotate_left(13) ^ u64::from(part).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let hash = key.iter().fold(0, mix).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        let mut slot = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        // Keys are short, so a loop beats a call to compare memory.
        while self.slots[slot] != 0
            && self.key(self.slots[slot] as usize - 1).iter().zip(key).any(|(a, b)| a != b)
        {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    /// The number of `key`, which is added if it is new.
    #[inline]
    pub fn number(&mut self, key: &[u32]) -> u32 {
        let slot = self.slot(key);
        if self.slots[slot] != 0 {
            return self.slots[slot] - 1;
        }
        self.keys.extend_from_slice(key);
        let len = self.len();
        self.slots[slot] = len as u32;
        if 4 * len > self.slots.len() {
            self.slots = vec![0; 2 * self.slots.len()];
            for number in 0..len {
                let slot = self.slot(self.key(number));
                self.slots[slot] = number as u32 + 1;
            }
        }
        len as u32 - 1
    }
}
