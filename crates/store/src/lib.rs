//! Where dumpmill reads and writes objects.
//!
//! A [`Location`] is a path or URL as a user writes it. [`Providers`] turns one into a [`Folder`] of an
//! [`object_store::ObjectStore`], and a [`Store`] is the three folders that a job writes to. Inputs are
//! [`SourceFile`]s, which [`SourceReader`] reads as if they were local, wherever they are.

pub mod conformance;
mod error;
pub mod faults;
mod folder;
mod local;
mod location;
mod meter;
mod providers;
mod retry;
mod secrets;
mod source;
mod store;
mod written;

pub use error::{Error, Result, describe};
pub use folder::{Folder, Versioned, Writer, content_type};
pub use local::LocalStore;
pub use location::Location;
pub use meter::Meter;
pub use object_store::ObjectMeta;
pub use providers::{Provider, Providers};
pub use retry::{Transient, retrying};
pub use secrets::Secrets;
pub use source::{SourceFile, SourceReader, list_sources};
pub use store::{Store, StoreLocations};
pub use written::Written;
