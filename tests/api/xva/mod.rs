//! Tests of xva.
