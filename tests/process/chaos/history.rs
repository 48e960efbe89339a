//! What clients saw of one name, and the rules that it must keep.

use std::collections::BTreeMap;

/// A write that was acknowledged, or a read of the bare name that was answered.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub kind: Kind,
    /// Ticks of one counter, taken before the request and after the answer.
    pub started: u64,
    pub ended: u64,
    /// Zero if the name was not found.
    pub version: u64,
    /// Tells each write's content from every other's.
    pub mark: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Write,
    Read,
    FlaggedRead,
}

/// `kept` has the mark of each version that is stored at the end.
pub fn violations(events: &[Event], kept: &BTreeMap<u64, u64>) -> Vec<String> {
    let mut found = Vec::new();
    let mut by_end = events.to_vec();
    by_end.sort_by_key(|event| event.ended);
    let highest = by_end.iter().scan(0, |highest, event| {
        *highest = event.version.max(*highest);
        Some(*highest)
    });
    let highest: Vec<u64> = [0].into_iter().chain(highest).collect();
    let mut written = BTreeMap::new();
    for event in events {
        let known = highest[by_end.partition_point(|earlier| earlier.ended < event.started)];
        if event.kind == Kind::Write && written.insert(event.version, event).is_some() {
            found.push(format!("given twice: {event:?}"));
        }
        if kept.get(&event.version) != Some(&event.mark) {
            found.push(format!("lost: {event:?}"));
        }
        match event.kind {
            Kind::Write if event.version <= known => found.push(format!("out of order after {known}: {event:?}")),
            Kind::Read if event.version < known => found.push(format!("stale after {known}: {event:?}")),
            _ => {}
        }
    }
    found
}

#[test]
fn each_kind_of_violation_is_found() {
    let event = |kind, started, version, mark| Event { kind, started, ended: started + 5, version, mark };
    let kept = BTreeMap::from([(1, 10), (2, 20)]);
    let after_two_writes =
        |last| violations(&[event(Kind::Write, 0, 1, 10), event(Kind::Write, 10, 2, 20), last], &kept);
    for fine in [event(Kind::Read, 12, 1, 10), event(Kind::Read, 20, 2, 20), event(Kind::FlaggedRead, 20, 1, 10)] {
        assert_eq!(after_two_writes(fine), [""; 0]);
    }
    for (wrong, word) in [
        (event(Kind::Read, 20, 1, 10), "stale"),
        (event(Kind::Write, 12, 2, 20), "given twice"),
        (event(Kind::Write, 20, 3, 30), "lost"),
        (event(Kind::FlaggedRead, 20, 2, 99), "lost"),
    ] {
        assert!(after_two_writes(wrong)[0].starts_with(word), "{wrong:?}");
    }
}
