//! Terms resolved once into dated cash flows, and their values today.

mod american;
mod asset_swap;
mod bermudan;
mod bond;
mod cancellation;
mod cashflow;
mod cds;
mod cds_trade;
mod cross_currency;
mod debt;
mod defaultable;
mod doubt;
mod equity;
mod fra;
mod free_form;
mod fx;
mod fx_linked;
mod fx_option;
mod indexed;
mod inflation;
mod inflation_swap;
mod leg;
mod position;
mod rate_option;
mod resolved;
mod resolver;
mod risky;
mod swap;
mod swap_legs;
mod swaption;
mod terms;
mod trade;

pub use asset_swap::{AssetSwap, FloatingSide};
pub use bermudan::{Bermudan, ExerciseDate, Underlying};
pub use bond::{Bond, BondPeriod, BondPreset, BondTerms, RiskyBond, YieldConvention};
pub use cashflow::{Cashflow, FlowKind, Forecast, Leg};
pub use cds::{CdsContract, CdsLegs, CdsPricer, index_factor};
pub use cds_trade::Cds;
pub use defaultable::{Cover, Defaultable, IssuerBond};
pub use fx_linked::{FxFixing, FxLinked};
pub use indexed::{Indexed, IndexedFlow};
pub use inflation_swap::InflationSwapPayoff;
pub use leg::{
    Coupon, LegConventions, LegFormulas, LegTerms, Notional, NotionalExchange, NotionalStep, Payments, RateStep, Term,
    Timing, is_off_tenor,
};
pub use position::{Asset, AssetOption, CapFloor, Linear, Par, Position, ShareForward, Swaption};
pub use resolved::{Fee, ResolvedTrade};
pub use resolver::{ResolvedLeg, Resolver, plain_payoff};
pub use risky::{Decay, Hazard, solve_hazard, solve_lowest_hazard};
pub use swap::{Swap, SwapSide, basis_legs};
pub use terms::{Direction, Money, Right, Settlement, Stance};
pub use trade::{Trade, check_ids};
