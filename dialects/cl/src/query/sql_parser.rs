//! Reads SQL statements.

use quartet_cl_front::dds::{Column, Field, Key};

use super::expression_parser::{Parsed, Parser};
use super::tokens::Token;
use super::tree::{Expr, Join, Output, Select, Source, Table};
use crate::object_name::{ObjectName, TEMPORARY};

pub(super) enum Statement {
    CreateTable(Box<NewTable>),
    CreateIndex {
        name: ObjectName,
        table: ObjectName,
        keys: Vec<Key>,
    },
    CreateAlias {
        name: ObjectName,
        table: ObjectName,
        member: Option<String>,
    },
    CreateSchema(String),
    AddColumn(ObjectName, NewColumn),
    Drop {
        name: ObjectName,
        is_alias: bool,
        if_exists: bool,
    },
    Insert {
        table: ObjectName,
        columns: Vec<String>,
        rows: NewRows,
    },
    Update {
        table: Target,
        settings: Vec<(String, Option<Expr>)>,
    },
    Delete(Target),
    Label(ObjectName, String),
    SetSchema(String),
    /// It gives rows, and nothing here takes them.
    Query,
    /// No program can see its result.
    Unseen,
}

pub(super) struct NewTable {
    pub name: ObjectName,
    pub system_name: Option<String>,
    pub format_name: Option<String>,
    pub if_taken: IfTaken,
    pub columns: Vec<NewColumn>,
    pub keys: Vec<String>,
    /// A query that gives its columns, and whether its rows are wanted too.
    pub model: Option<(Select, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfTaken {
    Fail,
    Replace,
    /// `OR REPLACE`, which keeps the rows.
    Alter,
}

pub(super) struct NewColumn {
    pub field: Field,
    pub default: Option<Expr>,
    /// `DEFAULT` with no value: blanks or zero.
    pub has_usual_default: bool,
    pub is_key: bool,
}

pub(super) enum NewRows {
    /// `None` stands for DEFAULT.
    Values(Vec<Vec<Option<Expr>>>),
    Select(Box<Select>),
}

/// The rows that are to be changed.
pub(super) struct Target {
    pub name: ObjectName,
    pub alias: String,
    pub filter: Option<Expr>,
}

/// Words that end a table or a column, and so are no alias.
const CLAUSES: [&str; 20] = [
    "FROM",
    "WHERE",
    "GROUP",
    "HAVING",
    "ORDER",
    "FETCH",
    "LIMIT",
    "WITH",
    "SET",
    "ON",
    "JOIN",
    "INNER",
    "LEFT",
    "RIGHT",
    "FULL",
    "CROSS",
    "EXCEPTION",
    "UNION",
    "EXCEPT",
    "INTERSECT",
];

/// Its library is empty if none is written.
fn table_name(parser: &mut Parser<'_>) -> Parsed<ObjectName> {
    let first = parser.name()?;
    if !parser.takes("/") && !parser.takes(".") {
        return Ok(ObjectName::new("", &first));
    }
    Ok(ObjectName::new(if first == "SESSION" { TEMPORARY } else { &first }, &parser.name()?))
}

fn alias(parser: &mut Parser<'_>) -> Parsed<Option<String>> {
    let is_name = matches!(parser.tokens.first(), Some(Token::Word(_) | Token::Delimited(_)))
        && !CLAUSES.iter().any(|it| parser.sees(it));
    (parser.takes("AS") || is_name).then(|| parser.name()).transpose()
}

fn clause(parser: &mut Parser<'_>, words: &str) -> Parsed<Option<Expr>> {
    parser.takes(words).then(|| parser.expression()).transpose()
}

fn descends(parser: &mut Parser<'_>) -> bool {
    !parser.takes("ASC") && parser.takes("DESC")
}

fn output(parser: &mut Parser<'_>) -> Parsed<Output> {
    let next = parser.tokens;
    match next {
        _ if parser.takes("*") => Ok(Output::All(None)),
        [Token::Word(table), Token::Symbol("."), Token::Symbol("*"), rest @ ..] => {
            parser.tokens = rest;
            Ok(Output::All(Some(table.clone())))
        }
        _ => Ok(Output::One(parser.expression()?, alias(parser)?)),
    }
}

fn source(parser: &mut Parser<'_>, join: Join) -> Parsed<Source> {
    let (table, own) = match parser.sees("(") {
        true => (Table::Derived(parser.subquery()?), None),
        false => {
            table_name(parser).map(|name| (Table::Named(name.clone()), Some(name.name.into())))?
        }
    };
    Ok(Source {
        table,
        aliases: alias(parser)?.or(own).into_iter().collect(),
        join,
        on: clause(parser, "ON")?,
    })
}

pub(super) fn select(parser: &mut Parser<'_>) -> Parsed<Select> {
    const JOINS: [(&str, Join); 8] = [
        (",", Join::Inner),
        ("JOIN", Join::Inner),
        ("INNER JOIN", Join::Inner),
        ("CROSS JOIN", Join::Inner),
        ("LEFT JOIN", Join::Left),
        ("LEFT OUTER JOIN", Join::Left),
        ("EXCEPTION JOIN", Join::Exception),
        ("LEFT EXCEPTION JOIN", Join::Exception),
    ];
    parser.expect("SELECT")?;
    let mut select = Select {
        is_distinct: !parser.takes("ALL") && parser.takes("DISTINCT"),
        ..Select::default()
    };
    select.outputs = parser.list(output)?;
    parser.expect("FROM")?;
    select.sources.push(source(parser, Join::Inner)?);
    while let Some((_, join)) = JOINS.iter().find(|(words, _)| parser.takes(words)) {
        select.sources.push(source(parser, *join)?);
    }
    select.filter = clause(parser, "WHERE")?;
    if parser.takes("GROUP BY") {
        select.groups = parser.list(Parser::expression)?;
    }
    select.having = clause(parser, "HAVING")?;
    if parser.takes("ORDER BY") {
        select.order = parser.list(|parser| Ok((parser.expression()?, descends(parser))))?;
    }
    if parser.takes("LIMIT") {
        select.limit = Some(parser.integer()? as usize);
    } else if parser.takes("FETCH FIRST") {
        select.limit = Some(if parser.sees("ROW") { 1 } else { parser.integer()? as usize });
        if !parser.takes("ROW ONLY") {
            parser.expect("ROWS ONLY")?;
        }
    }
    Ok(select)
}

fn names(parser: &mut Parser<'_>) -> Parsed<Vec<String>> {
    parser.enclosed(|parser| parser.list(Parser::name))
}

fn value_or_default(parser: &mut Parser<'_>) -> Parsed<Option<Expr>> {
    (!parser.takes("DEFAULT")).then(|| parser.expression()).transpose()
}

fn new_column(parser: &mut Parser<'_>) -> Parsed<NewColumn> {
    let name = parser.name()?;
    let short =
        (parser.takes("FOR COLUMN") || parser.takes("FOR")).then(|| parser.name()).transpose()?;
    let field = parser.data_type(short.as_ref().unwrap_or(&name))?;
    let mut new = NewColumn { field, default: None, has_usual_default: false, is_key: false };
    let mut is_nullable = true;
    loop {
        match () {
            () if parser.takes("NOT NULL") => is_nullable = false,
            () if parser.takes("PRIMARY KEY") || parser.takes("UNIQUE") => new.is_key = true,
            () if parser.takes("CCSID") => drop(parser.integer()?),
            () if parser.takes("ALLOCATE") => drop(parser.enclosed(Parser::integer)?),
            () if parser.takes("WITH DEFAULT") || parser.takes("DEFAULT") => {
                let is_given = parser.sees("NULL")
                    || matches!(
                        parser.tokens.first(),
                        Some(Token::Text(_) | Token::Number(_) | Token::Symbol("-"))
                    );
                new.default = is_given.then(|| parser.operand()).transpose()?;
                new.has_usual_default = !is_given;
            }
            () => break,
        }
    }
    new.field.column =
        Some(Box::new(Column { name, is_nullable: is_nullable && !new.is_key, default: None }));
    Ok(new)
}

fn like(table: ObjectName) -> Option<(Select, bool)> {
    let source =
        Source { table: Table::Named(table), aliases: Vec::new(), join: Join::Inner, on: None };
    Some((
        Select { outputs: vec![Output::All(None)], sources: vec![source], ..Select::default() },
        false,
    ))
}

fn table_element(parser: &mut Parser<'_>, table: &mut NewTable) -> Parsed<()> {
    if parser.takes("CONSTRAINT") {
        table_name(parser)?;
    }
    let keys = if parser.takes("PRIMARY KEY") || parser.takes("UNIQUE") {
        names(parser)?
    } else if parser.takes("LIKE") {
        table.model = like(table_name(parser)?);
        Vec::new()
    } else {
        let column = new_column(parser)?;
        let keys = column.is_key.then(|| column.field.name.clone()).into_iter().collect();
        table.columns.push(column);
        keys
    };
    if !keys.is_empty() && !table.keys.is_empty() {
        return Err(quartet_base::fault::Fault::unsupported(
            "a table with more than one unique key",
        ));
    }
    table.keys.extend(keys);
    Ok(())
}

fn new_table(parser: &mut Parser<'_>, if_taken: IfTaken) -> Parsed<Box<NewTable>> {
    let name = table_name(parser)?;
    let system_name = parser.takes("FOR SYSTEM NAME").then(|| parser.name()).transpose()?;
    let mut table = NewTable {
        name,
        system_name,
        format_name: None,
        if_taken,
        columns: Vec::new(),
        keys: Vec::new(),
        model: None,
    };
    if parser.takes("LIKE") {
        table.model = like(table_name(parser)?);
    } else if parser.takes("AS") {
        let select = *parser.subquery()?;
        let has_rows = parser.takes("WITH DATA");
        if !has_rows && !parser.takes("DEFINITION ONLY") {
            parser.expect("WITH NO DATA")?;
        }
        table.model = Some((select, has_rows));
    } else {
        parser.enclosed(|parser| parser.list(|parser| table_element(parser, &mut table)))?;
    }
    loop {
        match () {
            () if parser.takes("RCDFMT") => table.format_name = Some(parser.name()?),
            () if parser.takes("WITH REPLACE") || parser.takes("ON REPLACE DELETE ROWS") => {
                table.if_taken = IfTaken::Replace
            }
            () if parser.takes("NOT LOGGED") || parser.takes("ON COMMIT PRESERVE ROWS") => {}
            () => return Ok(Box::new(table)),
        }
    }
}

fn target(parser: &mut Parser<'_>) -> Parsed<Target> {
    let name = table_name(parser)?;
    let alias = alias(parser)?.unwrap_or_else(|| name.name.to_string());
    Ok(Target { name, alias, filter: None })
}

fn insert(parser: &mut Parser<'_>) -> Parsed<Statement> {
    let table = table_name(parser)?;
    let columns =
        if parser.sees("(") && !parser.sees("( SELECT") { names(parser)? } else { Vec::new() };
    let row = |parser: &mut Parser<'_>| match parser.sees("(") {
        true => parser.enclosed(|parser| parser.list(value_or_default)),
        false => Ok(vec![value_or_default(parser)?]),
    };
    let rows = match () {
        () if parser.takes("VALUES") => NewRows::Values(parser.list(row)?),
        () if parser.sees("(") => NewRows::Select(parser.subquery()?),
        () => NewRows::Select(Box::new(select(parser)?)),
    };
    Ok(Statement::Insert { table, columns, rows })
}

fn update(parser: &mut Parser<'_>) -> Parsed<Statement> {
    let table = target(parser)?;
    parser.expect("SET")?;
    let settings = parser.list(|parser| {
        let mut name = parser.name()?;
        if parser.takes(".") {
            name = parser.name()?;
        }
        parser.expect("=")?;
        Ok((name, value_or_default(parser)?))
    })?;
    Ok(Statement::Update { table: Target { filter: clause(parser, "WHERE")?, ..table }, settings })
}

fn passed_over(parser: &mut Parser<'_>, statement: Statement) -> Statement {
    parser.tokens = &[];
    statement
}

pub(super) fn statement(parser: &mut Parser<'_>) -> Parsed<Statement> {
    let any = |parser: &mut Parser<'_>, all: &[&str]| all.iter().any(|words| parser.takes(words));
    let is_alias = parser.sees("DROP ALIAS");
    let statement = match () {
        () if parser.takes("CREATE TABLE") => {
            Statement::CreateTable(new_table(parser, IfTaken::Fail)?)
        }
        () if parser.takes("CREATE OR REPLACE TABLE") => {
            Statement::CreateTable(new_table(parser, IfTaken::Alter)?)
        }
        () if parser.takes("DECLARE GLOBAL TEMPORARY TABLE") => {
            let mut table = new_table(parser, IfTaken::Fail)?;
            table.name.library = TEMPORARY.into();
            Statement::CreateTable(table)
        }
        () if parser.takes("CREATE INDEX") => {
            let name = table_name(parser)?;
            parser.expect("ON")?;
            let table = table_name(parser)?;
            let keys = parser.enclosed(|parser| {
                parser.list(|parser| Ok(Key { field: parser.name()?, descends: descends(parser) }))
            })?;
            Statement::CreateIndex { name, table, keys }
        }
        () if any(parser, &["CREATE ALIAS", "CREATE OR REPLACE ALIAS"]) => {
            let name = table_name(parser)?;
            parser.expect("FOR")?;
            let table = table_name(parser)?;
            Statement::CreateAlias {
                name,
                table,
                member: parser.sees("(").then(|| parser.enclosed(Parser::name)).transpose()?,
            }
        }
        () if any(parser, &["CREATE SCHEMA", "CREATE COLLECTION"]) => {
            Statement::CreateSchema(parser.name()?)
        }
        () if parser.takes("ALTER TABLE") => {
            let table = table_name(parser)?;
            if !any(parser, &["ADD COLUMN", "ADD"])
                || ["CONSTRAINT", "PRIMARY", "FOREIGN", "UNIQUE", "CHECK"]
                    .iter()
                    .any(|it| parser.sees(it))
            {
                return parser.stuck();
            }
            Statement::AddColumn(table, new_column(parser)?)
        }
        () if any(parser, &["DROP TABLE", "DROP INDEX", "DROP ALIAS", "DROP VIEW"]) => {
            let before = parser.takes("IF EXISTS");
            let name = table_name(parser)?;
            Statement::Drop { name, is_alias, if_exists: parser.takes("IF EXISTS") || before }
        }
        () if parser.takes("INSERT INTO") => insert(parser)?,
        () if parser.takes("UPDATE") => update(parser)?,
        () if parser.takes("DELETE FROM") => {
            let table = target(parser)?;
            Statement::Delete(Target { filter: clause(parser, "WHERE")?, ..table })
        }
        () if any(parser, &["TRUNCATE TABLE", "TRUNCATE"]) => {
            let name = table_name(parser)?;
            parser.takes("IMMEDIATE");
            Statement::Delete(Target { name, alias: String::new(), filter: None })
        }
        () if parser.takes("LABEL ON TABLE") => {
            let name = table_name(parser)?;
            let [Token::Word(is), Token::Text(text)] = parser.tokens else { return parser.stuck() };
            if is != "IS" {
                return parser.stuck();
            }
            passed_over(parser, Statement::Label(name, text.clone()))
        }
        () if any(
            parser,
            &["SET SCHEMA =", "SET SCHEMA", "SET CURRENT SCHEMA =", "SET CURRENT SCHEMA"],
        ) =>
        {
            match parser.tokens {
                [Token::Text(name)] => passed_over(parser, Statement::SetSchema(name.clone())),
                _ => Statement::SetSchema(parser.name()?),
            }
        }
        () if parser.sees("SELECT") => passed_over(parser, Statement::Query),
        () if any(parser, &["LABEL ON", "COMMENT ON", "GRANT", "REVOKE", "COMMIT"]) => {
            passed_over(parser, Statement::Unseen)
        }
        () => return parser.stuck(),
    };
    any(parser, &["WITH NC", "WITH NONE", "WITH UR", "WITH CHG", "WITH CS"]);
    parser.end().map(|()| statement)
}
