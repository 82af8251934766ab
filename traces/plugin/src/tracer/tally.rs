//! What a recording counts.

use super::Site;

/// What has been recorded and checked.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Records written. The successor of each was checked.
    pub instructions: u64,
    /// Those that are conditional branches.
    pub conditional_branches: u64,
    /// Loads and stores that touched just the bytes that the recorded values say.
    pub checked_accesses: u64,
    /// Entries into a signal handler.
    pub signals: u64,
    /// Records of instructions that the decoder does not know.
    pub unknown_instructions: u64,
    /// The first of those.
    pub first_unknown: Option<String>,
    /// The first record that failed a check, and how.
    pub disagreement: Option<String>,
}

fn name(site: &Site) -> String {
    format!("{:#010x} at {:#x}", site.word, site.pc)
}

impl Tally {
    #[cold]
    pub(super) fn unknown(&mut self, site: &Site) {
        self.unknown_instructions += 1;
        self.first_unknown.get_or_insert_with(|| name(site));
    }

    #[cold]
    pub(super) fn disagree(&mut self, site: &Site, how: &str) {
        self.disagreement
            .get_or_insert_with(|| format!("instruction {} {how}", name(site)));
    }
}
