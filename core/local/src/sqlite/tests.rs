//! The store's promises, in memory and in a state file.

use std::ops::Bound::{Excluded, Included, Unbounded};

use rstest::rstest;

use quartet_host::records::*;

use super::SqliteStore;

fn part(name: &str, weights: &[&str]) -> Record {
    [("NAME", name)].into_iter().chain(weights.iter().map(|weight| ("WEIGHT", *weight))).collect()
}

fn stocked(mut store: SqliteStore) -> SqliteStore {
    store.create("PARTS", &["NAME"]).unwrap();
    for record in [part("bolt", &["5", "12"]), part("nut", &["x"]), part("'; --", &["7.0"])] {
        store.append("PARTS", &record).unwrap();
    }
    store.commit().unwrap();
    store
}

fn listed(found: StoreResult<roaring::RoaringBitmap>) -> Vec<u32> {
    found.unwrap().iter().collect()
}

#[rstest]
fn searches_follow_changes_with_or_without_an_index(#[values(false, true)] indexed: bool) {
    let mut store = stocked(SqliteStore::in_memory());
    if indexed {
        store.index("PARTS", "NAME", IndexKind::Text).unwrap();
        store.index("PARTS", "WEIGHT", IndexKind::Number).unwrap();
    }
    assert_eq!(listed(store.find_equal("PARTS", "NAME", "'; --")), [3]);
    assert_eq!(listed(store.find_range("PARTS", "WEIGHT", (Included(7.0), Unbounded))), [1, 3]);
    assert_eq!(listed(store.find_range("PARTS", "WEIGHT", (Excluded(5.0), Excluded(12.0)))), [3]);
    assert!(store.replace("PARTS", RecordNumber(1), &part("nut", &[])).unwrap());
    assert!(store.delete("PARTS", RecordNumber(3)).unwrap());
    store.copy("PARTS", "COPY").unwrap();
    for file in ["PARTS", "COPY"] {
        assert_eq!(listed(store.find_matching(file, "NAME", &mut |name| name > "c")), [1, 2]);
        assert_eq!(listed(store.find_range(file, "WEIGHT", (Unbounded, Unbounded))), []);
        assert_eq!(store.distinct_values(file, "NAME").unwrap(), ["nut"]);
        assert_eq!(store.append(file, &part("pin", &[])).unwrap(), RecordNumber(4));
        assert_eq!(store.read_next(file, Some(RecordNumber(2))).unwrap().unwrap().0.0, 4);
        assert_eq!(listed(store.numbers(file)), [1, 2, 4]);
    }
}

#[test]
fn a_dropped_or_renamed_file_is_remembered_and_a_back_out_restores_it() {
    let mut store = stocked(SqliteStore::in_memory());
    store.rename("PARTS", "SPARES").unwrap();
    assert_eq!(store.status("PARTS"), Ok(FileStatus::Dropped));
    assert_eq!(store.create("SPARES", &[]), Err(StoreError::FileExists("SPARES".to_owned())));
    store.clear("SPARES").unwrap();
    assert_eq!(store.append("SPARES", &Record::new()), Ok(RecordNumber(1)));
    store.drop_file("SPARES").unwrap();
    assert_eq!(store.count("SPARES"), Err(StoreError::NoSuchFile("SPARES".to_owned())));
    store.back_out().unwrap();
    assert_eq!(store.status("SPARES"), Ok(FileStatus::Unknown));
    assert_eq!((store.files().unwrap(), store.count("PARTS")), (vec!["PARTS".to_owned()], Ok(3)));
}

#[test]
fn an_untouched_store_creates_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = SqliteStore::in_file(folder.path().join("state"));
    store.commit().unwrap();
    store.back_out().unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

