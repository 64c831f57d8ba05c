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

    /// The same, with slots for so many `keys`.
    pub fn emptied_for(&self, keys: usize) -> Self {
        Self { slots: vec![0; (4 * keys).next_power_of_two().max(128)], ..self.emptied() }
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

    /// The slot at which the search for `key` starts.
    #[inline]
    fn home(&self, key: &[u32]) -> usize {
        let mix = |hash: u64, &part: &u32| {
            hash.rotate_left(13) ^ u64::from(part).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let hash = key.iter().fold(0, mix).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        (hash >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    /// Brings into the cache what looking up `keys`, stored end to end, will read: here, and in
    /// the `values` that go with the numbers.
    ///
    /// No branch waits for these reads, so their cache misses overlap.
    pub fn warm(&self, keys: &[u32], values: &[f64], numbers: &mut Vec<u32>) {
        if values.is_empty() {
            return;
        }
        numbers.clear();
        numbers.extend(keys.chunks_exact(self.width).map(|key| self.home(key) as u32));
        numbers.iter_mut().for_each(|slot| *slot = self.slots[*slot as usize].saturating_sub(1));
        let read = |any: u64, &number: &u32| {
            let number = number as usize;
            any ^ u64::from(self.keys[number * self.width]) ^ values[number].to_bits()
        };
        std::hint::black_box(numbers.iter().fold(0, read));
    }

    /// The slot that holds `key`, or the free one where it belongs.
    #[inline]
    fn slot(&self, key: &[u32]) -> usize {
        let mut slot = self.home(key);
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
                let mut slot = self.home(self.key(number));
                while self.slots[slot] != 0 {
                    slot = (slot + 1) & (self.slots.len() - 1);
                }
                self.slots[slot] = number as u32 + 1;
            }
        }
        len as u32 - 1
    }
}
