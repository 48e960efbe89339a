//! Reading an element. Whatever is asked for is marked as read, so that what is left over can refuse its trade.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::xml::{Node, Tree};
use crate::pricing::input::{Code, Note, words};
use crate::pricing::time::Date;
use crate::tables::{Place, Remark};

pub type Read<T> = Result<T, Remark>;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    tree: &'a Tree<'a>,
    pub position: usize,
}

impl<'a> Element<'a> {
    pub(super) fn new(tree: &'a Tree<'a>, position: usize) -> Self {
        Self { tree, position }
    }

    fn node(self) -> &'a Node<'a> {
        &self.tree.nodes[self.position]
    }

    fn at(self, position: usize) -> Self {
        Self { position, ..self }
    }

    pub fn name(self) -> &'a str {
        self.node().name
    }

    pub fn text(self) -> &'a str {
        self.node().text.trim()
    }

    pub fn attribute(self, name: &str) -> Option<String> {
        self.node().attribute(name).filter(|value| !value.is_empty())
    }

    /// A leaf of an outline, as a tree of its own.
    pub fn unfold(self) -> Read<Tree<'a>> {
        let names: Vec<_> = self.ancestors().map(Self::name).collect();
        let above = names.iter().rev().flat_map(|name| ["/", name]).collect();
        Tree::parse(&self.node().text, &[], self.node().line, above)
    }

    /// From its parent outwards.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        let parent = |element: &Self| (element.position > 0).then(|| element.at(element.node().parent as usize));
        std::iter::successors(parent(&self), parent)
    }

    /// Its children, without marking them.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |position: usize| (position < self.node().end as usize).then(|| self.at(position));
        std::iter::successors(inside(self.position + 1), move |child| inside(child.node().end as usize))
    }

    /// Itself and everything inside it, without marking them.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.position..self.node().end as usize).map(move |position| self.at(position))
    }

    pub fn marked(self) -> Self {
        self.node().is_read.set(true);
        self
    }

    pub fn all(self, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name).map(Self::marked)
    }

    /// The first child of that name. A second one stays unread.
    pub fn child(self, name: &str) -> Option<Self> {
        self.all(name).next()
    }

    /// The same, unless it is empty: ORE writes `<FirstDate/>` for what is not given.
    pub fn filled(self, name: &str) -> Option<Self> {
        self.child(name).filter(|child| !child.text().is_empty() || child.children().next().is_some())
    }

    pub fn need(self, name: &str) -> Read<Self> {
        self.child(name).ok_or_else(|| self.fault(Code::MissingField, format!("`{name}` is required")))
    }

    /// What `read` makes of the child, if it is filled.
    pub fn optional<T>(self, name: &str, read: impl FnOnce(Self) -> Read<T>) -> Read<Option<T>> {
        self.filled(name).map(read).transpose()
    }

    pub fn is_set(self, name: &str) -> Read<bool> {
        Ok(self.optional(name, Self::flag)?.unwrap_or(false))
    }

    /// Passes over the children that change no cash flow. Their names have spaces between them.
    pub fn skip(self, names: &str) {
        for child in self.children().filter(|child| child.is_among(names)) {
            if !child.marked().name().ends_with("Reference") {
                child.skip_all();
            }
        }
    }

    /// Passes over the elements with these names, at any depth, and leaves any other unread.
    pub fn skip_known(self, names: &str) {
        self.descendants().filter(|element| element.is_among(names)).for_each(|known| known.node().is_read.set(true));
    }

    pub fn is_among(self, names: &str) -> bool {
        names.split(' ').any(|name| name == self.name())
    }

    pub fn skip_all(self) {
        self.descendants().for_each(|element| element.node().is_read.set(true));
    }

    /// Refuses the first element inside it that nothing has read.
    pub fn finish(self) -> Read<()> {
        match self.descendants().skip(1).find(|element| !element.node().is_read.get()) {
            Some(unread) => unread.refuse(format!(
                "`{}` is unknown here, or is a term that our trades cannot hold, and it may change the cash flows",
                unread.name()
            )),
            None => Ok(()),
        }
    }

    /// The element, in the same trade, whose `id` is this one's `href`.
    pub fn target(self) -> Read<Self> {
        let ids = self.tree.ids.get_or_init(|| {
            self.at(0).descendants().filter_map(|element| Some((element.attribute("id")?, element.position))).collect()
        });
        let href = self.attribute("href").unwrap_or_default();
        let missing = || self.fault(Code::UnknownName, format!("nothing in the trade has the id `{href}`"));
        ids.get(&href).map(|position| self.at(*position)).ok_or_else(missing)
    }

    pub fn parse<T: FromStr<Err: Display>>(self) -> Read<T> {
        self.text().parse().map_err(|why| self.invalid(format!("`{}` cannot be read: {why}", self.text())))
    }

    pub fn number(self) -> Read<f64> {
        let number = self.text().parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.invalid(format!("`{}` is not a number", self.text())))
    }

    pub fn positive(self) -> Read<f64> {
        let number = self.number()?;
        if number > 0.0 { Ok(number) } else { Err(self.invalid(format!("must be above zero, not {number}"))) }
    }

    pub fn flag(self) -> Read<bool> {
        words::flag(self.text()).ok_or_else(|| self.invalid(format!("`{}` is neither true nor false", self.text())))
    }

    pub fn date(self) -> Read<Date> {
        date(self.text()).map_err(|why| self.invalid(why))
    }

    /// The meaning of its text, among `choices`. Spellings that share a meaning have spaces between them.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Read<T> {
        let is_meant = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(self.text()));
        choices.iter().find(|(words, _)| is_meant(words)).map(|(_, meaning)| *meaning).ok_or_else(|| {
            let known: Vec<_> = choices.iter().flat_map(|(words, _)| words.split(' ')).collect();
            self.fault(Code::Unsupported, format!("`{}` is not read; these are: {}", self.text(), known.join(", ")))
        })
    }

    /// Which of the API's `known` words its text is, by the desk's spellings.
    pub fn word<T: DeserializeOwned>(self, known: &[&str]) -> Read<T> {
        let word = words::choice(self.text(), known.iter().copied());
        word.and_then(|word| serde_json::from_value(Value::from(word)).ok())
            .ok_or_else(|| self.fault(Code::Unsupported, format!("`{}` is none of {}", self.text(), known.join(", "))))
    }

    /// As in `/trade/swap/swapStream[2]/paymentDates`.
    fn path(self) -> String {
        const MOST_COUNTED: usize = 256;
        let step = |element: Self| {
            let siblings = element.ancestors().take(1).flat_map(Self::children).take(MOST_COUNTED);
            let alike: Vec<_> = siblings.filter(|sibling| sibling.name() == element.name()).collect();
            match alike.iter().position(|sibling| sibling.position == element.position) {
                Some(before) if alike.len() > 1 => format!("/{}[{}]", element.name(), before + 1),
                _ => format!("/{}", element.name()),
            }
        };
        let steps: Vec<_> = [self].into_iter().chain(self.ancestors()).map(step).collect();
        steps.iter().rev().fold(self.tree.above.clone(), |path, step| path + step)
    }

    pub fn place(self) -> Place {
        Place { line: Some(self.node().line as usize), path: Some(self.path()), ..Place::default() }
    }

    pub fn fault(self, code: Code, detail: impl Into<String>) -> Remark {
        Remark::placed(Note::new(code, detail), self.place())
    }

    pub fn invalid(self, detail: impl Into<String>) -> Remark {
        self.fault(Code::InvalidValue, detail)
    }

    /// Refuses a term that our trades cannot hold.
    pub fn refuse<T>(self, detail: impl Into<String>) -> Read<T> {
        Err(self.fault(Code::Unsupported, detail))
    }

    pub fn require(self, holds: bool, detail: &str) -> Read<()> {
        if holds { Ok(()) } else { self.refuse(detail) }
    }

    pub fn warn(self, code: Code, detail: impl Into<String>) {
        const MOST_IN_A_TRADE: usize = 100;
        let mut warnings = self.tree.warnings.borrow_mut();
        if warnings.len() < MOST_IN_A_TRADE {
            warnings.push(self.fault(code, detail));
        }
    }
}

/// `2026-01-15`, with or without a time zone, or `20260115`, `2026/01/15` or `2026.01.15`.
pub fn date(text: &str) -> Result<Date, String> {
    let is_zone = |rest: &[u8]| matches!(rest, [] | [b'Z'] | [b'+' | b'-', _, _, b':', _, _]);
    match (text.as_bytes(), text.is_ascii()) {
        ([_, _, _, _, b'-' | b'/' | b'.', _, _, b'-' | b'/' | b'.', _, _, zone @ ..], true) if is_zone(zone) => {
            text[..10].replace(['/', '.'], "-").parse()
        }
        (digits @ [_, _, _, _, _, _, _, _], _) if digits.iter().all(u8::is_ascii_digit) => {
            format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..]).parse()
        }
        _ => text.parse(),
    }
}
