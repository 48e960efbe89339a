//! Exposure, collateral, adjustments, allocation and sensitivities.
