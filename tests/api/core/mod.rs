//! Pieces of the library on their own. They are tested here so that `cargo test` compiles it once, and not twice.

mod notation;
mod numerics;
mod readable;
