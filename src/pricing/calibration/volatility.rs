//! Quoted volatilities as a market gives them.

use indexmap::IndexMap;
use serde::Deserialize;
use utoipa::ToSchema;

use super::VolatilityType;
use super::sabr_grid::SabrSmiles;
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, non_negative};
use crate::pricing::market::{CapletSurface, CurveId, Grid, Index, Market, Quoting, SwaptionCube, Volatilities};
use crate::pricing::model::Strip;
use crate::pricing::product::{CapFloor, Resolver};
use crate::pricing::time::{Date, Roll, Tenor};

/// Points on one axis of a volatility grid.
pub const AXIS_POINTS: usize = 100;
/// Above this a normal volatility is surely a lognormal one.
const LARGEST_NORMAL: f64 = 0.2;

/// Quoted volatilities of caps and swaptions. An option on an index that has none is priced on the market's `model`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Volatilities)]
pub struct VolatilitiesSpec {
    /// For caps and floors, by index.
    #[serde(default)]
    pub caps: IndexMap<String, CapVolatilities>,
    /// For swaptions, by the swap's floating index.
    #[serde(default)]
    pub swaptions: IndexMap<String, SwaptionVolatilities>,
}

/// Volatilities by time and strike. Give `maturities` or `expiries`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapVolatilities {
    /// How they are quoted.
    pub volatility_type: VolatilityType,
    /// Added to rates and strikes under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
    /// For flat volatilities of whole caps, which are stripped: their lengths from spot, increasing.
    pub maturities: Option<Vec<Tenor>>,
    /// For volatilities of single periods: the times from today until their rates are known, increasing.
    pub expiries: Option<Vec<Tenor>>,
    /// Increasing. Default one column, at the money.
    pub strikes: Option<Vec<Rate>>,
    /// A year: a row for each maturity or expiry, with an entry for each strike.
    pub volatilities: Vec<Vec<Rate>>,
    /// Reads each period's volatility from a SABR smile. Default straight lines between strikes.
    pub sabr: Option<SabrSmiles>,
}

/// At-the-money volatilities by expiry and tenor, with an optional smile.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionVolatilities {
    /// How they are quoted.
    pub volatility_type: VolatilityType,
    /// Added to rates and strikes under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
    /// From today to exercise, increasing.
    pub expiries: Vec<Tenor>,
    /// The lengths of the swaps, increasing.
    pub tenors: Vec<Tenor>,
    /// At the money, a year: a row for each expiry, with an entry for each tenor.
    pub volatilities: Vec<Vec<Rate>>,
    /// Other strikes, in any order. Default none: every strike takes the at-the-money volatility.
    #[serde(default)]
    pub smile: Vec<SwaptionSmile>,
    /// Reads other strikes from SABR smiles through the at-the-money volatilities. Default straight lines.
    pub sabr: Option<SabrSmiles>,
}

/// The volatilities at one distance from the money.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwaptionSmile {
    /// The strike less the forward swap rate; not zero.
    pub strike_offset: Rate,
    /// Added to the at-the-money volatilities, and laid out as they are.
    pub spreads: Vec<Vec<Rate>>,
}

impl VolatilityType {
    /// The formula, with the `shift` that stands beside the type.
    pub fn quoting(self, shift: Rate) -> Result<Quoting, Invalid> {
        if self == Self::Lognormal {
            return Ok(Quoting::Lognormal { shift: non_negative("shift", shift.0)? });
        }
        ensure(shift.0 == 0.0, "shift", Code::Conflict, || "applies only to `lognormal` volatilities")?;
        Ok(Quoting::Normal)
    }
}

impl Quoting {
    /// Refuses a volatility that is negative, or too large to be of this type.
    pub fn volatility(self, value: f64) -> Result<f64, Invalid> {
        ensure(self != Self::Normal || value <= LARGEST_NORMAL, "", Code::OutOfRange, || {
            format!("{value} is too large for a normal volatility, where 0.008 or \"80bp\" is usual; is it lognormal?")
        })?;
        non_negative("", value)
    }
}

impl Index {
    /// The exercise date of an option that expires `tenor` after today.
    pub fn expiry_date(&self, as_of: Date, tenor: Tenor) -> Date {
        self.calendar.adjust(as_of + tenor, Roll::ModifiedFollowing)
    }
}

