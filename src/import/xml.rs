//! XML as a tree that remembers which of its elements have been read. No DTD or entity is ever loaded.
//!
//! A file is parsed in two steps, so that only one trade is a tree at a time: first an outline in which each trade is
//! a leaf, and then each trade on its own.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;

use super::element::Element;
use crate::pricing::input::{Code, Note};
use crate::tables::{Place, Remark};

/// Elements inside one another.
const DEPTH: usize = 64;
/// Elements in one trade, or in a file outside its trades.
const ELEMENTS: usize = 4_000_000;
const ATTRIBUTES: usize = 64;
/// Bytes in an element's name.
const NAME_BYTES: usize = 200;

pub struct Node<'a> {
    /// Without its namespace's prefix.
    pub name: &'a str,
    /// What stands between the start tag's brackets.
    tag: &'a str,
    /// Its text or, for a leaf of an outline, its whole source.
    pub text: Cow<'a, str>,
    pub line: u32,
    pub parent: u32,
    /// The position of the first node that is not inside it.
    pub end: u32,
    pub is_read: Cell<bool>,
}

pub struct Tree<'a> {
    /// In the order of their start tags.
    pub(super) nodes: Vec<Node<'a>>,
    /// The path of the root's parent.
    pub(super) above: String,
    pub(super) ids: OnceCell<HashMap<String, usize>>,
    pub(super) warnings: RefCell<Vec<Remark>>,
}

impl<'a> Node<'a> {
    fn attributes(&self) -> Attributes<'a> {
        let mut attributes = Attributes::new(self.tag, self.tag.find(char::is_whitespace).unwrap_or(self.tag.len()));
        attributes.with_checks(false);
        attributes
    }

    pub fn attribute(&self, name: &str) -> Option<String> {
        let found = self.attributes().flatten().find(|attribute| attribute.key.into_inner() == name)?;
        Some(unescape(&found.value).ok()?.trim().to_owned())
    }

    fn check(&self) -> Result<(), (Code, String)> {
        if self.name.len() > NAME_BYTES || self.attributes().nth(ATTRIBUTES).is_some() {
            let detail = format!("a tag is over the limit of {NAME_BYTES} bytes a name or {ATTRIBUTES} attributes");
            return Err((Code::LimitExceeded, detail));
        }
        self.attributes().try_for_each(|found| unescape(&found.map_err(malformed)?.value).map(drop).map_err(malformed))
    }
}

fn malformed(cause: impl std::fmt::Display) -> (Code, String) {
    (Code::Syntax, format!("not valid XML: {cause}"))
}

impl<'a> Tree<'a> {
    /// A file, in which the elements named in `leaves` are checked but left for [`Element::unfold`].
    pub fn outline(source: &'a str, leaves: &[&str]) -> Result<Self, Remark> {
        Self::parse(source, leaves, 1, String::new())
    }

    pub(super) fn parse(source: &'a str, leaves: &[&str], line: u32, above: String) -> Result<Self, Remark> {
        let mut parser = Parser { source, leaves, nodes: Vec::new(), open: Vec::new(), leaf: None, line };
        parser.run().map_err(|(code, detail)| {
            let place = Place { line: Some(parser.line as usize), ..Place::default() };
            Remark::placed(Note::new(code, detail), place)
        })?;
        Ok(Self { nodes: parser.nodes, above, ids: OnceCell::new(), warnings: RefCell::default() })
    }

    pub fn root(&self) -> Element<'_> {
        Element::new(self, 0)
    }

    pub fn take_warnings(&self) -> Vec<Remark> {
        self.warnings.take()
    }
}

struct Parser<'a, 'b> {
    source: &'a str,
    leaves: &'b [&'b str],
    nodes: Vec<Node<'a>>,
    /// The positions of the nodes that have started and not ended.
    open: Vec<usize>,
    /// Inside a leaf: where its source starts, and how many elements are open within it.
    leaf: Option<(usize, usize)>,
    line: u32,
}

impl<'a> Parser<'a, '_> {
    fn run(&mut self) -> Result<(), (Code, String)> {
        let mut reader = Reader::from_str(self.source);
        loop {
            let from = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(malformed)?;
            let to = reader.buffer_position() as usize;
            let span = self.source.get(from..to).ok_or_else(|| malformed("a stray byte-order mark"))?;
            match event {
                Event::Start(_) => self.start(span, from)?,
                Event::Empty(_) => self.start(span, from).map(|()| self.end(to))?,
                Event::End(_) => self.end(to),
                Event::Text(_) => self.add_text(span.into())?,
                Event::CData(data) => self.add_text(data.into_inner())?,
                Event::GeneralRef(_) => self.add_text(unescape(span).map_err(malformed)?)?,
                Event::DocType(_) => {
                    return Err((Code::Unsupported, "a DOCTYPE is never read, nor its entities; remove it".into()));
                }
                Event::Eof if self.open.is_empty() && !self.nodes.is_empty() => return Ok(()),
                Event::Eof => return Err(malformed("the file ends before its root element does")),
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
            }
            self.line += span.matches('\n').count() as u32;
        }
    }

    fn start(&mut self, span: &'a str, from: usize) -> Result<(), (Code, String)> {
        if self.open.len() + self.leaf.map_or(0, |(_, depth)| depth) >= DEPTH {
            return Err((Code::LimitExceeded, format!("elements are nested past the limit of {DEPTH}")));
        }
        if let Some((_, depth)) = &mut self.leaf {
            *depth += 1;
            return Ok(());
        }
        if self.open.is_empty() && !self.nodes.is_empty() {
            return Err(malformed("a file has one root element; send several documents as files, or in a zip"));
        }
        if self.nodes.len() == ELEMENTS {
            return Err((Code::LimitExceeded, format!("this is over the limit of {ELEMENTS} elements")));
        }
        let tag = span.trim_start_matches('<').trim_end_matches('>').trim_end_matches('/');
        let full_name = tag.split(char::is_whitespace).next().unwrap_or_default();
        let name = full_name.rsplit(':').next().unwrap_or_default();
        let parent = self.open.last().map_or(0, |parent| *parent as u32);
        let node = Node { name, tag, text: "".into(), line: self.line, parent, end: 0, is_read: Cell::new(false) };
        if tag.len() > full_name.len() || name.len() > NAME_BYTES {
            node.check()?;
        }
        self.leaf = self.leaves.contains(&name).then_some((from, 0));
        self.open.push(self.nodes.len());
        self.nodes.push(node);
        Ok(())
    }

    fn end(&mut self, to: usize) {
        if let Some((_, depth @ 1..)) = &mut self.leaf {
            *depth -= 1;
        } else if let Some(position) = self.open.pop() {
            self.nodes[position].end = self.nodes.len() as u32;
            if let Some((from, _)) = self.leaf.take() {
                self.nodes[position].text = self.source[from..to].into();
            }
        }
    }

    fn add_text(&mut self, text: Cow<'a, str>) -> Result<(), (Code, String)> {
        let Some(&position) = self.open.last().filter(|_| self.leaf.is_none()) else {
            let is_allowed = self.leaf.is_some() || text.trim_ascii().is_empty();
            return if is_allowed { Ok(()) } else { Err(malformed("there is text outside the root element")) };
        };
        let held = &mut self.nodes[position].text;
        if !held.is_empty() {
            held.to_mut().push_str(&text);
        } else if !text.trim_ascii().is_empty() {
            *held = text;
        }
        Ok(())
    }
}
