//! Declarations that give a type its wire form and its schema together.

use utoipa::ToSchema;
use utoipa::openapi::schema::{Discriminator, ObjectBuilder, OneOfBuilder, SchemaFormat, Type};
use utoipa::openapi::{Ref, RefOr, Schema};

/// Declares an enum of structs, chosen in JSON by a `"type"` field beside the struct's own.
///
/// Serde's own `tag = "type"` buffers the object and loses the path that errors need, so the enum
/// derives the plain form and the JSON reader finds the tag. Each struct belongs to one variant.
macro_rules! tagged {
    ($(#[doc = $doc:literal])* pub enum $name:ident { $($tag:literal => $variant:ident($body:ty),)+ }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, serde::Deserialize)]
        pub enum $name {
            $(#[serde(rename = $tag)] $variant($body),)+
        }

        impl $name {
            /// The `type` that names this variant in JSON.
            pub fn tag(&self) -> &'static str {
                match self { $(Self::$variant(_) => $tag,)+ }
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                let variants = [$(($tag, <$body as utoipa::ToSchema>::name())),+];
                $crate::pricing::input::tagged_schema(concat!($($doc),*), &variants)
            }
        }

        impl utoipa::ToSchema for $name {
            fn schemas(schemas: &mut Vec<(String, utoipa::openapi::RefOr<utoipa::openapi::Schema>)>) {
                $($crate::pricing::input::variant_schema::<$body>($tag, schemas);)+
            }
        }
    };
}
pub(crate) use tagged;

/// Makes a type with `FromStr<Err = String>` and `Display` a JSON string.
macro_rules! text_type {
    ($name:ident, $description:literal, $example:literal $(, format = $format:literal)?) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Text;
                impl serde::de::Visitor<'_> for Text {
                    type Value = $name;

                    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                        write!(f, "text such as \"{}\"", $example)
                    }

                    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<$name, E> {
                        text.parse().map_err(E::custom)
                    }
                }
                deserializer.deserialize_str(Text)
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                $crate::pricing::input::text_schema($description, $example, &[$($format)?])
            }
        }

        impl utoipa::ToSchema for $name {}
    };
}
pub(crate) use text_type;

pub fn text_schema(description: &str, example: &str, format: &[&str]) -> RefOr<Schema> {
    ObjectBuilder::new()
        .schema_type(Type::String)
        .format(format.first().map(|format| SchemaFormat::Custom(format.to_string())))
        .description(Some(description))
        .examples([example])
        .into()
}

pub fn tagged_schema(description: &str, variants: &[(&str, std::borrow::Cow<str>)]) -> RefOr<Schema> {
    let reference = |name: &str| Ref::from_schema_name(name);
    let mapping = variants.iter().map(|(tag, name)| (*tag, reference(name).ref_location));
    variants
        .iter()
        .fold(OneOfBuilder::new(), |one_of, (_, name)| one_of.item(reference(name)))
        .discriminator(Some(Discriminator::with_mapping("type", mapping)))
        .description(Some(description.trim()))
        .into()
}

/// Registers the schema of `T` with the `type` field that selects it.
pub fn variant_schema<T: ToSchema>(tag: &str, schemas: &mut Vec<(String, RefOr<Schema>)>) {
    let mut schema = T::schema();
    if let RefOr::T(Schema::Object(object)) = &mut schema {
        let field = ObjectBuilder::new()
            .schema_type(Type::String)
            .enum_values(Some([tag]))
            .description(Some(format!("Always `{tag}`.")));
        object.properties.shift_insert(0, "type".into(), field.into());
        object.required.insert(0, "type".into());
    }
    schemas.push((T::name().into(), schema));
    T::schemas(schemas);
}
