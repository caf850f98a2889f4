//! Black-box tests of the built `dumpmill`. They are one program, because each would be slow to link.

mod commands;
mod court;
mod downloads;
mod init;
mod interruptions;
mod la_crime;
mod limits;
mod reruns;
mod stackexchange;
mod stale;
mod store_formats;
mod support;
