//! Tests of cip.
