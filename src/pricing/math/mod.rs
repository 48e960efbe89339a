//! Solvers, interpolation, distributions, vector kernels and random numbers.

pub mod interpolation;
pub mod normal;
pub mod solve;