impl VolatilitiesSpec {
    /// The grids, and doubts about their SABR fits.
    pub(super) fn build(&self, market: &Market) -> Result<(Volatilities, Vec<Note>), Invalid> {
        let caps = by_index(market, &self.caps, CapVolatilities::build).at("caps");
        let swaptions = by_index(market, &self.swaptions, SwaptionVolatilities::build).at("swaptions");
        let ((caps, cap_doubts), (swaptions, swaption_doubts)) = Faults::both(caps, swaptions)?;
        Ok((Volatilities { caps, swaptions }, [cap_doubts.at("caps"), swaption_doubts.at("swaptions")].concat()))
    }
}

fn by_index<S, T>(
    market: &Market,
    specs: &IndexMap<String, S>,
    build: impl Fn(&S, &Market, (&Index, CurveId)) -> Result<(T, Option<Note>), Invalid>,
) -> Result<(IndexMap<String, T>, Vec<Note>), Invalid> {
    let mut doubts = Vec::new();
    let built = Faults::collect(specs.iter().map(|(name, spec)| {
        let index = Resolver { market, collateral: None }.index("", name);
        let (built, doubt) = index.and_then(|index| build(spec, market, index)).at(name)?;
        doubts.extend(doubt.map(|note| note.at("sabr").at(name)));
        Ok((name.clone(), built))
    }))?;
    Ok((built.into_iter().collect(), doubts))
}

fn axis<T: Copy>(field: &str, points: &[T], place: impl Fn(T) -> f64) -> Result<Vec<f64>, Invalid> {
    ensure(!points.is_empty(), field, Code::MissingData, || "needs at least one entry")?;
    at_most(field, points.len(), AXIS_POINTS, "entries")?;
    let places: Vec<f64> = points.iter().copied().map(place).collect();
    match places.array_windows().position(|[a, b]| b <= a) {
        Some(before) => Err(Invalid::new(Code::Conflict, "must be above the entry before it").at(before + 1).at(field)),
        None => Ok(places),
    }
}

/// A table of the given shape, with each cell passed through `cell(row, column, value)`.
pub(super) fn table<T: Copy>(
    given: &[Vec<T>],
    (rows, columns): (usize, usize),
    cell: impl Fn(usize, usize, T) -> Result<f64, Invalid>,
) -> Result<Vec<Vec<f64>>, Invalid> {
    ensure(given.len() == rows, "", Code::Conflict, || format!("needs {rows} rows, not {}", given.len()))?;
    Faults::collect(given.iter().enumerate().map(|(i, row)| {
        ensure(row.len() == columns, "", Code::Conflict, || format!("needs {columns} entries, not {}", row.len()))
            .at(i)?;
        row.iter().enumerate().map(|(j, value)| cell(i, j, *value).at(j).at(i)).collect()
    }))
}

impl SwaptionVolatilities {
    fn build(&self, market: &Market, index: (&Index, CurveId)) -> Result<(SwaptionCube, Option<Note>), Invalid> {
        let cube = self.cube(market.as_of, index.0)?;
        let Some(sabr) = &self.sabr else { return Ok((cube, None)) };
        let (sabr, warning) = sabr.of_swaptions(market, index, (&self.expiries, &self.tenors), &cube).at("sabr")?;
        Ok((SwaptionCube { sabr: Some(sabr), ..cube }, warning))
    }

    fn cube(&self, as_of: Date, index: &Index) -> Result<SwaptionCube, Invalid> {
        let quoting = self.volatility_type.quoting(self.shift)?;
        let rows = axis("expiries", &self.expiries, |tenor| as_of.years_to(index.expiry_date(as_of, tenor)))?;
        let columns = axis("tenors", &self.tenors, Tenor::years)?;
        let shape = (rows.len(), columns.len());
        let at_the_money =
            table(&self.volatilities, shape, |_, _, value| quoting.volatility(value.0)).at("volatilities")?;
        at_most("smile", self.smile.len(), AXIS_POINTS, "strikes")?;
        let mut layers = vec![(0.0, at_the_money)];
        for (position, SwaptionSmile { strike_offset: Rate(offset), spreads }) in self.smile.iter().enumerate() {
            let unused = layers.iter().all(|(other, _)| other != offset);
            let values =
                ensure(unused, "strike_offset", Code::Conflict, || "must differ from zero and from the others")
                    .and_then(|()| {
                        table(spreads, shape, |i, j, spread| quoting.volatility(layers[0].1[i][j] + spread.0))
                            .at("spreads")
                    });
            layers.push((*offset, values.at(position).at("smile")?));
        }
        layers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let grid = |(offset, values)| (offset, Grid { rows: rows.clone(), columns: columns.clone(), values });
        let (offsets, grids) = layers.into_iter().map(grid).unzip();
        Ok(SwaptionCube { quoting, offsets, grids, sabr: None })
    }
}

