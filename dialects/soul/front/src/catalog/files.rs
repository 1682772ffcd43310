//! The files that a statement works on.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::syntax::ast::{Context, ContextKind};

/// A file or a group. The default stands for a context that a check cannot know.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Files {
    pub(crate) name: String,
    /// `None` for a file.
    pub(crate) group: Option<ContextKind>,
    pub members: Vec<Member>,
    pub(crate) update_file: Option<Arc<str>>,
    /// The one member that holds procedures, if PROCFILE names one.
    pub(crate) procedure_file: Option<Arc<str>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub file: Arc<str>,
    pub optional: bool,
    /// Its place in its group.
    pub rank: usize,
}

impl Files {
    pub(super) fn file(name: &str) -> Arc<Files> {
        let members = vec![Member { file: name.into(), optional: false, rank: 0 }];
        Arc::new(Files { name: name.to_owned(), members, ..Files::default() })
    }

    pub fn is_group(&self) -> bool {
        self.group.is_some()
    }

    /// An unknown context may be any.
    pub fn is_same(&self, other: &Files) -> bool {
        self.members.is_empty()
            || other.members.is_empty()
            || (&self.name, self.group) == (&other.name, other.group)
    }

    pub fn update_file(self: &Arc<Files>) -> Option<Arc<Files>> {
        if self.is_group() {
            self.update_file.as_deref().map(Files::file)
        } else {
            Some(Arc::clone(self))
        }
    }

    /// In the order in which they are searched.
    pub fn procedure_files(&self) -> impl Iterator<Item = &str> {
        let holds =
            |file: &&Arc<str>| self.procedure_file.as_ref().is_none_or(|only| only == *file);
        self.members.iter().map(|member| &member.file).filter(holds).map(|file| &**file)
    }

    pub(super) fn is_named_by(&self, context: &Context) -> bool {
        self.name == context.name.text
            && match context.kind {
                ContextKind::Any => true,
                ContextKind::File => !self.is_group(),
                ContextKind::Group => self.is_group(),
                kind => self.group == Some(kind),
            }
    }
}

impl std::fmt::Display for Files {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} {}", if self.is_group() { "group" } else { "file" }, self.name)
    }
}
