//! Keeping messages short, whatever they quote.

use std::borrow::Cow;

/// Bytes of the user's text in one quotation.
const QUOTED_BYTES: usize = 120;
/// Bytes in a whole message.
const MESSAGE_BYTES: usize = 2_000;
const GAP: &str = "…";

/// The start of `text`, in at most `bytes`.
pub fn clipped(text: &str, bytes: usize) -> Cow<'_, str> {
    if text.len() <= bytes {
        return text.into();
    }
    format!("{}{GAP}", &text[..text.floor_char_boundary(bytes - GAP.len())]).into()
}

/// Cuts each long quotation short. A message that is still too long loses its middle.
pub fn shortened(message: String) -> String {
    if message.len() <= QUOTED_BYTES {
        return message;
    }
    let message = clip_between(&clip_between(&message, "`"), "\"");
    if message.len() <= MESSAGE_BYTES {
        return message;
    }
    let tail = message.ceil_char_boundary(message.len() - MESSAGE_BYTES / 2);
    format!("{}{}", clipped(&message, MESSAGE_BYTES / 2), &message[tail..])
}

fn clip_between(message: &str, mark: &str) -> String {
    let (mut kept, mut rest) = (String::new(), message);
    while let Some((before, opened)) = rest.split_once(mark)
        && let Some((quoted, after)) = opened.split_once(mark)
    {
        kept.extend([before, mark, &clipped(quoted, QUOTED_BYTES), mark]);
        rest = after;
    }
    kept + rest
}
