//! Market data by name, with an error that says what is missing.

use indexmap::IndexMap;

use super::{CreditCurve, Equity, Index, InflationCurve, Market, Pair};
use crate::pricing::input::{Code, Invalid, Located, Note, nearest_hint};
use crate::pricing::time::Date;

fn named<'a, T>(items: &'a IndexMap<String, T>, kind: &str, name: &str) -> Result<&'a T, Invalid> {
    items.get(name).ok_or_else(|| {
        let hint = nearest_hint(name, items.keys().map(String::as_str));
        Invalid::new(Code::MissingData, format!("the market has no {kind} `{name}`{hint}"))
    })
}

impl Market {
    pub fn index(&self, name: &str) -> Result<&Index, Invalid> {
        self.conventions.index(name)
    }

    pub fn credit_curve(&self, name: &str) -> Result<&CreditCurve, Invalid> {
        named(&self.credit, "credit curve", name)
    }

    pub fn inflation_curve(&self, name: &str) -> Result<&InflationCurve, Invalid> {
        named(&self.inflation, "inflation curve", name)?.as_ref().map_err(Invalid::clone)
    }

    pub fn equity(&self, name: &str) -> Result<&Equity, Invalid> {
        named(&self.equities, "equity", name)
    }

    /// The rate set on `date`, or `None` if it is to be forecast. Today's is used if given.
    pub fn fixing(&self, index: &Index, date: Date) -> Result<Option<f64>, Invalid> {
        self.published(&index.name, date)
    }

    /// The same for an exchange rate, which may be given either way round.
    pub fn fx_fixing(&self, pair: Pair, date: Date) -> Result<Option<f64>, Invalid> {
        if date > self.as_of {
            return Ok(None);
        }
        let (name, inverse) = (pair.to_string(), pair.inverse().to_string());
        let quoted_inverted = self.fx.contains_key(&pair.inverse()) && !self.fixings.contains_key(&name);
        if self.fixings.contains_key(&inverse) || quoted_inverted {
            return Ok(self.published(&inverse, date)?.map(f64::recip));
        }
        self.published(&name, date)
    }

    #[inline]
    fn published(&self, name: &str, date: Date) -> Result<Option<f64>, Invalid> {
        if date > self.as_of {
            return Ok(None);
        }
        match self.fixings.get(name).and_then(|history| history.get(&date)) {
            None if date < self.as_of => {
                let detail = format!("needs the {name} fixing of {date}; add it to the market's `fixings`");
                Err(Invalid::new(Code::MissingData, detail))
            }
            rate => Ok(rate.copied()),
        }
    }

    /// The market's own warnings, pointed at a request's `market` field. A response starts from these.
    pub fn request_warnings(&self) -> Vec<Note> {
        self.warnings.clone().at("market")
    }
}
