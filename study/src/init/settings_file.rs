//! Adds to a `quartet.toml`, and leaves what it holds as it is.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use quartet_base::need::Need;
use quartet_local::folders::read_text;
use quartet_local::output::replace_file;
use toml_edit::{Array, DocumentMut, Item, Table, TableLike, Value};

const PREFACE: &str = r#"# What the job needs in order to run. `quartet init` adds to this file, and keeps your lines.
#
# Each table under [programs] and [commands] is a stand-in, which does nothing until it is given:
#   sets   = { 1 = "00" }                    new values of arguments, by position or keyword
#   prints = ["a line"]
#   writes = { WORK = [{ ITEM = "NUT" }] }   records that it adds to files
#   raises = { id = "CPF9898" }
# The values under [job] are blank. Replace them with those of your system.
"#;

pub struct SettingsFile {
    pub path: PathBuf,
    document: DocumentMut,
    /// What the file holds, if it exists.
    saved: Option<String>,
    is_new: bool,
    is_changed: bool,
}

impl SettingsFile {
    /// `libraries` are folders for `lib`, if the file has no such key.
    pub fn open(path: &Path, libraries: &[PathBuf]) -> io::Result<SettingsFile> {
        let saved = path.exists().then(|| read_text(path)).transpose().map_err(io::Error::other)?;
        let mut document: DocumentMut =
            saved.as_deref().unwrap_or_default().parse().map_err(io::Error::other)?;
        let is_new = saved.is_none();
        let adds_libraries = !libraries.is_empty() && !document.contains_key("lib");
        if adds_libraries {
            let folders = libraries.iter().map(|folder| relative(folder, path));
            document
                .insert("lib", Array::from_iter(folders.collect::<io::Result<Vec<_>>>()?).into());
        }
        Ok(SettingsFile {
            path: path.to_owned(),
            document,
            saved,
            is_new,
            is_changed: is_new || adds_libraries,
        })
    }

    /// Tells whether the file lacked it. `origin` goes into a comment.
    pub(super) fn add(&mut self, need: &Need, origin: &str) -> bool {
        let origin = origin.replace(char::is_control, " ");
        let added = match need {
            Need::Program(name) => self.add_table("programs", name, &origin),
            Need::Command(name) => self.add_table("commands", name, &origin),
            Need::Screen { name, fields } => {
                let example =
                    fields.first().map(|it| format!(" {it:?} = \"1\" ")).unwrap_or_default();
                let comment = format!(
                    "{origin}. Give a table for each time that it is read: replies = [{{{example}}}]\n# Its fields: {}",
                    fields.join(", ")
                );
                self.add_table("screens", name, &comment)
            }
            Need::Seed { table, key, value } => self.add_seed(table, key, value, &origin),
            Need::Listed { lists, item } => self.add_item(lists, item),
            Need::Appended { list, usual, item } => {
                let is_given =
                    self.table_at(&["job"]).is_some_and(|job| key_in(job, list).is_some());
                let lists = [vec![(*list).to_owned()]];
                usual.iter().filter(|_| !is_given).for_each(|own| _ = self.add_item(&lists, own));
                self.add_item(&lists, item)
            }
            Need::Table { .. } | Need::Record { .. } => None,
        };
        self.is_changed |= added.is_some();
        added.is_some()
    }

    /// The table at a path, which is made if need be.
    fn table_at(&mut self, path: &[&str]) -> Option<&mut dyn TableLike> {
        let mut table: &mut dyn TableLike = self.document.as_table_mut();
        for part in path {
            let key = key_in(table, part).unwrap_or_else(|| (*part).to_owned());
            if !table.contains_key(&key) {
                let mut new = Table::new();
                new.set_implicit(true);
                table.insert(&key, Item::Table(new));
            }
            table = table.get_mut(&key)?.as_table_like_mut()?;
        }
        Some(table)
    }

    fn add_table(&mut self, outer: &str, name: &str, comment: &str) -> Option<()> {
        let outer = self.table_at(&[outer]).filter(|outer| key_in(*outer, name).is_none())?;
        let mut table = Table::new();
        if !comment.is_empty() {
            table.decor_mut().set_prefix(format!("\n# {comment}\n"));
        }
        outer.insert(name, Item::Table(table));
        Some(())
    }

