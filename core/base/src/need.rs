//! What a run lacks and a user can supply, as data. `quartet init` writes it down.

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Need {
    /// A program that is not in the library.
    Program(String),
    Command(String),
    /// A key of a table under `[job]`, with a value in TOML.
    Seed {
        table: &'static str,
        key: String,
        value: String,
    },
    /// An item of a list under `[job]`. Any of the lists will do, each named by its path.
    Listed {
        lists: Vec<Vec<String>>,
        item: String,
    },
    /// The same, for a list that has these items unless it is given.
    Appended {
        list: &'static str,
        usual: &'static [&'static str],
        item: String,
    },
    /// A record in a file that has none.
    Record {
        file: String,
    },
    /// A file of records, and some of its columns.
    Table {
        file: String,
        columns: Vec<String>,
    },
    /// A screen that the job reads, and the fields that a reply can set.
    Screen {
        name: String,
        fields: Vec<String>,
    },
}

impl Need {
    /// How to supply it by hand.
    pub fn hint(&self) -> String {
        let setting = match self {
            Need::Table { file, .. } => {
                return format!("put its records into the library as {}.csv", file.to_lowercase());
            }
            Need::Record { file } => return format!("give {}.csv a record", file.to_lowercase()),
            Need::Appended { list, usual, item } => {
                format!("[job]\n{list} = {:?}", [*usual, &[item.as_str()]].concat())
            }
            Need::Program(name) => format!("[programs.{name:?}]"),
            Need::Command(name) => format!("[commands.{name:?}]"),
            Need::Seed { table, key, value } => format!("[job.{table}]\n{key:?} = {value}"),
            Need::Listed { lists, item } => {
                let (list, tables) = lists.first().and_then(|it| it.split_last()).unzip();
                let tables: String =
                    tables.into_iter().flatten().map(|it| format!(".{it}")).collect();
                format!("[job{tables}]\n{:?} = [{item:?}]", list.map_or("", String::as_str))
            }
            Need::Screen { name, .. } => format!("[screens.{name:?}]\nreplies = [{{}}]"),
        };
        format!("give it in quartet.toml:\n{setting}")
    }
}
