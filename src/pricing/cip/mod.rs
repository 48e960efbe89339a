//! The covered-interest-parity trade and its gain to shareholders.