impl CapVolatilities {
    fn build(&self, market: &Market, index: (&Index, CurveId)) -> Result<(CapletSurface, Option<Note>), Invalid> {
        let surface = self.surface(market, index)?;
        let Some(sabr) = &self.sabr else { return Ok((surface, None)) };
        let fitted = self.strikes.is_some() && sabr.rho.is_none() && sabr.nu.is_none();
        ensure(
            self.maturities.is_none() || fitted,
            "sabr",
            Code::Conflict,
            || "with `maturities` it is fitted to the stripped caplets, so give `strikes` and leave out `rho` and `nu`",
        )?;
        let (sabr, warning) = sabr.of_caplets(market, index, &surface, self.strikes.is_some()).at("sabr")?;
        Ok((CapletSurface { sabr: Some(sabr), ..surface }, warning))
    }

    fn surface(&self, market: &Market, index: (&Index, CurveId)) -> Result<CapletSurface, Invalid> {
        let (as_of, quoting) = (market.as_of, self.volatility_type.quoting(self.shift)?);
        exactly_one(&[("maturities", self.maturities.is_some()), ("expiries", self.expiries.is_some())])?;
        let columns = axis("strikes", self.strikes.as_deref().unwrap_or(&[Rate(0.0)]), |strike| strike.0)?;
        let rows = match &self.maturities {
            Some(maturities) => axis("maturities", maturities, Tenor::years)?,
            None => {
                let expiries = self.expiries.as_deref().unwrap_or_default();
                axis("expiries", expiries, |tenor| as_of.years_to(index.0.expiry_date(as_of, tenor)))?
            }
        };
        let values = table(&self.volatilities, (rows.len(), columns.len()), |_, _, value| quoting.volatility(value.0));
        let quoted = Grid { rows, columns, values: values.at("volatilities")? };
        let Some(maturities) = &self.maturities else { return Ok(CapletSurface { quoting, grid: quoted, sabr: None }) };
        let cap = |(position, length): (usize, &Tenor)| {
            let strip = CapFloor::quoted(market, index, *length).map(|cap| Strip::of_cap(market, &cap));
            strip.and_then(|strip| strip.check(quoting).map(|()| strip)).at(position)
        };
        let caps = maturities.iter().enumerate().map(cap).collect::<Result<Vec<_>, _>>().at("maturities")?;
        Ok(CapletSurface { quoting, grid: self.stripped(quoting, &caps, &quoted)?, sabr: None })
    }

    /// For each strike, one volatility for the periods that each cap adds to the one before, so that every cap
    /// is worth what its flat volatility says.
    fn stripped(&self, quoting: Quoting, caps: &[Strip], flat: &Grid) -> Result<Grid, Invalid> {
        let mut grid = Grid { rows: Vec::new(), columns: flat.columns.clone(), values: Vec::new() };
        for (row, cap) in caps.iter().enumerate() {
            // Half a day keeps a period on the same side of a step as rounding moves it.
            let known_to = grid.rows.last().map_or(f64::MIN, |last| last + 0.5 / 365.0);
            let (earlier, added) = cap.options.split_at(cap.options.partition_point(|option| option.expiry < known_to));
            let (Some(first), Some(last)) = (added.first(), added.last()) else {
                return Err(Invalid::new(Code::Conflict, "adds no period to the cap before it")
                    .at(row)
                    .at("maturities"));
            };
            let solve = |(column, &volatility): (usize, &f64)| {
                let cap =
                    cap.out_of_the_money(if self.strikes.is_some() { flat.columns[column] } else { cap.forward() });
                let paid: f64 = earlier
                    .iter()
                    .map(|option| cap.option_value(option, quoting, grid.at(option.expiry, cap.strike)))
                    .sum();
                let (whole, rest) = (cap.value(quoting, volatility), Strip { options: added.into(), ..cap.clone() });
                // Where the flat volatility already gives the price to rounding, the price says nothing more.
                let settled = (rest.value(quoting, volatility) + paid - whole).abs() <= 1e-14 * cap.annuity();
                let detail =
                    "no volatility of its last periods gives this cap's price; it is out of line with the row before";
                let found = if settled { Some(volatility) } else { rest.implied(quoting, whole - paid) };
                found.ok_or_else(|| Invalid::new(Code::NoSolution, detail)).at(column).at(row).at("volatilities")
            };
            let step = Faults::collect(flat.values[row].iter().enumerate().map(solve))?;
            for expiry in [first.expiry].into_iter().chain((added.len() > 1).then_some(last.expiry)) {
                grid.rows.push(expiry);
                grid.values.push(step.clone());
            }
        }
        Ok(grid)
    }
}
