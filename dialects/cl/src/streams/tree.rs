//! Paths, and what they lead to. Letter case does not count in a path.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_cl_front::settings::{SeededStream, seed};
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use crate::job::attributes::attribute;
use crate::job::state::Job;
use crate::object_name::{ObjectName, damaged};
use crate::operands::Done;

pub(crate) const KIND: &str = "stream-file";
pub(crate) const NOT_FOUND: &str = "CPFA0A9";

const USUAL_DIRECTORIES: [&str; 7] =
    ["/", "/TMP", "/HOME", "/QDLS", "/QOPENSYS", "/QIBM", "/QIBM/USERDATA"];

/// It starts at the root, and has neither `.` nor `..` in it.
#[derive(Debug, Clone)]
pub(crate) struct Path(String);

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Node {
    Directory,
    Text(String),
    /// A copy of a save file.
    Saved(serde_json::Value),
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

fn home(services: &mut Services<'_>) -> String {
    format!("/home/{}", attribute(services, "CURUSER").unwrap_or_default())
}

pub(crate) fn current_directory(services: &mut Services<'_>) -> String {
    services.state::<Job>().directory.clone().unwrap_or_else(|| home(services))
}

impl Path {
    pub(crate) fn new(services: &mut Services<'_>, written: &str) -> Path {
        let written = written.replace('\\', "/");
        let whole = match written.strip_prefix('~') {
            Some(rest) => home(services) + rest,
            None if written.starts_with('/') => written,
            None => format!("{}/{written}", current_directory(services)),
        };
        let mut parts = Vec::new();
        for part in whole.split('/') {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop()),
                part => parts.push(part),
            }
        }
        Path(format!("/{}", parts.join("/")))
    }

    pub(crate) fn key(&self) -> String {
        self.0.to_uppercase()
    }

    pub(crate) fn name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub(crate) fn parent(&self) -> Path {
        Path(
            self.0
                .rsplit_once('/')
                .map(|(parent, _)| parent)
                .filter(|it| !it.is_empty())
                .unwrap_or("/")
                .to_owned(),
        )
    }

    pub(crate) fn join(&self, name: &str) -> Path {
        Path(format!("{}/{name}", self.0.trim_end_matches('/')))
    }

    /// What follows a directory's path in this one, if it lies within that.
    pub(crate) fn within(&self, directory: &Path) -> Option<String> {
        self.key()
            .strip_prefix(&directory.join("").key())
            .filter(|rest| !rest.is_empty())
            .map(str::to_owned)
    }

    pub(crate) fn is_of_objects(&self) -> bool {
        self.key().starts_with("/QSYS.LIB")
    }

    /// The file, and perhaps the member, of a path such as `/QSYS.LIB/A.LIB/B.FILE/C.MBR`.
    pub(crate) fn as_file(&self) -> Option<(ObjectName, Option<String>)> {
        let key = self.key();
        let (library, rest) = key.strip_prefix("/QSYS.LIB/")?.split_once(".LIB/")?;
        let (file, member) = rest.split_once(".FILE")?;
        let member = member.strip_prefix('/').and_then(|member| member.strip_suffix(".MBR"));
        Some((
            ObjectName::new(
                &library
                    .replace('%', "*")
                    .replace("*LIBL*", "*LIBL")
                    .replace("*CURLIB*", "*CURLIB"),
                file,
            ),
            member.map(str::to_owned),
        ))
    }

    /// The escape `id` for a path that leads nowhere. One that ends in a slash is a directory.
    pub(crate) fn absent(&self, id: &str, ending: &str) -> Condition {
        let need = Need::Seed {
            table: "stream-files",
            key: format!("{self}{ending}"),
            value: "''".to_owned(),
        };
        let error =
            Diagnostic::error("missing-object", Span::NOWHERE, format!("there is no {self}"));
        error.with_id(id).with_hint(need.hint()).needing(need).into()
    }

    pub(crate) fn as_object(&self) -> ObjectName {
        ObjectName::new("", &self.0)
    }
}

