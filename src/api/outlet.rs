//! Sending large replies: a piece at a time, and within the memory that they all share.

use std::io::{self, Write};
use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use tokio::sync::{Semaphore, mpsc};

use super::{Problem, Reply};
use crate::json;
use crate::pricing::input::Note;

/// A reply of this many bytes is large.
const LARGE_BYTES: usize = 4 << 20;
pub const PIECE_BYTES: usize = 64 << 10;
const JSON: [(header::HeaderName, &str); 1] = [(header::CONTENT_TYPE, "application/json")];

/// Bounds the large replies that wait for their readers.
pub struct Outlet {
    mebibytes: usize,
    room: Arc<Semaphore>,
}

impl Outlet {
    pub fn new(mebibytes: usize) -> Self {
        Self { mebibytes, room: Arc::new(Semaphore::new(mebibytes)) }
    }

    /// A large reply holds its share until it is sent. One that is larger than the whole goes alone.
    pub fn admit(&self, response: Response) -> Reply {
        let declared = response.headers().get(header::CONTENT_LENGTH).and_then(|size| size.to_str().ok()?.parse().ok());
        let size: usize = declared.unwrap_or(response.body().size_hint().lower() as usize);
        if size < LARGE_BYTES {
            return Ok(response);
        }
        let share = self.room.clone().try_acquire_many_owned((size >> 20).min(self.mebibytes) as u32);
        let share = share.map_err(|_| Problem::busy(format!("{} MiB of unread replies", self.mebibytes)))?;
        let (mut parts, body) = response.into_parts();
        parts.headers.insert(header::CONTENT_LENGTH, size.into());
        // hyper would take one large frame at once, and let go of the body and its share.
        let pieces = body.into_data_stream().flat_map(move |frame| {
            let _held = &share;
            stream::iter(frame.map_or_else(|error| vec![Err(error)], |bytes| pieces(&bytes).map(Ok).collect()))
        });
        Ok(Response::from_parts(parts, Body::from_stream(pieces)))
    }
}

fn pieces(bytes: &Bytes) -> impl Iterator<Item = Bytes> {
    bytes.chunks(PIECE_BYTES).map(|piece| bytes.slice_ref(piece))
}

pub fn reply(value: &impl Serialize) -> Reply {
    Ok((JSON, json::write(value)?).into_response())
}

/// The same for a result of any size, with `warnings` to join its own.
///
/// A large one is never whole in memory as text: it is written once to measure
/// it and to find any number that is not finite, and again as it is read.
pub fn stream_reply(value: impl Serialize + Send + 'static, warnings: Vec<Note>) -> Reply {
    let mut measured = 0;
    let rest = json::write_in_pieces(&value, &warnings, LARGE_BYTES, &mut |piece| {
        measured += piece.len();
        Ok(())
    })?;
    if measured == 0 {
        return Ok((JSON, rest).into_response());
    }
    let body = piped(Box::new(move |pipe| {
        let rest = json::write_in_pieces(&value, &warnings, PIECE_BYTES, &mut |piece| pipe.send(piece));
        pipe.send(rest.map_err(io::Error::other)?)
    }));
    Ok((JSON, [(header::CONTENT_LENGTH, measured + rest.len())], body).into_response())
}

/// Writes to a response's body, at the pace of its reader.
pub struct Pipe(mpsc::Sender<io::Result<Bytes>>);

type Source = Box<dyn FnOnce(&mut Pipe) -> io::Result<()> + Send>;

/// A body that `source` writes, on a thread of its own, once someone starts to read. An error breaks the response
/// off, so that a part is never taken for the whole.
pub fn piped(source: Source) -> Body {
    let start = async {
        let (sender, mut receiver) = mpsc::channel(2);
        tokio::task::spawn_blocking(move || {
            let mut pipe = Pipe(sender);
            if let Err(cause) = source(&mut pipe) {
                drop(pipe.0.blocking_send(Err(cause)));
            }
        });
        stream::poll_fn(move |context| receiver.poll_recv(context))
    };
    Body::from_stream(stream::once(start).flatten())
}

impl Pipe {
    fn send(&self, piece: Vec<u8>) -> io::Result<()> {
        self.0.blocking_send(Ok(piece.into())).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(bytes.to_vec()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
