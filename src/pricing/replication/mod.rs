//! CVA, DVA and FVA as the cost of a hedge in shares, bonds and cash (Kenyon and Stamm 8.3).

mod equation;
mod hedge;
mod lattice;
mod request;

pub use hedge::{ReplicationResponse, replicate};
pub use request::ReplicationRequest;
