//! The `Accept` header, as RFC 9110 reads it.

use std::cmp::Reverse;

use axum::http::{HeaderMap, header};

/// One entry of the header, such as `text/*;q=0.5`.
struct Range<'a> {
    name: &'a str,
    /// In thousandths.
    quality: u16,
}

impl<'a> Range<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let mut parts = text.split(';').map(str::trim);
        let name = parts.next()?;
        let quality = parts.find_map(|part| part.strip_prefix("q=").or_else(|| part.strip_prefix("Q=")));
        Some(Self { name, quality: (quality.map_or(Ok(1.0), str::parse::<f64>).ok()? * 1e3).ceil() as u16 })
    }

    /// How closely it names `media_type`, if it covers it at all.
    fn precision(&self, media_type: &str) -> Option<u8> {
        let family = media_type.split('/').next().unwrap_or_default();
        match self.name.strip_suffix("/*") {
            Some("*") => Some(0),
            Some(named) => named.eq_ignore_ascii_case(family).then_some(1),
            None => self.name.eq_ignore_ascii_case(media_type).then_some(2),
        }
    }
}

/// The best of the `offers`, by media type. Each takes its quality from the range that names it most closely. A tie
/// goes to the closer name, then to the header's order, and then to that of the offers.
pub fn preferred<T: Copy>(headers: &HeaderMap, offers: &[(&str, T)]) -> Option<T> {
    let lines = headers.get_all(header::ACCEPT).iter().filter_map(|line| line.to_str().ok());
    let ranges: Vec<_> = lines.flat_map(|line| line.split(',')).filter_map(Range::parse).collect();
    let rank = |media_type: &str| {
        let covering = ranges.iter().enumerate();
        let covering =
            covering.filter_map(|(place, range)| Some((range.precision(media_type)?, range.quality, Reverse(place))));
        let (precision, quality, place) = covering.max()?;
        (quality > 0).then_some((quality, precision, place))
    };
    let ranked = offers.iter().rev().filter_map(|(media_type, offer)| Some((rank(media_type)?, *offer)));
    ranked.max_by_key(|(rank, _)| *rank).map(|(_, offer)| offer)
}