/// A kill leaves on disk what is there at that moment, so a copy taken then stands for it.
#[test]
fn the_files_as_they_are_in_mid_transaction_hold_the_last_commit() {
    let live = tempfile::tempdir().unwrap();
    let killed = tempfile::tempdir().unwrap();
    let mut store = stocked(SqliteStore::in_file(live.path().join("state")));
    let size = || std::fs::metadata(live.path().join("state")).unwrap().len();
    let committed_size = size();
    store.database.as_ref().unwrap().connection.execute_batch("PRAGMA cache_size = 2").unwrap();
    store.clear("PARTS").unwrap();
    for _ in 0..200 {
        store.append("PARTS", &part(&"x".repeat(2000), &[])).unwrap();
    }
    assert!(size() > committed_size, "the open transaction must have reached the disk");
    for entry in std::fs::read_dir(live.path()).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), killed.path().join(entry.file_name())).unwrap();
    }
    let mut revived = SqliteStore::in_file(killed.path().join("state"));
    assert_eq!(revived.count("PARTS"), Ok(3));
    assert_eq!(revived.read("PARTS", RecordNumber(1)), Ok(Some(part("bolt", &["5", "12"]))));
}

#[test]
fn a_second_run_is_refused_until_the_first_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    drop(stocked(SqliteStore::in_file(&path)));
    let mut first = SqliteStore::in_file(&path);
    let mut second = SqliteStore::in_file(&path);
    assert_eq!(first.count("PARTS"), Ok(3));
    assert_eq!(second.count("PARTS"), Err(StoreError::InUse(path)));
    drop(first);
    assert_eq!(second.count("PARTS"), Ok(3));
}

#[test]
fn a_full_disk_backs_out_to_the_last_commit() {
    let folder = tempfile::tempdir().unwrap();
    let store = SqliteStore::in_file(folder.path().join("state")).with_size_limit(100_000);
    let mut store = stocked(store);
    let error = (0..200).find_map(|_| store.append("PARTS", &part(&"x".repeat(2000), &[])).err());
    assert!(matches!(error, Some(StoreError::Full(_))), "{error:?}");
    assert_eq!(store.append("PARTS", &part("pin", &[])), Ok(RecordNumber(4)));
}

#[rstest]
#[case::newer("PRAGMA user_version = 2", "needs a newer quartet")]
#[case::another_program("PRAGMA application_id = 7", "not a quartet state file")]
#[case::text("", "not a quartet state file")]
fn a_file_that_is_not_ours_is_refused_untouched(#[case] change: &str, #[case] reason: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    drop(stocked(SqliteStore::in_file(&path)));
    match change {
        "" => std::fs::write(&path, "notes").unwrap(),
        _ => rusqlite::Connection::open(&path).unwrap().execute_batch(change).unwrap(),
    }
    let before = std::fs::read(&path).unwrap();
    let error = SqliteStore::in_file(&path).put_object("area", "A", b"1").unwrap_err();
    assert!(error.to_string().contains(reason), "{error}");
    assert_eq!(std::fs::read(&path).unwrap(), before);
}

/// Every later release must pass this test with the fixture as it is.
#[test]
fn a_version_1_file_opens() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    std::fs::write(&path, include_bytes!("fixtures/version-1.state")).unwrap();
    let mut store = SqliteStore::in_file(path);
    assert_eq!(store.fields("PARTS").unwrap(), ["NAME", "WEIGHT"]);
    assert_eq!(store.description("PARTS").unwrap(), "spares");
    assert_eq!(store.read("PARTS", RecordNumber(1)), Ok(Some(part("bolt", &["5", "12"]))));
    assert_eq!(listed(store.find_equal("PARTS", "NAME", "bolt")), [1]);
    assert_eq!(listed(store.find_range("PARTS", "WEIGHT", (Included(12.0), Unbounded))), [1]);
    assert_eq!(store.append("PARTS", &Record::new()), Ok(RecordNumber(3)));
    assert_eq!(store.status("OLD"), Ok(FileStatus::Dropped));
    assert_eq!(store.objects("area").unwrap(), ["RATE"]);
    assert_eq!(store.object("area", "RATE"), Ok(Some(vec![0, 255])));
    assert_eq!(store.delete_object("area", "RATE"), Ok(true));
    assert_eq!(store.object("area", "RATE"), Ok(None));
}
