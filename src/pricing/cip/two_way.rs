//! A quote given as one number, or as a bid and an ask.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, IntoDeserializer, MapAccess, Visitor};
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::pricing::input::{Code, Invalid, Rate};

/// The two sides of a quote. We buy and borrow at the ask, and sell and lend at the bid.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sides<T = f64> {
    pub bid: T,
    pub ask: T,
}

impl Sides {
    pub fn single(value: f64) -> Self {
        Self { bid: value, ask: value }
    }

    pub fn mid(self) -> f64 {
        0.5 * (self.bid + self.ask)
    }

    /// Refuses the quote in `field` if it is crossed.
    fn uncrossed(self, field: &str) -> Result<Self, Invalid> {
        if self.bid <= self.ask {
            return Ok(self);
        }
        let detail = format!("the bid, {}, is above the ask, {}", self.bid, self.ask);
        Err(Invalid::new(Code::Conflict, detail).at("bid").at(field))
    }
}

/// An exchange rate or forward points, as a request gives them.
#[derive(Clone, Copy, Debug)]
pub struct TwoWayPrice(Sides);

/// An interest rate, as a request gives it.
#[derive(Clone, Copy, Debug)]
pub struct TwoWayRate(Sides<Rate>);

impl TwoWayPrice {
    pub fn sides(self, field: &str) -> Result<Sides, Invalid> {
        self.0.uncrossed(field)
    }
}

impl TwoWayRate {
    pub fn sides(self, field: &str) -> Result<Sides, Invalid> {
        Sides { bid: self.0.bid.0, ask: self.0.ask.0 }.uncrossed(field)
    }
}

struct SidesVisitor<T>(PhantomData<T>);

fn both_sides<'de, T: Deserialize<'de> + Copy, E: de::Error>(
    one: impl IntoDeserializer<'de, E>,
) -> Result<Sides<T>, E> {
    T::deserialize(one.into_deserializer()).map(|value| Sides { bid: value, ask: value })
}

impl<'de, T: Deserialize<'de> + Copy> Visitor<'de> for SidesVisitor<T> {
    type Value = Sides<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("one quote, or an object with `bid` and `ask`")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Sides<T>, E> {
        both_sides(value)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Sides<T>, E> {
        both_sides(value)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Sides<T>, E> {
        both_sides(value)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Sides<T>, E> {
        both_sides(text)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Sides<T>, A::Error> {
        Sides::deserialize(MapAccessDeserializer::new(map))
    }
}

/// Gives a quote its wire form and its schema, from the schema of one side.
macro_rules! two_way {
    ($name:ident, $side:expr) => {
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(SidesVisitor(PhantomData)).map(Self)
            }
        }

        impl PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                let side: fn(&str) -> RefOr<Schema> = $side;
                let sides = ObjectBuilder::new()
                    .property("bid", side("What we get when we sell or lend."))
                    .required("bid")
                    .property("ask", side("What we pay when we buy or borrow; no lower than the bid."))
                    .required("ask");
                OneOfBuilder::new()
                    .item(side("The same quote on both sides."))
                    .item(sides)
                    .description(Some("One quote, or a bid and an ask."))
                    .into()
            }
        }

        impl ToSchema for $name {}
    };
}

two_way!(TwoWayPrice, |text| ObjectBuilder::new().schema_type(Type::Number).description(Some(text)).into());
two_way!(TwoWayRate, |text| {
    let mut schema = Rate::schema();
    if let RefOr::T(Schema::OneOf(rate)) = &mut schema {
        rate.description = Some(text.to_owned());
    }
    schema
});
