//! Finding members in folders as people export them, and finding nothing outside them.
#![cfg(test)]

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::source::{Encoding, SourceMap};
use quartet_host::library::{Library, Naming, Search};
use quartet_local::folders::Folders;
use quartet_local::memory::MemoryLibrary;
use rstest::rstest;
use tempfile::TempDir;

fn library(files: &[&str], roots: &[&str]) -> (TempDir, Folders) {
    let top = tempfile::tempdir().unwrap();
    for file in files {
        let path = top.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, file).unwrap();
    }
    let roots = roots.iter().map(|root| top.path().join(root)).collect();
    (top, Folders::new(roots, Arc::default(), Encoding::Auto, CodePage::Ibm037))
}

fn named(name: &str) -> Search<'_> {
    let naming = Naming::WholeOrShort;
    Search { name, naming, endings: &["src", "txt", ""], preferred_folders: &[], from: None }
}

/// Each file holds its own path.
fn found(library: &dyn Library, search: Search<'_>) -> Option<String> {
    Some(library.source(&library.find(search)?.member).unwrap().text.clone())
}

#[rstest]
#[case("pay", Some("lib/deep/PAY.SRC"))]
#[case("TAX", Some("lib/tax.pgm.src"))]
#[case("A#1&", Some("lib/A#1&-Month_end (old).src"))]
#[case("MY-PROC", Some("lib/my-proc.src"))]
#[case("MY", Some("lib/my.txt"))]
#[case("A.B", Some("lib/a.b.src"))]
#[case("C.D", Some("lib/c.d"))]
#[case("pay.src", Some("lib/deep/PAY.SRC"))]
#[case("ÉTÉ 2", Some("lib/bibliothèque x/été 2"))]
#[case("ignored", Some("lib/ignored.src"))]
#[case("hidden", None)]
#[case("notes", None)]
#[case("outside", None)]
#[case("../outside", None)]
fn finds_by_name(#[case] name: &str, #[case] expected: Option<&str>) {
    let files = [
        "lib/deep/PAY.SRC",
        "lib/pay.txt",
        "lib/tax.pgm.src",
        "lib/A#1&-Month_end (old).src",
        "lib/my-proc.src",
        "lib/my.txt",
        "lib/a.b.src",
        "lib/c.d",
        "lib/bibliothèque x/été 2",
        "lib/ignored.src",
        "lib/.git/hidden.src",
        "lib/notes.md",
        "outside.src",
    ];
    let (top, folders) = library(&files, &["lib"]);
    std::fs::write(top.path().join("lib/.gitignore"), "ignored.src").unwrap();
    assert_eq!(found(&folders, named(name)).as_deref(), expected);
}

#[test]
fn a_short_name_counts_only_when_asked_for() {
    let library = MemoryLibrary::new(&SourceMap::default(), [("check-input.src", "text")]);
    assert_eq!(found(&library, named("CHECK")).as_deref(), Some("text"));
    assert_eq!(found(&library, Search { naming: Naming::Whole, ..named("CHECK") }), None);
}

#[test]
fn preferred_folders_then_roots_then_nearness_decide() {
    let (top, folders) = library(&["z/one/p.src", "z/two/p.src", "a/p.src"], &["z", "a", "z/one"]);
    assert_eq!(folders.members().len(), 3);
    assert_eq!(folders.find(named("P")).unwrap().rivals.len(), 1);
    let asker = top.path().join("z/two/q.src");
    let near = Search { from: Some(&asker), ..named("P") };
    assert_eq!(found(&folders, near).as_deref(), Some("z/two/p.src"));
    assert_eq!(folders.find(near).unwrap().rivals, []);
    let preferring = Search { preferred_folders: &["none", "a"], ..near };
    assert_eq!(found(&folders, preferring).as_deref(), Some("a/p.src"));
}

#[test]
fn equal_claims_come_in_path_order_whatever_their_descriptions() {
    let files = ["a/p-new.src", "b/p-old.src", "c/p-new.src", "d/deep/p-old.src", "d/p-new.txt"];
    let (top, folders) = library(&files, &[""]);
    let claims = |search| {
        let found = folders.find(search).unwrap();
        let all = [found.member].into_iter().chain(found.rivals);
        all.map(|member| folders.source(&member).unwrap().text.clone()).collect::<Vec<_>>()
    };
    assert_eq!(claims(named("P")), files[..4]);
    let (beside, within) = (top.path().join("e/q.src"), top.path().join("d/q.src"));
    assert_eq!(claims(Search { from: Some(&beside), ..named("P") }), files[..3]);
    assert_eq!(claims(Search { from: Some(&within), ..named("P") }), ["d/deep/p-old.src"]);
    assert_eq!(claims(Search { preferred_folders: &["c"], ..named("P") }), ["c/p-new.src"]);
}

#[test]
fn a_named_file_is_the_member_that_a_search_finds_and_is_read_once() {
    let (top, folders) = library(&["lib/sub/p.src"], &["lib"]);
    let given = folders.member_at(&top.path().join("lib/sub/../sub/p.src"));
    assert_eq!(*given.folders, ["LIB", "SUB"]);
    let listed = folders.find(named("P")).unwrap().member;
    assert_eq!(folders.source(&given).unwrap().id, folders.source(&listed).unwrap().id);
    let missing = folders.source(&folders.member_at(Path::new("no/such.src")));
    assert_eq!(missing.unwrap_err().path, PathBuf::from("no/such.src"));
}

#[cfg(unix)]
#[test]
fn no_link_leads_out_of_the_roots() {
    let (top, folders) = library(&["lib/p.src", "private/q.src"], &["lib"]);
    let link = |target, name| {
        std::os::unix::fs::symlink(top.path().join(target), top.path().join(name)).unwrap();
    };
    link("private", "lib/folder");
    link("private/q.src", "lib/file.src");
    link("lib", "lib/loop");
    link("lib/p.src", "lib/alias.src");
    let names: Vec<_> = folders.members().iter().map(|member| member.name.as_str()).collect();
    assert_eq!(names, ["ALIAS", "P"]);
}

#[cfg(unix)]
#[test]
fn a_link_is_shown_by_its_own_name_whichever_is_read_first() {
    let (top, folders) = library(&["lib/p.src"], &["lib"]);
    std::os::unix::fs::symlink("p.src", top.path().join("lib/alias.src")).unwrap();
    for member in folders.members() {
        assert_eq!(folders.source(member).unwrap().path, member.path);
    }
}

#[test]
fn members_are_ordered_by_path_and_listed_once_from_overlapping_roots() {
    let files = ["lib/a/b/z.src", "lib/a/c.src", "lib/a-b/y.src", "lib/a.src", "lib/b/x.src"];
    let (top, folders) = library(&files, &["lib/a/c.src", "lib/b", "lib", "lib/a"]);
    let paths: Vec<_> = folders.members().iter().map(|member| member.path.clone()).collect();
    assert_eq!(paths, files.map(|file| top.path().join(file)));
}
