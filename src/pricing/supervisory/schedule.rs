//! Initial margin from the standardised schedule of the Basel Committee and IOSCO (MGN20.16 and 20.17).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::trade::{Headline, Product};
use crate::pricing::time::Date;

/// A row of the margin schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ScheduleClass {
    InterestRate,
    Fx,
    Credit,
    Equity,
    Commodity,
    Other,
}

impl ScheduleClass {
    /// The share of notional, with so many years to run.
    pub fn rate(self, years: f64) -> f64 {
        let band = usize::from(years >= 2.0) + usize::from(years >= 5.0);
        match self {
            Self::InterestRate => [0.01, 0.02, 0.04][band],
            Self::Credit => [0.02, 0.05, 0.1][band],
            Self::Fx => 0.06,
            Self::Equity | Self::Commodity | Self::Other => 0.15,
        }
    }
}

impl Headline {
    /// `None` for a deliverable FX forward or swap, which is exempt: it has no margin, and its value is left out of the
    /// net-to-gross ratio. A cross-currency swap's principal is exempt too, so the swap counts as interest rate.
    pub fn schedule_class(&self) -> Option<ScheduleClass> {
        match self.product {
            Product::Rate | Product::Basis | Product::CrossCurrency => Some(ScheduleClass::InterestRate),
            Product::DeliverableFx => None,
            Product::OtherFx => Some(ScheduleClass::Fx),
            Product::Credit(_) => Some(ScheduleClass::Credit),
            Product::Equity => Some(ScheduleClass::Equity),
        }
    }

    /// Its gross margin on `date`, in units of `size.asset`: a currency, or a share.
    pub fn gross_margin(&self, date: Date) -> f64 {
        self.schedule_class().map_or(0.0, |class| class.rate(date.years_to(self.end)) * self.notional(date))
    }
}

/// `net` is the sum of the trades' values to whoever collects, and `gross` the sum of those above zero. With none above
/// zero the ratio has no value, and no relief is given.
pub fn net_to_gross(net: f64, gross: f64) -> f64 {
    if gross > 0.0 { (net / gross).clamp(0.0, 1.0) } else { 1.0 }
}

/// What netting leaves of a gross margin, or of the current exposure method's add-on.
pub fn after_netting(gross: f64, net_to_gross: f64) -> f64 {
    gross * (0.4 + 0.6 * net_to_gross)
}
