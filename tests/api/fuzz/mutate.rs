//! Small random damage to a valid input.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

/// What readers of JSON, CSV, dates and a workbook's XML treat specially.
#[rustfmt::skip]
const TOKENS: [&str; 64] = [
    "\"", "\\", ",", ";", "\t", ":", "{", "}", "[", "]", "\n", "\r", " ", "\0", "\u{feff}", "\u{a0}",
    "é", "−", "٣", "İ", "😀", "\\ud800", "\\u0000", "null", "true", "{}", "[]", "\"\"", "sep=", "#N/A", "=", "'",
    "-", "+", ".", "/", "(", ")", "%", "bp", "e", "m", "Y", "T", "Z", "Feb", "NaN", "inf",
    "0", "-1", "29", "31", "60", "1899", "2200", "1048577", "1e308", "1e-320", "4294967296", "18446744073709551616",
    "<", "/>", "&#0;", "XFD",
];

pub struct Mutator(Pcg64);

impl Mutator {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound.max(1))
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    /// One to three edits. Most replace a word or a number, which leaves the rest readable.
    pub fn mutate(&mut self, valid: &[u8]) -> Vec<u8> {
        let mut bytes = valid.to_vec();
        for _ in 0..=self.below(3) {
            let (place, elsewhere) = (self.word(&bytes), self.word(&bytes));
            let (point, token) = (place.start..place.start, self.pick(&TOKENS).as_bytes().to_vec());
            let (range, content) = match self.below(10) {
                0..3 => (place, token),
                3 | 4 => (place, bytes[elsewhere].to_vec()),
                5 => (place.end..place.end, token),
                6 => (point, token.repeat(1 + self.below(300))),
                7 => (point, bytes[elsewhere.start..bytes.len().min(elsewhere.start + 80)].to_vec()),
                8 => (place.start..bytes.len().min(place.start + self.below(60)), Vec::new()),
                _ => (place.start..bytes.len().min(place.start + 1), vec![self.0.random()]),
            };
            bytes.splice(range, content);
        }
        bytes
    }

    /// The letters and digits around a random place.
    fn word(&mut self, bytes: &[u8]) -> std::ops::Range<usize> {
        let (before, after) = bytes.split_at(self.below(bytes.len()));
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric();
        before.len() - before.iter().rev().take_while(is_letter).count()
            ..before.len() + after.iter().take_while(is_letter).count()
    }
}
