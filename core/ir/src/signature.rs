//! What each operation takes, gives and touches, so that no analysis need know a dialect.

use std::sync::LazyLock;

use quartet_base::abbreviation::{Choice, ambiguity, choose};
use quartet_base::condition::MessageId;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::Kind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::ids::{Name, OperationId};

/// Declares a dialect's operations: an enum whose fields are their fixed operands, and a function
/// `signatures` on it.
///
/// ```
/// use quartet_ir::{DefinitionId, Resource, operations};
///
/// operations! {
///     pub enum Example {
///         Trim = "trim" (text: Text, characters: Text.optional()) -> Text;
///         Read { file: DefinitionId } = "READ" (record: Any.written()) -> Boolean,
///             reads(Resource::RECORDS.named_by("file")), raises(&["XYZ0001"]);
///     }
/// }
///
/// let [trim, read] = &Example::signatures()[..] else { panic!() };
/// assert!(trim.is_pure() && !read.is_pure());
/// ```
///
/// After the parameters and the result, each item is a method of [`Signature`].
#[macro_export]
macro_rules! operations {
    ($(#[$attribute:meta])* $vis:vis enum $name:ident {$(
        $(#[$doc:meta])*
        $variant:ident $({ $($(#[$field_attribute:meta])* $field:ident: $type:ty),* $(,)? })?
        = $id:literal ($($parameter:ident: $kind:ident $(.$manner:ident())*),* $(,)?)
        $(-> $result:ident)? $(, $property:ident($($value:expr),*))*;
    )*}) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
        $vis enum $name {$(
            $(#[$doc])*
            #[serde(rename = $id)]
            $variant $({ $($(#[$field_attribute])* $field: $type),* })?,
        )*}

        impl $name {
            $vis fn signatures() -> Vec<$crate::Signature> {
                vec![$(
                    $crate::Signature::new($crate::Name::const_new($id))
                        $($(.taking($crate::OperationParameter::fixed(stringify!($field))))*)?
                        $(.taking(
                            $crate::OperationParameter::value(
                                stringify!($parameter),
                                $crate::Type::$kind,
                            )$(.$manner())*
                        ))*
                        $(.giving($crate::Type::$result))?
                        $(.$property($($value),*))*
                ),*]
            }
        }
    };
}

/// What the units of one dialect have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Vocabulary {
    /// As `--dialect` spells it.
    pub dialect: Name,
    pub keywords: Keywords,
    /// The operation that gives a [`Passed::Word`](crate::Passed::Word) its meaning. Without one a
    /// word is text.
    pub word_reader: Option<Name>,
    #[serde(with = "by_name")]
    pub(crate) signatures: FxHashMap<Name, Signature>,
}

/// How a call's keyword names a parameter of its callee.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Keywords {
    InFull,
    /// As [`quartet_base::abbreviation`] allows.
    Abbreviated,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Signature {
    pub name: Name,
    pub parameters: Vec<OperationParameter>,
    pub result: Type,
    pub footprint: Footprint,
    pub raises: Raises,
    pub role: Role,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OperationParameter {
    pub name: Name,
    pub takes: Type,
    pub supply: Supply,
    pub arity: Arity,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Type {
    Nothing,
    Any,
    Boolean,
    Number,
    Text,
    Pointer,
    Object,
}

/// What an operation does with a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    Read,
    Write,
    Update,
}

/// How an operation is given a parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Supply {
    /// As the operand of that name.
    Operand,
    /// As the next free argument.
    Value,
    /// The same, but as a variable.
    Variable(Access),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Arity {
    One,
    /// It may be left out, or be unset.
    Optional,
    /// Any number of them.
    Repeated,
}

/// What an operation has to do with, beside its operands and its result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Footprint {
    /// Nothing. It is given values, the code page and the collation, and can reach no more.
    Pure,
    /// It is given the run's services, if only to reach the variables that it is handed, to report
    /// a warning or to count against a limit.
    Impure { reads: Vec<Resource>, changes: Vec<Resource> },
}

/// A kind of state. Those of the core are constants here, and a dialect names its own.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resource {
    pub kind: Name,
    /// The parameter that says which one is meant.
    pub named_by: Option<Name>,
    pub seen: Seen,
}

/// Who can tell that a resource has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Seen {
    /// Other programs, or people.
    ByOthers,
    /// Only the running programs, and their caller as output.
    Within,
}

/// The conditions that an operation raises itself. Any operation may meet a trap or a limit too.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Raises {
    /// Those whose ids start with one of these.
    Only(Vec<MessageId>),
    /// The program or its settings choose the id, or there is none.
    Anything,
}

/// What an operation is to the user.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// Part of the language.
    Function,
    /// A service of the host system that we supply, and that a port must replace.
    Command,
    /// A service of the host system that we do not have.
    ExternalCommand,
    /// A statement for another program, whose failure raises nothing.
    SilentStatement,
    /// A function that tells whether such a statement has failed.
    FailureProbe,
    /// It reads late text or words, and is never evaluated.
    Reader,
}

impl Vocabulary {
    pub fn new(dialect: &str, signatures: impl IntoIterator<Item = Signature>) -> Vocabulary {
        Vocabulary {
            dialect: dialect.into(),
            keywords: Keywords::InFull,
            word_reader: None,
            signatures: signatures.into_iter().map(|it| (it.name.clone(), it)).collect(),
        }
    }

    pub fn abbreviating_keywords(self) -> Vocabulary {
        Vocabulary { keywords: Keywords::Abbreviated, ..self }
    }

    pub fn reading_words_with(self, reader: &str) -> Vocabulary {
        Vocabulary { word_reader: Some(reader.into()), ..self }
    }

    pub fn signature(&self, id: &OperationId) -> Option<&Signature> {
        static OUTSIDE: LazyLock<Signature> = LazyLock::new(|| {
            let unknown = Signature::new("a command outside").role(Role::ExternalCommand);
            unknown.changes(Resource::OUTSIDE).raises_anything()
        });
        static JOURNALLED: LazyLock<Signature> = LazyLock::new(|| {
            let unseen = Signature::new("a journalled command").role(Role::Command);
            unseen.changes(Resource::OUTSIDE).raises_anything()
        });
        static DEFINED: LazyLock<Signature> = LazyLock::new(|| {
            Signature::new("a command of the library")
                .role(Role::Command)
                .impure()
                .raises_anything()
        });
        match id {
            OperationId::Supplied(name) => self.signatures.get(name),
            OperationId::Journalled(_) => Some(&JOURNALLED),
            OperationId::Defined(_) => Some(&DEFINED),
            OperationId::Outside(_) => Some(&OUTSIDE),
        }
    }

    /// Whether any of its operations has this role.
    pub fn has_role(&self, role: Role) -> bool {
        self.signatures.values().any(|signature| signature.role == role)
    }
}

impl Keywords {
    /// Which of a callee's parameters a keyword names.
    pub fn position(self, keyword: &str, parameters: &[&str]) -> Result<usize, Fault> {
        let choice = match self {
            Keywords::InFull => {
                let found = parameters.iter().position(|name| name.eq_ignore_ascii_case(keyword));
                found.map_or(Choice::None, Choice::One)
            }
            Keywords::Abbreviated => choose(keyword, parameters.iter().copied().zip(0..)),
        };
        let refusal = |text| Trap::new(TrapKind::ArgumentName, text);
        match choice {
            Choice::One(position) => Ok(position),
            Choice::Several(names) => Err(refusal(ambiguity(keyword, &names)).into()),
            Choice::None => Err(refusal(format!("the callee has no parameter {keyword}"))
                .explained(|diagnostic| diagnostic.suggesting(keyword, parameters))
                .into()),
        }
    }
}

impl Signature {
    /// A pure function that takes, gives and raises nothing.
    pub fn new(name: impl Into<Name>) -> Signature {
        Signature {
            name: name.into(),
            parameters: Vec::new(),
            result: Type::Nothing,
            footprint: Footprint::Pure,
            raises: Raises::Only(Vec::new()),
            role: Role::Function,
        }
    }

    pub fn taking(mut self, parameter: OperationParameter) -> Signature {
        let is_variable = matches!(parameter.supply, Supply::Variable(_));
        self.parameters.push(parameter);
        if is_variable { self.impure() } else { self }
    }

    pub fn giving(self, result: Type) -> Signature {
        Signature { result, ..self }
    }

    pub fn impure(mut self) -> Signature {
        if self.is_pure() {
            self.footprint = Footprint::Impure { reads: Vec::new(), changes: Vec::new() };
        }
        self
    }

    pub fn reads(self, resource: Resource) -> Signature {
        let mut signature = self.impure();
        if let Footprint::Impure { reads, .. } = &mut signature.footprint {
            reads.push(resource);
        }
        signature
    }

    /// What it changes, it may read too.
    pub fn changes(self, resource: Resource) -> Signature {
        let mut signature = self.impure();
        if let Footprint::Impure { changes, .. } = &mut signature.footprint {
            changes.push(resource);
        }
        signature
    }

    pub fn raises(mut self, ids: &[&str]) -> Signature {
        if let Raises::Only(known) = &mut self.raises {
            known.extend(ids.iter().map(|id| MessageId::new(id)));
        }
        self
    }

    pub fn raises_anything(self) -> Signature {
        Signature { raises: Raises::Anything, ..self }
    }

    pub fn role(self, role: Role) -> Signature {
        Signature { role, ..self }
    }

    pub fn is_pure(&self) -> bool {
        self.footprint == Footprint::Pure
    }

    /// Whether it is a service of the host, which a test can make fail.
    pub fn is_service(&self) -> bool {
        matches!(self.role, Role::Command | Role::ExternalCommand | Role::SilentStatement)
    }

    /// Whether each use of it goes into the journal: it is a service, and no mere question.
    pub fn is_journalled(&self) -> bool {
        let Footprint::Impure { changes, .. } = &self.footprint else { return false };
        self.is_service() && changes.iter().any(|resource| resource.seen == Seen::ByOthers)
    }

    /// Whether it reads or changes state of this kind.
    pub fn touches(&self, resource: &Resource) -> bool {
        let Footprint::Impure { reads, changes } = &self.footprint else { return false };
        reads.iter().chain(changes).any(|own| own.kind == resource.kind)
    }
}

impl OperationParameter {
    /// An operand that is always given.
    pub const fn fixed(name: &'static str) -> OperationParameter {
        let name = Name::const_new(name);
        OperationParameter { name, takes: Type::Any, supply: Supply::Operand, arity: Arity::One }
    }

    pub const fn value(name: &'static str, takes: Type) -> OperationParameter {
        let name = Name::const_new(name);
        OperationParameter { name, takes, supply: Supply::Value, arity: Arity::One }
    }

    pub fn read(self) -> OperationParameter {
        OperationParameter { supply: Supply::Variable(Access::Read), ..self }
    }

    pub fn written(self) -> OperationParameter {
        OperationParameter { supply: Supply::Variable(Access::Write), ..self }
    }

    pub fn updated(self) -> OperationParameter {
        OperationParameter { supply: Supply::Variable(Access::Update), ..self }
    }

    pub fn optional(self) -> OperationParameter {
        OperationParameter { arity: Arity::Optional, ..self }
    }

    pub fn repeated(self) -> OperationParameter {
        OperationParameter { arity: Arity::Repeated, ..self }
    }
}

impl From<Option<Kind>> for Type {
    fn from(kind: Option<Kind>) -> Type {
        match kind {
            None => Type::Any,
            Some(Kind::Boolean) => Type::Boolean,
            Some(Kind::Number) => Type::Number,
            Some(Kind::Text) => Type::Text,
            Some(Kind::Pointer) => Type::Pointer,
            Some(Kind::Object) => Type::Object,
        }
    }
}

impl Resource {
    /// Files of records.
    pub const RECORDS: Resource = Resource::new("file");
    /// The procedure's output, and whatever else is shown.
    pub const OUTPUT: Resource = Resource::internal("output");
    /// What the user answers.
    pub const REPLIES: Resource = Resource::internal("replies");
    pub const CLOCK: Resource = Resource::new("clock");
    /// The jobs that wait to run.
    pub const JOBS: Resource = Resource::new("jobs");
    /// The call stack.
    pub const STACK: Resource = Resource::internal("stack");
    /// The variables that are found by name.
    pub const NAMES: Resource = Resource::internal("names");
    /// The library's programs.
    pub const PROGRAMS: Resource = Resource::new("program");
    /// Whatever a command or a program that we do not have may reach.
    pub const OUTSIDE: Resource = Resource::new("outside");

    pub const fn new(kind: &'static str) -> Resource {
        Resource { kind: Name::const_new(kind), named_by: None, seen: Seen::ByOthers }
    }

    /// State that a port need not have.
    pub const fn internal(kind: &'static str) -> Resource {
        Resource { kind: Name::const_new(kind), named_by: None, seen: Seen::Within }
    }

    pub fn named_by(self, parameter: &'static str) -> Resource {
        Resource { named_by: Some(Name::const_new(parameter)), ..self }
    }
}

/// The signatures as a list, ordered by name.
mod by_name {
    use serde::{Deserializer, Serializer};

    use super::*;

    type Signatures = FxHashMap<Name, Signature>;

    pub(super) fn serialize<S: Serializer>(all: &Signatures, to: S) -> Result<S::Ok, S::Error> {
        let mut list: Vec<_> = all.values().collect();
        list.sort_by_key(|signature| &signature.name);
        list.serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Signatures, D::Error> {
        let list = Vec::<Signature>::deserialize(from)?;
        Ok(list.into_iter().map(|signature| (signature.name.clone(), signature)).collect())
    }
}
