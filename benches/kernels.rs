//! Benchmarks of the numerical kernels.

fn main() {}
