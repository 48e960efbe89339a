//! Capital, the balance-sheet model, hedge accounting and backtests.
