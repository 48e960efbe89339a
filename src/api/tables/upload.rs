//! What a request with tables holds: files, and fields from its query or its form.

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::multipart::MultipartError;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::{HeaderMap, header};

use super::{CSV, FORM, XLSX, XML, ZIP};
use crate::pricing::input::Code;
use crate::tables::{Place, Remark, is_json};
use crate::{import, json};

/// Files and fields in one upload.
pub const PARTS: usize = 1_000;
/// Windows calls a CSV file by the last of these.
const OTHER_TABLES: [&str; 3] = ["text/tab-separated-values", "application/csv", "application/vnd.ms-excel"];
const BOOKS: [&str; 5] = [XML, "text/xml", "application/fpml+xml", ZIP, "application/x-zip-compressed"];

#[derive(Default)]
pub struct Upload {
    pub tables: Vec<File>,
    /// FpML documents and ORE's files. They are among the `tables` until the upload is [sorted](Self::sorted).
    pub books: Vec<File>,
    /// The request itself, or the value of the field that the part is named for.
    pub documents: Vec<File>,
    pub fields: Vec<(String, String)>,
}

pub struct File {
    /// The name of its part of the form.
    pub part: String,
    pub name: Option<String>,
    pub bytes: Bytes,
}

fn content_type(headers: &HeaderMap) -> String {
    headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default().to_ascii_lowercase()
}

/// Whether the content type is a table's, XML's, a zip's or a form's. Any other body is JSON.
pub fn holds_tables(headers: &HeaderMap) -> bool {
    let stated = content_type(headers);
    [CSV, XLSX, FORM].iter().chain(&OTHER_TABLES).chain(&BOOKS).any(|known| stated.starts_with(known))
}

impl Upload {
    pub async fn receive(headers: &HeaderMap, body: Body, fields: Vec<(String, String)>) -> Result<Self, Remark> {
        let (stated, mut upload) = (content_type(headers), Self { fields, ..Self::default() });
        if stated.starts_with(FORM) {
            upload.receive_form(headers, body).await?;
            return Ok(upload);
        }
        // Clients claim UTF-8 or Latin-1 by habit, and the file itself tells those apart.
        let charset = stated.split_once("charset=").map(|(_, charset)| charset.trim_matches(['"', ' ', ';']));
        if let Some(charset) = charset.filter(|charset| !["utf-8", "utf8", "us-ascii", "iso-8859-1"].contains(charset))
        {
            upload.fields.insert(0, ("encoding".to_owned(), charset.to_owned()));
        }
        let bytes = to_bytes(body, usize::MAX).await.map_err(|error| Remark::new(Code::Syntax, error.to_string()))?;
        // Some clients call every body XML.
        let is_request = BOOKS.iter().any(|known| stated.starts_with(known)) && is_json(None, &bytes);
        let files = if is_request { &mut upload.documents } else { &mut upload.tables };
        files.push(File { part: String::new(), name: None, bytes });
        Ok(upload)
    }

    /// With its zips unpacked, to no more than `limit` bytes in all, and its books apart from its tables.
    pub fn sorted(mut self, mut limit: usize) -> Result<Self, Remark> {
        let archives: Vec<_> = self.tables.extract_if(.., |file| import::is_archive(&file.bytes)).collect();
        for File { part, name, bytes } in archives {
            let source = Place { file: name, ..Place::default() };
            for (name, content) in import::unpack(&bytes, &mut limit).map_err(|fault| fault.within(&source))? {
                self.sort(File { part: part.clone(), name: Some(name), bytes: content.into() });
            }
        }
        self.books = self.tables.extract_if(.., |file| import::takes(&file.bytes)).collect();
        if self.tables.len() > PARTS {
            return Err(Remark::new(Code::LimitExceeded, format!("the upload is over the limit of {PARTS} tables")));
        }
        Ok(self)
    }

    async fn receive_form(&mut self, headers: &HeaderMap, body: Body) -> Result<(), Remark> {
        let unreadable = |why: String| Remark::new(Code::Syntax, format!("the form cannot be read: {why}"));
        let broken = |error: MultipartError| unreadable(error.body_text());
        let mut request = Request::new(body);
        request.headers_mut().clone_from(headers);
        // The body has passed the server's own limit.
        DefaultBodyLimit::disable().apply(&mut request);
        let mut form = Multipart::from_request(request, &()).await.map_err(|error| unreadable(error.body_text()))?;
        for _ in 0..=PARTS {
            let Some(field) = form.next_field().await.map_err(broken)? else { return Ok(()) };
            let part = field.name().unwrap_or_default().to_owned();
            let name = field.file_name().filter(|name| !name.is_empty()).map(str::to_owned);
            self.sort(File { part, name, bytes: field.bytes().await.map_err(broken)? });
        }
        Err(Remark::new(Code::LimitExceeded, format!("the form is over the limit of {PARTS} parts")))
    }

    fn sort(&mut self, file: File) {
        if (file.part == "request" && !file.bytes.is_empty()) || is_json(file.name.as_deref(), &file.bytes) {
            self.documents.push(file);
        } else if file.name.is_some()
            || file.bytes.trim_ascii().contains(&b'\n')
            || file.bytes.starts_with(b"<") && file.bytes.trim_ascii().ends_with(b">")
        {
            self.tables.push(file);
        } else if !file.bytes.is_empty() {
            self.fields.push((file.part, String::from_utf8_lossy(file.bytes.trim_ascii()).into_owned()));
        }
    }
}

impl File {
    pub fn json<T: serde::de::DeserializeOwned>(&self) -> Result<T, Remark> {
        let source = Place { file: self.name.clone().or(Some(self.part.clone())), ..Default::default() };
        json::read(&self.bytes).map_err(|invalid| Remark::from(invalid).within(&source))
    }
}
