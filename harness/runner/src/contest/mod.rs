//! Running a contest.
