use std::sync::Arc;
use std::time::Duration;

use dumpmill_store::Folder;
use object_store::ObjectStoreExt;
use object_store::throttle::{ThrottleConfig, ThrottledStore};

use super::{World, do_wave, finish, gzip, mill_on, request, total_of, xml};
use crate::gc::lease;
use crate::{Error, GcOptions, Request, Step};

const GC: GcOptions = GcOptions { keep: 1, force: false, dry_run: false };

#[tokio::test]
async fn an_older_run_never_replaces_a_newer_one() {
    let world = World::new();
    world.upload("a.xml", xml(1..=100)).await;
    let older = world.mill.start(&request()).await.unwrap();
    world.upload("b.xml", xml(101..=200)).await;
    let newer = world.run().await.unwrap();

    let record = finish(&world.mill, &older, 0).await.unwrap();
    assert_eq!(record.tables["notes"].rows, 100);
    assert!(record.warnings[0].contains(&newer.run));
    assert_eq!(world.total().await, total_of(200));
    assert_eq!(world.keys("store/tables/notes/latest").await.len(), newer.tables["notes"].partitions.len());
}

#[tokio::test]
async fn everything_delivered_twice_is_done_once() {
    let world = World::new();
    world.upload("a.xml.gz", gzip(&xml(1..=300))).await;
    let (mill, request) = (&world.mill, Request { run: Some("2026-01-01T00:00:00Z".to_owned()), ..request() });
    let key = mill.start(&request).await.unwrap();
    world.upload("late.xml", xml(301..=400)).await;
    assert_eq!(mill.start(&request).await.unwrap(), key);
    for wave in 0.. {
        let step = do_wave(mill, &key, wave).await.unwrap();
        do_wave(mill, &key, wave).await.unwrap();
        if step == Step::Publish {
            break;
        }
    }
    let record = mill.publish(&key).await.unwrap();
    assert_eq!(finish(mill, &key, 0).await.unwrap(), record);
    assert_eq!((record.tasks.steps[&Step::Extract].run, world.total().await), (1, total_of(300)));
}

#[tokio::test]
async fn a_task_that_comes_late_leaves_a_published_result_alone() {
    let world = World::new();
    world.upload("a.xml", xml(1..=10)).await;
    let (mill, key) = (&world.mill, &world.mill.start(&request()).await.unwrap());
    let record = finish(mill, key, 0).await.unwrap();
    let result = format!("store/tables/notes/{}", record.results["total"].parquet.key).into();
    let published = world.bucket.head(&result).await.unwrap();
    for wave in 0..4 {
        mill.work(&mill.tickets(key, wave).await.unwrap()[0], None).await.unwrap();
    }
    assert_eq!(world.keys("store/tables/notes/outputs").await.len(), 4, "the reduce ran again");
    assert_eq!(world.bucket.head(&result).await.unwrap(), published);
}

/// The lease's holder is 1.
async fn world_with_gc_at_work() -> (World, Folder) {
    let world = World::new();
    world.upload("a.xml", xml(1..=10)).await;
    let tables = world.mill.store("notes").await.unwrap().tables;
    lease::renew(&tables, 1).await.unwrap();
    (world, tables)
}

async fn until_a_run_exists(tables: &Folder) {
    while !tables.list("runs").await.unwrap().iter().any(|(key, _)| key.ends_with("run.json")) {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

#[tokio::test]
async fn a_run_that_starts_during_gc_waits_for_it() {
    let (world, tables) = world_with_gc_at_work().await;
    let mill = world.mill.clone();
    let starting = tokio::spawn(async move { mill.start(&request()).await });
    until_a_run_exists(&tables).await;
    assert!(world.mill.gc("notes", GC).await.unwrap_err().to_string().contains("another gc"));
    lease::release(&tables, 2).await.unwrap();
    tokio::time::sleep(Duration::from_millis(500)).await;
    assert!(!starting.is_finished());
    lease::release(&tables, 1).await.unwrap();
    starting.await.unwrap().unwrap();
}

#[tokio::test]
async fn a_run_that_is_interrupted_while_it_waits_for_gc_has_ended() {
    let (world, tables) = world_with_gc_at_work().await;
    let error = world.mill.run_locally(&request(), until_a_run_exists(&tables)).await.unwrap_err();
    assert!(error.to_string().contains("interrupted"));
    lease::release(&tables, 1).await.unwrap();
    assert_eq!(world.mill.gc("notes", GC).await.unwrap().yielded_to, None);
}

#[tokio::test]
async fn gc_stops_for_a_run_that_starts_after_it() {
    let world = World::new();
    world.upload("a.xml", xml(1..=10)).await;
    let killed = world.mill.start(&request()).await.unwrap();
    let tables = world.mill.store("notes").await.unwrap().tables;
    // On this one thread, the newcomer gets a turn at each of gc's listings.
    let pause = ThrottleConfig { wait_list_per_call: Duration::from_millis(10), ..ThrottleConfig::default() };
    let collector = mill_on(Arc::new(ThrottledStore::new(world.bucket.clone(), pause)));
    let newcomer = async {
        while !world.mill.has_ended(&killed).await.unwrap() {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        tables.put("runs/newcomer/run.json", "{}").await.unwrap();
    };
    let (collected, ()) = tokio::join!(collector.gc("notes", GcOptions { force: true, ..GC }), newcomer);
    let collected = collected.unwrap();
    assert_eq!((collected.objects, collected.yielded_to.as_deref()), (0, Some("newcomer")));
}

#[tokio::test]
async fn gc_yields_to_a_run_that_rests_on_old_objects() {
    let world = World::new();
    for n in [100, 200] {
        world.upload("a.xml", xml(1..=n)).await;
        world.run().await.unwrap();
    }
    world.upload("a.xml", xml(1..=100)).await;
    let key = world.mill.start(&request()).await.unwrap();
    do_wave(&world.mill, &key, 0).await.unwrap();
    assert_eq!(world.mill.plan(&key, 1).await.unwrap().step, Step::Publish, "the first run's outputs are reused");

    let collected = world.mill.gc("notes", GC).await.unwrap();
    assert_eq!((collected.objects, collected.yielded_to), (0, Some(key.run.clone())));
    world.mill.publish(&key).await.unwrap();
    assert!(world.mill.gc("notes", GC).await.unwrap().objects > 0);
    assert_eq!(world.total().await, total_of(100));
}

#[tokio::test]
async fn a_run_that_gc_was_forced_to_end_cannot_publish() {
    let world = World::new();
    world.upload("a.xml", xml(1..=100)).await;
    world.run().await.unwrap();
    world.upload("a.xml", xml(1..=200)).await;
    let key = world.mill.start(&request()).await.unwrap();
    let mut wave = 0;
    while do_wave(&world.mill, &key, wave).await.unwrap() != Step::Publish {
        wave += 1;
    }
    world.mill.gc("notes", GcOptions { force: true, ..GC }).await.unwrap();
    world.mill.publish(&key).await.unwrap_err();
    assert_eq!(world.total().await, total_of(100));
}

#[tokio::test]
async fn the_first_cause_of_a_failure_stands() {
    let world = World::new();
    world.upload("a.xml", xml(1..=1)).await;
    let key = world.mill.start(&request()).await.unwrap();
    let first = world.mill.fail(&key, Error::bad_input("first")).await.unwrap();
    assert_eq!(world.mill.fail(&key, Error::failed("second")).await.unwrap(), first);
    assert_eq!(world.mill.plan(&key, 0).await.unwrap_err(), first);
}
