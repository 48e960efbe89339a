//! The default grid, as days from today. It is chosen from the trades' and the CSA's terms, and never from prices.
//!
//! Exposure is smooth but for a jump at each payment. So the grid has steps that suit the smooth part, and the day
//! of and the day before each jump that those steps would misplace by too much. Each asset is judged on its
//! own, since only a price could say how large one is against another.

use std::collections::BTreeSet;

use super::balance::{Balancer, damping, exposure_area};
use super::peaks::Peaks;
use super::timeline::longest_gaussian_step;
use crate::pricing::market::Currency;
use crate::pricing::xva::portfolio::{Day, Outline, SimulatedAsset};
use crate::pricing::xva::terms::{Agreement, MarginTerms};

/// The longest steps under a margin period, and where a minimum transfer shapes the exposure.
const LONGEST_MARGINED_STEP: i32 = 41;
const LONGEST_GAP_STEP: i32 = 13;
/// Two business days, with a weekend.
const FIXING_DAYS: i32 = 4;
const FEWEST_STEPS: i32 = 64;
/// The root-mean-square error that unresolved payments may leave, as a share of the adjustments.
const TOLERANCE: f64 = 0.0014;
/// More is allowed where it comes from so many payments that resolving one takes under this share off its square.
/// The estimate is then several times the true error.
const DIFFUSE_TOLERANCE: f64 = 0.012;
const WORTHWHILE: f64 = 0.03;
/// The share of a small payment's error that is left once the steps are balanced.
const UNBALANCED: f64 = 0.25;
/// For each asset.
const MOST_RESOLVED: usize = 100;
/// After a notional resets, exposure grows again like the square root of time. Beyond so many resets, those of
/// different trades overlap and smooth each other.
const AROUND_RESET: [i32; 8] = [-1, 0, 1, 3, 7, 15, 30, 52];
const MOST_RESETS: usize = 240;
/// Where there are many payments their spikes overlap, and a sample of this many days gives their mean.
const SAMPLED_DAYS: usize = 1400;

/// At most `most` days, evenly spaced so that they do not keep time with the calls. A step that divides the margin
/// period is preferred, since it gives the spike after each payment its exact width.
pub fn even_days(life: i32, most: usize, agreement: Option<&Agreement>) -> Vec<i32> {
    let least = life / (most.max(3) as i32 - 2) + 1;
    let (call_days, margin_days) = agreement.map_or((1, 0), |agreement| (agreement.call_days, agreement.margin_days));
    let drifts = |step: &i32| (2..=*step).all(|factor| step % factor != 0 || call_days % factor != 0);
    let divisor = (least..=margin_days.min(2 * least)).filter(drifts).find(|step| margin_days % step == 0);
    let step = divisor.or((least..).find(drifts)).unwrap_or(least);
    (0..life).step_by(step as usize).chain([life]).collect()
}

pub struct Fitter<'a> {
    /// At nominal prices.
    pub outline: &'a Outline,
    /// The first day with nothing exposed.
    pub life: i32,
    pub agreement: Option<&'a Agreement>,
    /// The currency of the agreement's amounts.
    pub base_currency: Currency,
    pub every_spike: bool,
}

