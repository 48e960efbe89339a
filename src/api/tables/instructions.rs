//! Everything in an upload that is not a table: the JSON request, its fields, the options and the mapping.

use std::collections::HashSet;
use std::sync::Arc;

use serde_json::Map;

use super::books::add_mapped_names;
use super::draft::Draft;
use super::kinds::Kind;
use super::schema::Schema;
use super::upload::{File, Upload};
use crate::import::Choices;
use crate::pricing::input::{Code, Invalid, nearest_hint};
use crate::store::Store;
use crate::tables::{Mapping, Options, Place, Remark, fold};

pub const MAPPING: &str = "mapping";

/// Where an upload has come to.
pub struct Scene {
    /// The route's request.
    pub schema: Schema<'static>,
    /// Bytes that a workbook may unpack to.
    pub limit: usize,
    pub store: Arc<Store>,
    /// The snapshot that the request changes.
    pub patched: Option<String>,
}

pub struct Instructions {
    /// The JSON request, with the fields laid over it.
    pub draft: Draft,
    pub options: Options,
    pub choices: Choices,
    /// Fields that are columns, and so hold for every row.
    pub constants: Vec<(String, String)>,
}

impl Instructions {
    pub fn read(scene: &Scene, kinds: &[Kind], upload: &Upload) -> Result<Self, Remark> {
        let documents = upload.documents.iter().filter(|file| file.part != MAPPING);
        let (values, requests): (Vec<_>, Vec<_>) = documents.partition(|file| scene.find_field(&file.part).is_some());
        let request = match requests[..] {
            [] => Map::new(),
            [file] => file.json()?,
            _ => return Err(Remark::new(Code::RepeatedField, "the upload has more than one JSON request")),
        };
        let mut options = Options::default();
        options.mapping = mapping(&scene.store, upload)?;
        let given = |name: &str| upload.fields.iter().any(|(own, _)| own == name);
        let of_mapping: Vec<_> = options.mapping.fields.clone().into_iter().filter(|(name, _)| !given(name)).collect();
        let mut choices = Choices::default();
        add_mapped_names(&mut choices, &options.mapping);
        let mut instructions = Self { draft: Draft::new(request), options, choices, constants: Vec::new() };
        for file in values {
            let path = scene.find_field(&file.part).map(|(path, _)| path).unwrap_or_default();
            instructions.draft.set(&path, file.json()?)?;
        }
        let mut seen = HashSet::new();
        for (position, (name, text)) in
            of_mapping.iter().chain(&upload.fields).enumerate().filter(|(_, (name, _))| name != MAPPING)
        {
            // Beside a table alone, `party` may be a column that holds for every row.
            let is_choice = !upload.books.is_empty() && instructions.choices.set(name, text)?;
            if !is_choice && !instructions.options.set(name, text)? {
                if !seen.insert(name) {
                    return Err(Remark::new(Code::RepeatedField, format!("`{name}` is given more than once")));
                }
                instructions.add_field(scene, kinds, (name, text), position < of_mapping.len())?;
            }
        }
        Ok(instructions)
    }

    fn add_field(
        &mut self,
        scene: &Scene,
        kinds: &[Kind],
        (name, text): (&str, &str),
        is_default: bool,
    ) -> Result<(), Remark> {
        let is_column = kinds.iter().any(|kind| kind.knows(&fold(name)));
        // `credit=ACME` and `bond.frequency=6M` mean columns: the request's fields of those names take a whole object.
        let fits = |(_, field): &(_, Schema)| !is_column || (!name.contains('.') && field.form().plain(text).is_ok());
        if let Some((path, field)) = scene.find_field(name).filter(fits) {
            let value =
                field.form().plain(text).map_err(|why| Remark::new(Code::InvalidValue, format!("`{name}`: {why}")))?;
            let is_given = path.iter().try_fold(&self.draft.request, |value, field| value.get(field)).is_some();
            return if is_default && is_given { Ok(()) } else { self.draft.set(&path, value) };
        }
        if !is_column {
            return Err(scene.unknown_field(name));
        }
        self.constants.push((name.to_owned(), text.to_owned()));
        Ok(())
    }
}

/// The stored mapping that the upload names, or the one that it holds.
pub fn mapping(store: &Store, upload: &Upload) -> Result<Mapping, Remark> {
    let stored = upload.fields.iter().filter(|(name, _)| name == MAPPING).map(|(_, reference)| {
        let stored = store.mappings.get(reference).map_err(|error| Remark::from(Invalid::from(error)))?;
        Ok(Mapping::clone(&stored.built))
    });
    let sent = |file: &File| {
        let source = Place { file: file.name.clone().or(Some(MAPPING.to_owned())), ..Place::default() };
        file.json::<Mapping>()?.checked().map_err(|invalid| Remark::from(invalid).within(&source))
    };
    let mut mappings = stored.chain(upload.documents.iter().filter(|file| file.part == MAPPING).map(sent));
    match (mappings.next(), mappings.next()) {
        (_, Some(_)) => Err(Remark::new(Code::RepeatedField, "the upload has more than one `mapping`")),
        (mapping, None) => mapping.unwrap_or_else(|| Ok(Mapping::default())),
    }
}

impl Scene {
    /// The field with a dotted name such as `simulation.paths`. A market's `as_of` needs no prefix.
    fn find_field(&self, name: &str) -> Option<(Vec<String>, Schema<'static>)> {
        let follow = |name: &str| {
            let field = name.split('.').try_fold(self.schema, Schema::member)?;
            Some((name.split('.').map(str::to_owned).collect(), field))
        };
        follow(name).or_else(|| follow("market.as_of").filter(|_| name == "as_of"))
    }

    pub fn unknown_field(&self, name: &str) -> Remark {
        let fields: Vec<_> = self.schema.leaves().into_iter().map(|(path, _)| path.join(".")).collect();
        let known = fields.iter().map(String::as_str).chain(Options::ALL.map(|(option, _)| option));
        Remark::new(Code::UnknownField, format!("unknown field or option `{name}`{}", nearest_hint(name, known)))
    }
}
