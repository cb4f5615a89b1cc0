//! The terms that the engine, the protocols and the reports share.
//!
//! A protocol describes itself in a [`Catalogue`], and implements the traits. The engine takes
//! [`Input`]s under a bench's [`Conditions`], and gives an [`AttemptResult`] made of [`Finding`]s.
//! Nothing here does any work beyond reading and checking its own values.

mod background;
mod catalogue;
mod coding;
mod comparison;
mod conditions;
mod defaults;
mod device;
mod divergence;
mod ending;
mod finding;
mod input;
mod line;
mod message;
pub mod operator;
pub mod parts;
mod reply;
mod requirement;
mod settings;
pub mod text;
mod traits;
mod trouble;

pub use background::*;
pub use catalogue::*;
pub use coding::*;
pub use comparison::*;
pub use conditions::*;
pub use device::*;
pub use divergence::*;
pub use ending::*;
pub use finding::*;
pub use input::*;
pub use line::*;
pub use message::*;
pub use reply::*;
pub use requirement::*;
pub use settings::*;
pub use traits::*;
pub use trouble::*;