impl Fitter<'_> {
    pub fn days(&self) -> Vec<i32> {
        // The fixings of many payments overlap, and leave the move over a margin period smooth.
        let (gap_matters, is_smooth) = (self.gap_matters(), self.outline.has_many_payments());
        let longest = |day: i32| match self.agreement {
            Some(_) if gap_matters => LONGEST_GAP_STEP,
            Some(agreement) if agreement.margin_days > 0 && !is_smooth => LONGEST_MARGINED_STEP,
            // The balancer may add an eighth.
            _ => longest_gaussian_step(day) * 8 / 9,
        };
        // Exposure starts like the square root of time, so the steps grow with it.
        let step = |day: i32| (day / 3).min(self.life / FEWEST_STEPS).clamp(1, longest(day));

        // A payment on day zero stands for the opening balance, which lasts until the first call is met.
        let mut resolved = BTreeSet::from([0]);
        let mut days = BTreeSet::from([0, self.life - 1, self.life]);
        let margin_days = self.agreement.map_or(0, |agreement| agreement.margin_days);
        for asset in self.outline.0.values() {
            // Under a margin period, exposure is the move that is still possible, and a fixing ends part of that.
            let size = |day: &Day| if margin_days > 0 { day.payment.max(day.fixing) } else { day.payment };
            resolved.extend(resolved_payments(asset, size, gap_matters, step));
            resolved.extend(Peaks::new(asset).before_payments());
        }
        if let Some(agreement) = self.agreement.filter(|agreement| agreement.has_spikes()) {
            if is_smooth && !self.every_spike {
                days.extend((0..365).chain(even_days(self.life, SAMPLED_DAYS, self.agreement)));
            } else if agreement.call_days > 1 {
                return (0..=self.life).collect();
            } else {
                resolved.extend(self.outline.0.values().flat_map(|asset| payments(asset)));
            }
        }
        // From a fixing, which comes a few days before a payment, the move that it ends dies away over one margin
        // period, like the square root of the days left.
        if margin_days > 0 {
            let on_the_way = [-FIXING_DAYS, margin_days / 6, 2 * margin_days / 3];
            let on_the_way = if is_smooth { &on_the_way[..1] } else { &on_the_way[..] };
            days.extend(resolved.iter().flat_map(|day| on_the_way.iter().map(move |later| day + later)));
        }
        // A payment resets the gap under a minimum transfer, which then grows again like the square root of time.
        let around: &[i32] = match self.agreement {
            Some(_) if gap_matters => &[-1, 0, 1, 3, 7],
            Some(agreement) if agreement.minimum_transfer() > 0.0 => &[-1, 0, 4],
            _ => &[-1, 0],
        };
        for jump in resolved.into_iter().flat_map(|payment| self.jumps(payment)) {
            days.extend(around.iter().map(|offset| jump + offset));
        }
        let lag = self.agreement.map_or(0, Agreement::unpaid_days);
        let resets: Vec<i32> = (0..self.life).filter(|day| self.outline.on(*day).any(|asset| asset.resets)).collect();
        if resets.len() <= MOST_RESETS {
            days.extend(resets.iter().flat_map(|reset| AROUND_RESET.map(|offset| reset + lag + offset)));
        }
        let fill =
            |days: &BTreeSet<i32>| Balancer::new(self.outline, lag).fill(days.range(0..=self.life).copied(), step);
        let filled = fill(&days);
        let peaks: Vec<i32> =
            self.outline.0.values().flat_map(|asset| Peaks::new(asset).inside_steps(&filled, lag)).collect();
        if peaks.is_empty() {
            return filled.into_iter().collect();
        }
        days.extend(peaks);
        fill(&days).into_iter().collect()
    }

    /// The days on which a payment makes an exposure jump: as it leaves the value, and as it leaves the collateral.
    /// The initial margin that we post jumps on the day itself.
    fn jumps(&self, payment: i32) -> Vec<i32> {
        let Some(agreement) = self.agreement else { return vec![payment] };
        let call = (payment + agreement.call_days - 1) / agreement.call_days * agreement.call_days;
        let margin = agreement.initial_margin.filter(MarginTerms::is_posted).map(|_| payment);
        agreement
            .lags()
            .flat_map(|lag| [payment + agreement.unpaid_days().min(lag), call + lag])
            .chain(margin)
            .collect()
    }

    /// Whether a minimum transfer leaves a gap that is not small beside the move over the margin period. The move
    /// is that of the base currency's flows, since the others could be compared with the minimum only at a price.
    pub fn gap_matters(&self) -> bool {
        let Some(agreement) = self.agreement.filter(|agreement| agreement.minimum_transfer() > 0.0) else {
            return false;
        };
        let Some(asset) = self.outline.0.get(&SimulatedAsset::Currency(self.base_currency)) else { return true };
        let (risk, weight) = (0..).zip(asset).fold((0.0, 0.0), |(risk, weight), (number, day)| {
            (risk + damping(number) * day.risk(), weight + damping(number))
        });
        let shortest_lag = agreement.lags().min().unwrap_or(0);
        agreement.minimum_transfer() > risk / weight * (f64::from(shortest_lag) / 365.0).sqrt()
    }
}

fn payments(asset: &[Day]) -> impl Iterator<Item = i32> {
    (0..).zip(asset).filter(|(_, day)| day.payment > 0.0).map(|(number, _)| number)
}

/// The payments to resolve, worst first, until the error from the rest is tolerable; or `every_one`.
///
/// The trapezoid rule puts a jump in the middle of its step, which is out by `step / √12` in root mean square. Half
/// the paths feel it. Balancing the steps cancels most of that, unless the jump is large enough to change which half.
fn resolved_payments(
    asset: &[Day],
    size: impl Fn(&Day) -> f64,
    every_one: bool,
    step: impl Fn(i32) -> i32,
) -> impl Iterator<Item = i32> {
    let squared_error = |(number, [eve, day]): (i32, &[Day; 2])| {
        let (jump, balanced) = (size(day), day.parts.iter().map(|part| part * part).sum::<f64>());
        let deviation = eve.risk() * (f64::from(number) / 365.0).sqrt();
        let left = (UNBALANCED + 3.0 * jump / deviation).min(1.0);
        let squared_jump = jump * jump - balanced * (1.0 - left * left);
        (squared_jump * (0.5 * damping(number) * f64::from(step(number))).powi(2) / 12.0, number)
    };
    let jumps = (1..).zip(asset.array_windows()).filter(|(_, [_, day])| size(day) > 0.0);
    let mut errors: Vec<(f64, i32)> = jumps.map(squared_error).collect();
    errors.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut left, area) = (errors.iter().map(|(squared, _)| squared).sum::<f64>(), exposure_area(asset));
    let too_large = move |(squared, _): &(f64, i32)| {
        let allowed = area * if *squared < WORTHWHILE * left { DIFFUSE_TOLERANCE } else { TOLERANCE };
        let is_too_large = every_one || left > allowed * allowed;
        left -= squared;
        is_too_large
    };
    errors.into_iter().take(MOST_RESOLVED).take_while(too_large).map(|(_, day)| day)
}
