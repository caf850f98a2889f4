//! Programs, where the machine that plans is not the one that works.

use std::fs;

use super::{JOB, World, do_wave, finish, request, xml};
use crate::{Request, Step};

/// Of a job in the bucket, whose table passes through `program`.
async fn request_with(world: &World, program: &str) -> Request {
    world.upload("a.xml", xml(1..=5)).await;
    let job = world.mill.providers.folder(&"s3://bucket/notes".parse().unwrap()).await.unwrap();
    job.put("job.toml", format!("{JOB}stages = [{{ kind = 'exec', program = {program} }}]")).await.unwrap();
    Request { job: "s3://bucket/notes".to_owned(), ..request() }
}

#[tokio::test]
async fn a_worker_refuses_to_run_another_tool_than_was_planned() {
    let (world, tool) = (World::new(), tempfile::NamedTempFile::new().unwrap());
    fs::write(&tool, "exec cat").unwrap();
    let request = request_with(&world, &format!("{{ command = ['sh', {:?}] }}", tool.path())).await;
    let key = world.mill.start(&request).await.unwrap();
    do_wave(&world.mill, &key, 0).await.unwrap();
    fs::write(&tool, "cat").unwrap();
    let error = do_wave(&world.mill, &key, 1).await.unwrap_err().to_string();
    assert!(error.contains(&format!("{} is not the same here", tool.path().display())), "{error}");
}

#[tokio::test]
async fn in_a_cloud_nothing_is_reused_that_rests_on_a_variable_which_plan_cannot_see() {
    for (variable, converted_again) in [("PATH", 0), ("SET_ON_THE_WORKERS_ALONE", 1)] {
        let mut world = World::new();
        world.mill.platform.name = "aws";
        let request = request_with(&world, &format!("{{ command = ['cat'], env = ['{variable}'] }}")).await;
        for converted in [1, converted_again] {
            let record = finish(&world.mill, &world.mill.start(&request).await.unwrap(), 0).await.unwrap();
            assert_eq!(record.tasks.steps[&Step::Convert].run, converted, "{variable}");
        }
    }
}
