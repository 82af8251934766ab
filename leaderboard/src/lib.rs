//! Result records, scoring, tables and the web page of a contest.
