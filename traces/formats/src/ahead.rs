//! Work done ahead of its reader, on a thread of its own.

use crate::{BranchRecord, BranchSource, TraceError};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

const PIECES_AHEAD: usize = 8;
/// Branches that cross between the threads at a time.
const BRANCHES: usize = 1 << 13;

/// Pieces that a thread fills, and fills again once they have been read.
pub struct Ahead<T> {
    full: Receiver<T>,
    empty: SyncSender<T>,
}

impl<T: Default + Send + 'static> Ahead<T> {
    /// `fill` says whether another piece follows.
    pub fn new(mut fill: impl FnMut(&mut T) -> bool + Send + 'static) -> Self {
        let (send_full, full) = sync_channel(PIECES_AHEAD);
        let (empty, take_empty) = sync_channel(PIECES_AHEAD + 2);
        std::thread::spawn(move || {
            loop {
                let mut piece = take_empty.try_recv().unwrap_or_default();
                let more = fill(&mut piece);
                if send_full.send(piece).is_err() || !more {
                    break;
                }
            }
        });
        Self { full, empty }
    }

    /// Trades `piece` for the next. There must be one.
    pub fn swap(&mut self, piece: &mut T) {
        let next = self.full.recv().expect("the thread sends every piece");
        // The thread has gone once it has sent the last one.
        self.empty.try_send(std::mem::replace(piece, next)).ok();
    }
}

#[derive(Default)]
struct Piece {
    branches: Vec<BranchRecord>,
    /// After these branches comes a fault, or the end with its count of instructions.
    ending: Option<Result<Option<u64>, TraceError>>,
}

/// A source that is decompressed and parsed on another thread.
pub struct BranchesAhead {
    ahead: Ahead<Piece>,
    piece: Piece,
}

impl BranchesAhead {
    pub fn new(mut source: Box<dyn BranchSource>) -> Self {
        let ahead = Ahead::new(move |piece: &mut Piece| {
            piece.branches.clear();
            while piece.ending.is_none() && piece.branches.len() < BRANCHES {
                let sound = piece.branches.len();
                match source.read(&mut piece.branches) {
                    Ok(true) => {}
                    Ok(false) => piece.ending = Some(Ok(source.instructions())),
                    Err(error) => {
                        piece.branches.truncate(sound);
                        piece.ending = Some(Err(error));
                    }
                }
            }
            piece.ending.is_none()
        });
        Self {
            ahead,
            piece: Piece::default(),
        }
    }
}

impl BranchSource for BranchesAhead {
    fn read(&mut self, batch: &mut Vec<BranchRecord>) -> Result<bool, TraceError> {
        if self.piece.ending.is_none() {
            self.ahead.swap(&mut self.piece);
        }
        if self.piece.branches.is_empty() {
            return self.piece.ending.clone().transpose().map(|_| false);
        } else if batch.is_empty() {
            std::mem::swap(batch, &mut self.piece.branches);
        } else {
            batch.append(&mut self.piece.branches);
        }
        Ok(true)
    }

    fn instructions(&self) -> Option<u64> {
        self.piece.ending.clone()?.ok()?
    }
}
