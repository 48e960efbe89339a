//! A link between two of the test's own processes, which can be cut.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{sleep, spawn};
use std::time::Duration;

pub struct Wire {
    /// Where to connect, in place of the far end.
    pub address: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    far_end: Mutex<Option<String>>,
    is_cut: AtomicBool,
}

impl Wire {
    /// It drops every connection until it leads somewhere.
    pub fn new() -> Self {
        let (listener, state) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<State>::default());
        let (address, weak) = (listener.local_addr().unwrap().to_string(), Arc::downgrade(&state));
        spawn(move || {
            for near in listener.incoming().flatten() {
                let far_end = weak.upgrade().and_then(|state| state.far_end.lock().unwrap().clone());
                let Some(far) = far_end.and_then(|address| TcpStream::connect(address).ok()) else { continue };
                for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                    let state = weak.clone();
                    spawn(move || carry(from, to, &state));
                }
            }
        });
        Self { address, state }
    }

    pub fn lead_to(&self, address: Option<String>) {
        *self.state.far_end.lock().unwrap() = address;
    }

    /// Neither end is told. What they send waits, as it does in TCP's own buffers.
    pub fn set_cut(&self, is_cut: bool) {
        self.state.is_cut.store(is_cut, Relaxed);
    }
}

fn carry(mut from: TcpStream, mut to: TcpStream, state: &Weak<State>) {
    let mut buffer = [0; 16 << 10];
    drop(to.set_nodelay(true));
    loop {
        let size = from.read(&mut buffer).unwrap_or(0);
        while state.upgrade().is_some_and(|state| state.is_cut.load(Relaxed)) {
            sleep(Duration::from_millis(20));
        }
        if size == 0 || to.write_all(&buffer[..size]).is_err() {
            return drop(to.shutdown(Shutdown::Both));
        }
    }
}