fn seeds<'h>(services: &mut Services<'h>) -> Vec<(Path, bool, &'h SeededStream)> {
    let all = seed(services.settings()).stream_files.iter();
    all.map(|(path, contents)| {
        (Path::new(services, &format!("/{path}")), path.ends_with('/'), contents)
    })
    .collect()
}

fn seeded(services: &mut Services<'_>, path: &Path) -> Result<Option<Node>, Fault> {
    let seeds = seeds(services);
    let key = path.key();
    match seeds.iter().find(|(own, is_directory, _)| own.key() == key && !is_directory) {
        Some((.., SeededStream::Text(text))) => Ok(Some(Node::Text(text.clone()))),
        Some((.., SeededStream::Member { file })) => {
            let lacking = || {
                Fault::fatal(Diagnostic::error(
                    "bad-description",
                    Span::NOWHERE,
                    format!("the library has no file {file} for {path}"),
                ))
            };
            Ok(Some(Node::Text(member_text(services, file)?.ok_or_else(lacking)?)))
        }
        None => {
            let holds_a_seed =
                seeds.iter().any(|(own, ..)| own.key() == key || own.within(path).is_some());
            let is_directory = holds_a_seed
                || USUAL_DIRECTORIES.contains(&key.as_str())
                || home(services).to_uppercase() == key;
            Ok(is_directory.then_some(Node::Directory))
        }
    }
}

/// The member of the folders whose path ends most like this one. No other file is ever read.
fn member_text(services: &Services<'_>, path: &str) -> Result<Option<String>, Fault> {
    let library = services.environment().library;
    let wanted = path.to_uppercase();
    let likeness = |member: &quartet_host::library::Member| {
        let own = member.path.to_string_lossy().to_uppercase();
        own.rsplit(['/', '\\'])
            .zip(wanted.rsplit('/'))
            .take_while(|(own, wanted)| own == wanted)
            .count()
    };
    let best = library
        .members()
        .iter()
        .map(|member| (likeness(member), member))
        .filter(|(likeness, _)| *likeness > 0)
        .max_by_key(|(likeness, _)| *likeness);
    Ok(best.map(|(_, member)| library.data(member)).transpose()?)
}

pub(crate) fn node(services: &mut Services<'_>, path: &Path) -> Result<Option<Node>, Fault> {
    if path.is_of_objects() {
        return Err(Fault::unsupported(format!("treating {path} as a stream file")));
    }
    match services.records().object(KIND, &path.key())? {
        Some(bytes) => {
            serde_json::from_slice(&bytes).map_err(|error| damaged(&path.as_object(), error))
        }
        None => seeded(services, path),
    }
}

/// `None` deletes it.
pub(crate) fn put(services: &mut Services<'_>, path: &Path, node: Option<&Node>) -> Done {
    let bytes = serde_json::to_vec(&node).map_err(|error| damaged(&path.as_object(), error))?;
    services.check_size(bytes.len())?;
    Ok(services.records().put_object(KIND, &path.key(), &bytes)?)
}

/// All that the settings and the runs have put into the tree, in order.
pub(crate) fn everything(services: &mut Services<'_>) -> Result<Vec<(Path, Node)>, Fault> {
    let mut keys = services.records().objects(KIND)?;
    for (mut path, ..) in seeds(services) {
        while path.0 != "/" {
            keys.push(path.key());
            path = path.parent();
        }
    }
    keys.sort();
    keys.dedup();
    let found =
        keys.into_iter().map(Path).map(|path| Ok(node(services, &path)?.map(|node| (path, node))));
    found.filter_map(Result::transpose).collect()
}

/// A source that a command names by its path is mostly one of the folders.
pub(crate) fn text_or_source(
    services: &mut Services<'_>,
    written: &str,
) -> Result<Option<String>, Fault> {
    let path = Path::new(services, written);
    match node(services, &path)? {
        Some(Node::Text(text)) => Ok(Some(text)),
        _ => member_text(services, written),
    }
}
