//! Tests of firm.
