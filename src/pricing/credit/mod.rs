//! Spread conversion and proxy curves.
