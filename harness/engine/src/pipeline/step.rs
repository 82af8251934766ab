//! One micro-op's way through the pipeline.
//!
//! `ALL` is whether the entry follows every micro-op, `FRONT` whether the front end is used, and
//! `CALM` whether the pipeline [is calm](Pipeline::is_calm).

use super::window::Commits;
use super::{Clock, FILL_LATENCY, Pipeline};
use crate::events::DECODE_DELAY;
use crate::later;
use crate::micro_ops::{Kind, Timing};
use crate::plan::Plan;
use branchmark_api::Fetched;

/// The micro-op that is being timed.
#[derive(Clone, Copy)]
pub struct Turn<'a> {
    pub plan: &'a Plan,
    pub timing: &'a Timing,
    /// That of `timing`, as a constant.
    pub kind: Kind,
    /// Those of `timing`, as a constant for a load that has none.
    flags: u8,
    /// Its place in the stretch.
    pub place: usize,
}

impl Turn<'_> {
    /// Whether the micro-op has one of the flags of [`Timing`].
    #[inline(always)]
    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Takes the micro-op at `place`. `time` is compiled once for each kind, so this is the only
    /// branch on it.
    #[inline(always)]
    pub fn take<T>(plan: &Plan, place: usize, time: impl FnOnce(Turn) -> T) -> T {
        let timing = &plan.timings[place];
        let turn = |kind| Turn {
            plan,
            timing,
            kind,
            flags: timing.flags,
            place,
        };
        // The host predicts these tests better than it would one jump through a table.
        if timing.kind == Kind::Simple {
            time(turn(Kind::Simple))
        } else if timing.kind.is(Kind::Load) {
            if timing.flags == 0 {
                time(Turn {
                    flags: 0,
                    ..turn(Kind::Load)
                })
            } else {
                std::hint::cold_path();
                time(turn(Kind::Load))
            }
        } else if timing.kind.is(Kind::Branch) {
            time(turn(Kind::Branch))
        } else if timing.kind.is(Kind::Store) {
            time(turn(Kind::Store))
        } else {
            time(turn(Kind::Compute))
        }
    }
}

impl Pipeline<'_> {
    /// Times one micro-op. Gives `false` if the pipeline was `CALM` and is so no longer.
    #[inline(always)]
    pub(super) fn step<const ALL: bool, const FRONT: bool, const CALM: bool>(
        &mut self,
        clock: &mut Clock,
        commits: &Commits,
        turn: Turn,
    ) -> bool {
        let (timing, kind) = (turn.timing, turn.kind);
        let produced = |source: usize| self.produced[usize::from(timing.waits_for[source])];
        let mut ready = later(produced(0), clock.fetch + FILL_LATENCY);
        if kind.usual_sources() > 1 {
            ready = later(produced(1), ready);
        }
        if kind.usual_sources() > 2 {
            ready = later(produced(2), ready);
        } else if kind != Kind::Simple && turn.has(Timing::MORE_SOURCES) {
            std::hint::cold_path();
            ready = later(later(produced(1), produced(2)), ready);
        }
        let issue = match kind {
            Kind::Load | Kind::Store => self.memory_lanes.book(ready),
            _ => self.other_lanes.book(ready),
        };
        let done = match kind {
            Kind::Load => self.load(turn, issue + 1),
            Kind::Compute => issue + u64::from(timing.latency),
            _ => issue + 1,
        };
        let is_sent = self.prefetch::<CALM>(turn, clock.fetch);
        if kind == Kind::Store {
            self.store(turn, done, clock.commit);
        }
        self.produced[usize::from(timing.produces)] = done;
        clock.commit = later(clock.commit, done);
        commits.own[turn.place].set(clock.commit);
        if FRONT || !CALM {
            self.previous_fetch = clock.fetch;
        }
        if ALL {
            self.announce::<FRONT>(clock, turn, issue, done);
        }
        let oldest = commits.oldest[turn.place].get();
        if kind == Kind::Branch {
            self.branch::<ALL, FRONT, CALM>(clock, turn, oldest, done);
        } else if CALM && !is_sent {
            self.previous_fetch = clock.fetch;
            self.extend_bundle::<false>(clock, oldest, timing.last);
            return false;
        } else {
            self.extend_bundle::<CALM>(clock, oldest, kind == Kind::Simple || timing.last);
        }
        true
    }

    /// Tells the entry of all that comes before the fetch of the micro-op at `place`, and of that.
    #[inline(always)]
    pub(super) fn begin<const ALL: bool, const FRONT: bool>(
        &mut self,
        clock: &mut Clock,
        plan: &Plan,
        place: usize,
    ) {
        if FRONT && let Some(inspector) = &mut self.inspector {
            let before = plan.timings[..place].last();
            inspector.gap += u64::from(before.is_none_or(|previous| previous.last));
        }
        if !ALL {
            return;
        }
        if FRONT && self.wanted.revise {
            self.clock = *clock;
            self.await_fetch();
            *clock = self.clock;
        }
        self.events
            .deliver(self.entry, &mut self.slots, clock.fetch);
        if self.wanted.fetch {
            let (known, mut event) = (plan.description(place), Fetched::default());
            event.seq = plan.first_seq + place as u64;
            event.piece = known.op.piece;
            event.pc = known.pc;
            event.cycle = clock.fetch;
            self.entry.fetch(&event);
        }
    }

    /// Queues a micro-op's events.
    #[inline(always)]
    fn announce<const FRONT: bool>(&mut self, clock: &Clock, turn: Turn, issue: u64, done: u64) {
        if matches!(turn.kind, Kind::Load | Kind::Store) {
            self.events.add_address(issue + 1);
        }
        let is_branch = turn.kind == Kind::Branch;
        let event = self.events.add(is_branch, done, clock.commit);
        turn.plan.fill(event, turn.place, turn.kind);
        if FRONT && self.wanted.preview {
            let mut event = *event;
            event.cycle = clock.fetch;
            self.entry.preview(&event);
        }
        if FRONT
            && let Some(inspector) = &mut self.inspector
            && inspector.wanted.contains(&event.seq)
        {
            let decode = clock.fetch + DECODE_DELAY;
            inspector.micro_op(event, [clock.fetch, decode, issue, done, clock.commit]);
        }
    }
}
