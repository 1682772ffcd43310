//! Between a dialect and the machine: what the dialect implements, and the services that it gets.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

mod entries;
mod files;
mod frame;
mod implementation;
mod interfaces;

mod names;
mod observer;
mod outside;
pub mod ports;
mod runtime;
mod states;
mod usual;

pub use entries::{CommandUse, spelt};
pub use files::{RecordFile, UntypedFile};
pub use frame::{Attributes, FrameInfo, FrameKind, LooseArgument, Owner};
pub use implementation::{Implementation, Linker, Locale, Reader, Reuse, WordReader, Work};
pub use interfaces::{
    AllServices, Console, Inspection, Journal, Limits, NamedVariables, OnLeave, Outside, Peek,
    Proxy, Reports, Services, Setup, Stack, Start, State, Time, Variables, Watching,
};
pub use names::{Names, Scope};
pub use observer::{BoundParameter, Departure, Observer};
pub use outside::{CompiledProgram, Effect, EffectKind, SearchPath, Settable};
pub use runtime::{Escalation, Extent, Launch, Runtime};
pub use states::States;
pub use usual::{TextTest, Usual, Watch};
