//! The syntax of declarations: variables, parameters, images, screens and menus.

pub(crate) use quartet_base::convention::Mode;
use quartet_base::source::Span;

use super::{Context, Expr, Name, Reference};

#[derive(Debug, Clone)]
pub(crate) enum Declaration {
    Variable(Name, Attributes),
    /// `VARIABLES ARE type`; `None` for `VARIABLES ARE UNDEFINED`.
    Default(Option<TypeName>),
    Label(Name, Sharing),
    List(Name, Option<Context>, Sharing),
    Subroutine(Signature),
    /// `DECLARE IMAGE name COMMON` and its like.
    Shared(LayoutKind, Name),
    /// The images of one block, which overlay each other.
    Images(Vec<Image>),
    Panel(Panel),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Sharing {
    #[default]
    Local,
    Common,
    Global,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Base {
    String,
    Longstring,
    Fixed,
    Float,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Places {
    Exactly(u8),
    /// `DP *`.
    Free,
}

/// A type as written; what is left out comes from the defaults.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TypeName {
    pub(crate) base: Option<Base>,
    pub(crate) length: Option<u8>,
    pub(crate) places: Option<Places>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Attributes {
    pub(crate) type_name: TypeName,
    /// Empty for a scalar; `None` stands for `*`.
    pub(crate) dimensions: Vec<Option<u32>>,
    pub(crate) no_field_save: bool,
    pub(crate) initial: Vec<Expr>,
    pub(crate) is_static: bool,
    pub(crate) sharing: Sharing,
}

#[derive(Debug, Clone)]
pub(crate) struct Signature {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Parameter>,
}

#[derive(Debug, Clone)]
pub(crate) struct Parameter {
    /// Left out in DECLARE SUBROUTINE.
    pub(crate) name: Option<Name>,
    pub(crate) kind: ParameterKind,
    pub(crate) mode: Mode,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum ParameterKind {
    Variable(Attributes),
    List(Option<Context>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LayoutKind {
    Image,
    Screen,
    Menu,
}

impl LayoutKind {
    pub(crate) fn word(self) -> &'static str {
        match self {
            LayoutKind::Image => "IMAGE",
            LayoutKind::Screen => "SCREEN",
            LayoutKind::Menu => "MENU",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub(crate) name: Name,
    /// The item of an earlier image of the block at which this one starts.
    pub(crate) at: Option<Name>,
    pub(crate) sharing: Sharing,
    pub(crate) entries: Vec<ImageEntry>,
}

#[derive(Debug, Clone)]
pub(crate) enum ImageEntry {
    Item(Box<ImageItem>),
    Skip(u32),
    Array { occurs: u32, span: Span },
    EndArray(Span),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ItemType {
    String,
    Binary,
    Packed,
    Zoned,
    Float,
    Eformat,
}

#[derive(Debug, Clone)]
pub(crate) struct ImageItem {
    pub(crate) name: Name,
    pub(crate) item_type: ItemType,
    pub(crate) options: ItemOptions,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ItemOptions {
    pub(crate) length: Option<u32>,
    pub(crate) digits: Option<u32>,
    pub(crate) places: Option<Places>,
    pub(crate) signed: Option<bool>,
    pub(crate) position: Option<Position>,
    pub(crate) aligned: bool,
    pub(crate) occurs: Option<u32>,
    pub(crate) initial: Option<Expr>,
    pub(crate) pad: Option<char>,
    pub(crate) keeps_padding: bool,
    pub(crate) right_justified: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Position {
    /// Counted from 1.
    Byte(u32),
    At(Name),
    After(Name),
}

/// A screen or a menu.
#[derive(Debug, Clone)]
pub(crate) struct Panel {
    pub(crate) kind: LayoutKind,
    pub(crate) name: Name,
    pub(crate) sharing: Sharing,
    /// A skipped line is an empty row.
    pub(crate) rows: Vec<Vec<PanelItem>>,
    pub(crate) highest_key: Option<u32>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Role {
    Title,
    #[default]
    Prompt,
    Input,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct PanelItem {
    pub(crate) role: Role,
    pub(crate) name: Option<Name>,
    /// The text of a fixed item, or the DEFAULT of a named one.
    pub(crate) text: String,
    pub(crate) at: Option<u32>,
    pub(crate) to: Option<u32>,
    pub(crate) length: Option<u32>,
    pub(crate) places: Option<Places>,
    pub(crate) pad: Option<char>,
    pub(crate) upper_case: bool,
    pub(crate) keeps_blanks: bool,
    pub(crate) looks: Looks,
    pub(crate) checks: Vec<Check>,
}

/// The display attributes that show in text. Colour and brightness do not.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Looks {
    pub(crate) invisible: Option<bool>,
    pub(crate) protected: Option<bool>,
}

/// What a reply to an INPUT item must be.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Check {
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Showing {
    Print,
    Read,
    /// `READ SCREEN ... NO REREAD` leaves failed checks to the program.
    ReadOnce,
    Reread,
}

#[derive(Debug, Clone)]
pub(crate) enum LayoutStatement {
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
