//! Setup and hold times of an input.

use crate::Rule;
use crate::limits::Window;
use crate::wires::Wires;

/// Watches one input against its [`Window`].
#[derive(Debug, Default)]
pub(crate) struct LatchedInput {
    moved: Option<u64>,
    latched: Option<u64>,
}

impl LatchedInput {
    /// Call it whenever `lines` may have moved. `latching` says that the clock's edge is now.
    pub fn watch(&mut self, wires: &mut Wires, lines: u64, latching: bool, window: Window) {
        if wires.changed & lines != 0 {
            wires.require_since(self.latched, window.hold, Rule::HoldTime);
            self.moved = Some(wires.now);
        }
        if latching {
            wires.require_since(self.moved, window.setup, Rule::SetupTime);
            self.latched = Some(wires.now);
        }
    }
}
