//! Solvers, interpolation, distributions, vector kernels and random numbers.

pub mod bridge;
pub mod interpolation;
pub mod least_squares;
pub mod normal;
pub mod simd;
pub mod sobol;
pub mod solve;
pub mod stratified;
pub mod table;
