//! Lowers a port's requests, each as a small program of the job's dialect.

use std::path::Path;
use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::convention::Convention;
use quartet_host::library::Member;
use quartet_ir::Unit;
use quartet_ports::{Declared, Lowering, Screening};

use crate::front_ends::{Dialect, FrontEnd};
use crate::workspace::Workspace;

pub(crate) struct Requests<'r> {
    pub workspace: &'r Workspace,
    /// Names are looked for as if from a file in this folder.
    pub folder: &'r Path,
}

fn dialect_named(name: &str) -> Result<Dialect, String> {
    Dialect::named(name).ok_or_else(|| "the job has ended".to_owned())
}

impl Requests<'_> {
    fn compile(&self, dialect: Dialect, text: String) -> Result<Unit, String> {
        let path = self.folder.join("request").with_extension(dialect.endings()[0]);
        let source = self.workspace.sources.add(&path, text);
        let member = Member::new(path, Arc::default());
        if let Some(driver) = dialect.driver(&member, &source, self.workspace.environment()) {
            return Ok(driver);
        }
        let compiled = dialect.compile(&member, &source, self.workspace.environment());
        match (compiled.diagnostics.iter().find(|it| it.is_error()), compiled.unit) {
            (None, Some(unit)) => Ok(Arc::unwrap_or_clone(unit)),
            (error, _) => Err(error.map(|error| error.text.clone()).unwrap_or_default()),
        }
    }
}

impl Lowering for Requests<'_> {
    fn page(&self) -> CodePage {
        self.workspace.settings.ccsid
    }

    fn for_call(&self, dialect: &str) -> Result<(Unit, Convention), String> {
        let dialect = dialect_named(dialect)?;
        Ok((Unit::new(dialect.runtime().vocabulary()), dialect.call_rules()[0].usual))
    }

    fn command(&self, dialect: &str, text: &str, variables: &[Declared]) -> Result<Unit, String> {
        let dialect = dialect_named(dialect)?;
        let variables: Vec<_> = variables.iter().map(|it| (it.name.as_str(), it.format)).collect();
        self.compile(dialect, dialect.source_of_command(&text.replace("\r\n", "\n"), &variables)?)
    }

    fn screen(
        &self,
        dialect: &str,
        file: &str,
        format: Option<&str>,
        mode: Screening,
    ) -> Result<Unit, String> {
        let dialect = dialect_named(dialect)?;
        self.compile(dialect, dialect.source_of_screen(file, format, mode)?)
    }
}
