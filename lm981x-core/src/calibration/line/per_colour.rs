//! Working state that is kept for each colour.

use core::ops::{Index, IndexMut};

use crate::Channel;

/// Like [`Rgb`](crate::Rgb), but an array, so that a colour is found without a branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PerColour<T>(pub [T; 3]);

impl<T: Copy + Default> Default for PerColour<T> {
    fn default() -> Self {
        Self([T::default(); 3])
    }
}

#[allow(clippy::indexing_slicing, reason = "there are three channels")]
impl<T> Index<Channel> for PerColour<T> {
    type Output = T;

    fn index(&self, channel: Channel) -> &T {
        &self.0[channel as usize]
    }
}

#[allow(clippy::indexing_slicing, reason = "there are three channels")]
impl<T> IndexMut<Channel> for PerColour<T> {
    fn index_mut(&mut self, channel: Channel) -> &mut T {
        &mut self.0[channel as usize]
    }
}
