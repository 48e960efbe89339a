//! Tests of curves.
