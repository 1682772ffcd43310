//! The syntax of declarations: variables, parameters, images, screens and menus.

pub use quartet_base::convention::Mode;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use super::{Context, Expr, Name, Reference};

#[derive(Debug, Clone)]
pub enum Declaration {
    Variable(Name, Attributes),
    /// `VARIABLES ARE type`; `None` for `VARIABLES ARE UNDEFINED`.
    Default(Option<TypeName>),
    Label(Name, Sharing),
    List(Name, Option<Context>, Sharing),
    Subroutine(Heading),
    /// `DECLARE IMAGE name COMMON` and its like.
    Shared(LayoutKind, Name),
    /// The images of one block, which overlay each other.
    Images(Vec<Image>),
    Panel(Panel),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Sharing {
    #[default]
    Local,
    Common,
    Global,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    String,
    Longstring,
    Fixed,
    Float,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Places {
    Exactly(u8),
    /// `DP *`.
    Free,
}

/// A type as written; what is left out comes from the defaults.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TypeName {
    pub base: Option<Base>,
    pub length: Option<u8>,
    pub places: Option<Places>,
}

#[derive(Debug, Clone, Default)]
pub struct Attributes {
    pub type_name: TypeName,
    /// Empty for a scalar; `None` stands for `*`.
    pub dimensions: Vec<Option<u32>>,
    pub no_field_save: bool,
    pub initial: Vec<Expr>,
    pub is_static: bool,
    pub sharing: Sharing,
}

#[derive(Debug, Clone)]
pub struct Heading {
    pub name: Name,
    pub parameters: Vec<Parameter>,
}

#[derive(Debug, Clone)]
pub struct Parameter {
    /// Left out in DECLARE SUBROUTINE.
    pub name: Option<Name>,
    pub kind: ParameterKind,
    pub mode: Mode,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ParameterKind {
    Variable(Attributes),
    List(Option<Context>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum LayoutKind {
    Image,
    Screen,
    Menu,
}

impl LayoutKind {
    pub fn word(self) -> &'static str {
        match self {
            LayoutKind::Image => "IMAGE",
            LayoutKind::Screen => "SCREEN",
            LayoutKind::Menu => "MENU",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Image {
    pub name: Name,
    /// The item of an earlier image of the block at which this one starts.
    pub at: Option<Name>,
    pub sharing: Sharing,
    pub entries: Vec<ImageEntry>,
}

#[derive(Debug, Clone)]
pub enum ImageEntry {
    Item(Box<ImageItem>),
    Skip(u32),
    Array { occurs: u32, span: Span },
    EndArray(Span),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ItemType {
    String,
    Binary,
    Packed,
    Zoned,
    Float,
    Eformat,
}

#[derive(Debug, Clone)]
pub struct ImageItem {
    pub name: Name,
    pub item_type: ItemType,
    pub options: ItemOptions,
}

#[derive(Debug, Clone, Default)]
pub struct ItemOptions {
    pub length: Option<u32>,
    pub digits: Option<u32>,
    pub places: Option<Places>,
    pub signed: Option<bool>,
    pub position: Option<Position>,
    pub aligned: bool,
    pub occurs: Option<u32>,
    pub initial: Option<Expr>,
    pub pad: Option<char>,
    pub keeps_padding: bool,
    pub right_justified: bool,
}

#[derive(Debug, Clone)]
pub enum Position {
    /// Counted from 1.
    Byte(u32),
    At(Name),
    After(Name),
}

/// A screen or a menu.
#[derive(Debug, Clone)]
pub struct Panel {
    pub kind: LayoutKind,
    pub name: Name,
    pub sharing: Sharing,
    /// A skipped line is an empty row.
    pub rows: Vec<Vec<PanelItem>>,
    pub highest_key: Option<u32>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Title,
    #[default]
    Prompt,
    Input,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct PanelItem {
    pub role: Role,
    pub name: Option<Name>,
    /// The text of a fixed item, or the DEFAULT of a named one.
    pub text: String,
    pub at: Option<u32>,
    pub to: Option<u32>,
    pub length: Option<u32>,
    pub places: Option<Places>,
    pub pad: Option<char>,
    pub upper_case: bool,
    pub keeps_blanks: bool,
    pub looks: Looks,
    pub checks: Vec<Check>,
}

/// The display attributes that show in text. Colour and brightness do not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Looks {
    pub invisible: Option<bool>,
    pub protected: Option<bool>,
}

/// What a reply to an INPUT item must be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Check {
    Required,
    MustFill,
    Alphabetic,
    Alphanumeric,
    Numeric,
    OneOf(Vec<String>),
    Verify(String),
    /// The reply lies in one of these ranges.
    Range {
        numeric: bool,
        ranges: Vec<(String, String)>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Showing {
    Print,
    Read,
    /// `READ SCREEN ... NO REREAD` leaves failed checks to the program.
    ReadOnce,
    Reread,
}

#[derive(Debug, Clone)]
pub enum LayoutStatement {
    Prepare(Option<LayoutKind>, Name),
    Identify(Name),
    Show {
        kind: Option<LayoutKind>,
        name: Name,
        showing: Showing,
        title: Option<Expr>,
    },
    Tag(Reference),
    ClearTag(Reference),
    ClearTags(Name),
    Modify(Reference, Looks),
    /// Without a data set, the terminal is meant.
    ReadImage {
        image: Name,
        dataset: Option<Expr>,
        prompt: Option<Expr>,
    },
    WriteImage {
        image: Name,
        dataset: Option<Expr>,
    },
    OpenDataset {
        dataset: Option<Expr>,
        output: bool,
    },
    CloseDataset(Option<Expr>),
}