    fn add_seed(&mut self, table: &str, key: &str, value: &str, origin: &str) -> Option<()> {
        let is_inline = |outer: &Item| outer.is_inline_table();
        let job = self.document.get("job");
        let in_one_line = job.is_some_and(|job| {
            is_inline(job)
                || job
                    .as_table_like()
                    .and_then(|it| it.get(&key_in(it, table)?))
                    .is_some_and(is_inline)
        });
        let table = self.table_at(&["job", table])?;
        // A data area may be seeded with its library.
        let has = table
            .iter()
            .any(|(own, _)| own.rsplit('/').next().is_some_and(|it| it.eq_ignore_ascii_case(key)));
        let mut value: Value = value.parse().ok().filter(|_| !has)?;
        if !in_one_line && !origin.is_empty() {
            value.decor_mut().set_prefix(" ");
            value.decor_mut().set_suffix(format!("  # {origin}"));
        }
        table.insert(key, value.into());
        Some(())
    }

    /// A list that stands on one line is the user's, so another is taken if there is one.
    fn add_item(&mut self, lists: &[Vec<String>], item: &str) -> Option<()> {
        let existing = |path: &Vec<String>| {
            let within = |outer: &'_ Item, part: &String| {
                outer.get(key_in(outer.as_table_like()?, part)?).cloned()
            };
            path.iter()
                .try_fold(self.document.get("job")?.clone(), |outer, part| within(&outer, part))?
                .into_value()
                .ok()
        };
        let holds = |list: Value| {
            list.as_array().is_some_and(|it| {
                it.iter().any(|own| own.as_str().is_some_and(|own| own.eq_ignore_ascii_case(item)))
            })
        };
        if lists.iter().filter_map(existing).any(holds) {
            return None;
        }
        let can_grow = |path: &&Vec<String>| {
            existing(path).is_none_or(|list| list.as_array().is_some_and(Array::trailing_comma))
        };
        let (key, tables) = lists.iter().find(can_grow).or(lists.first())?.split_last()?;
        let path: Vec<_> = ["job"].into_iter().chain(tables.iter().map(String::as_str)).collect();
        let table = self.table_at(&path)?;
        let key = key_in(table, key).unwrap_or_else(|| key.clone());
        let mut empty = Array::new();
        empty.set_trailing_comma(true);
        empty.set_trailing("\n");
        let list = table.entry(&key).or_insert(empty.into()).as_array_mut()?;
        list.push_formatted(Value::from(item).decorated("\n  ", ""));
        Some(())
    }

    pub(super) fn save(&mut self) -> io::Result<()> {
        let mut text = format!("{}{}", if self.is_new { PREFACE } else { "" }, self.document);
        if self.saved.as_ref().is_some_and(|saved| saved.contains("\r\n")) {
            text = text.replace("\r\n", "\n").replace('\n', "\r\n");
        }
        if std::mem::take(&mut self.is_changed) {
            replace_file(&self.path, |file| file.write_all(text.as_bytes()))?;
        }
        Ok(())
    }
}

/// The file's own spelling of a key, in which case does not count and `_` is `-`.
fn key_in(table: &dyn TableLike, key: &str) -> Option<String> {
    let is_own = |own: &&str| {
        own.eq_ignore_ascii_case(key)
            || key.starts_with(char::is_lowercase) && own.replace('_', "-") == key
    };
    table.iter().map(|(own, _)| own).find(is_own).map(str::to_owned)
}

/// The way to a folder from that of a file.
fn relative(folder: &Path, file: &Path) -> io::Result<String> {
    let from = Path::new(".").join(file.parent().unwrap_or(Path::new(""))).canonicalize()?;
    let to = folder.canonicalize()?;
    let shared =
        from.components().zip(to.components()).take_while(|(left, right)| left == right).count();
    let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let way: PathBuf = up.chain(to.components().skip(shared)).collect();
    Ok(if way.as_os_str().is_empty() { ".".to_owned() } else { way.to_string_lossy().into_owned() })
}
