//! What the runner drives. A [`Rig`] answers each output of the engine with an input: from a real
//! line in real time (`live`), or from a device in memory on the virtual clock (`memory`).

mod direction;
mod interface;
mod lateness;
mod life;
mod live;
mod memory;
mod open;
mod owed;
mod trouble;

pub use direction::Direction;
pub use interface::{Opened, Rig};
pub use memory::Memory;
