//! Streams a source once and cuts it into chunks.

mod clock;
mod outlet;
mod reading;

use dumpmill_record::Step;
use tokio::runtime::Handle;

use super::Setting;
use crate::Result;
use crate::receipt::Outputs;
use crate::run::Run;
use crate::task::Extract;

pub(super) async fn extract(run: &Run, task: &Extract, setting: &Setting) -> Result<()> {
    let receipt = {
        let (run, task, setting, runtime) = (run.clone(), task.clone(), setting.clone(), Handle::current());
        tokio::task::spawn_blocking(move || reading::read_source(&run, &task, &setting, runtime)).await??
    };
    // Raw chunks are not among its outputs: a finished table needs none.
    Outputs::default().finish(&run.store.tables, Step::Extract, &task.id, &receipt).await
}
