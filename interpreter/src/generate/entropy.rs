//! Where the generator's choices come from.

/// A fuzzer's bytes and, where those run out or a choice is made again, noise that depends only on the field's path.
/// So a seeded value keeps its other fields when a spec gains or loses one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entropy<'d> {
    data: &'d [u8],
    /// The next byte of `data`. Going back to it repeats the choices.
    pub cursor: usize,
    noise: u64,
    /// The bytes were tried here before, so noise is mixed in.
    retrying: bool,
}

impl<'d> Entropy<'d> {
    pub fn new(data: &'d [u8], seed: u64) -> Entropy<'d> {
        Entropy { data, cursor: 0, noise: seed, retrying: false }
    }

    pub fn is_spent(&self) -> bool {
        self.cursor >= self.data.len()
    }

    /// For a part of the value. Each `salt` gives other choices.
    pub fn branch(&self, key: Key<'_>, salt: u32) -> Entropy<'d> {
        let absorb = |state: u64, word: u64| mix(state ^ word).wrapping_add(GAMMA);
        let noise = match key {
            Key::Name(name) => name.bytes().map(u64::from).fold(self.noise, absorb),
            Key::Index(index) => absorb(self.noise, index as u64),
        };
        Entropy { noise: absorb(noise, salt.into()), retrying: self.retrying || salt > 0, ..*self }
    }

    /// A number of `size` bytes.
    pub fn bytes(&mut self, size: usize) -> u64 {
        self.noise = self.noise.wrapping_add(GAMMA);
        let noise = mix(self.noise) >> (64 - 8 * size);
        let Some(bytes) = self.data.get(self.cursor..self.cursor + size) else {
            self.cursor = self.data.len();
            return noise;
        };
        self.cursor += size;
        bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)) ^ if self.retrying { noise } else { 0 }
    }

    /// From `low` to `high`, both included. With no choice to make, nothing is drawn.
    pub fn between(&mut self, low: i128, high: i128) -> i128 {
        if low >= high {
            return low;
        }
        let span = u64::try_from(high.abs_diff(low)).unwrap_or(u64::MAX);
        let drawn = self.bytes(span.ilog2() as usize / 8 + 1);
        low + i128::from(span.checked_add(1).map_or(drawn, |count| drawn % count))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.between(0, count as i128 - 1) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn choose<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let mut options: Vec<T> = options.into_iter().collect();
        (!options.is_empty()).then(|| options.swap_remove(self.below(options.len())))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Key<'k> {
    Name(&'k str),
    Index(usize),
}

/// SplitMix64's constants. Samples are promised to stay the same, which no library's default generator promises.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// `size` bytes that stand in for a fuzzer's.
pub(crate) fn noise(seed: u64, size: usize) -> Vec<u8> {
    let mut entropy = Entropy::new(&[], mix(seed));
    let mut bytes: Vec<u8> = (0..size.div_ceil(8)).flat_map(|_| entropy.bytes(8).to_le_bytes()).collect();
    bytes.truncate(size);
    bytes
}
