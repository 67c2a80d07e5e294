//! Filling a region exactly.

/// The spare bytes of a region whose size is given. The first thing that runs to the region's end takes them.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Room {
    pub spare: Option<u64>,
    /// The size of each element of what took them.
    pub unit: Option<u64>,
}

impl Room {
    /// How many more elements of `unit` bytes to make.
    pub fn claim(&mut self, unit: u64) -> Option<usize> {
        let spare = self.spare.take()?;
        self.unit = Some(unit);
        Some((spare / unit) as usize)
    }
}
