//! What a procedure does around its commands and requests.

use quartet_base::source::Span;
use quartet_ir::{Resource, Role, operations};

use super::footprints::{
    CATALOG, ERRORS, Footprints, GLOBALS, INPUT, PARAMETERS, PROCEDURES, REQUEST,
};

operations! {
    pub enum Steps {
        /// Commits what the caller has changed, and makes the arguments replies and globals.
        Start { text: Span } = "start-procedure" (),
            changes(Resource::RECORDS), changes(GLOBALS), changes(INPUT), changes(Resource::REPLIES),
            changes(REQUEST), changes(ERRORS), reads(Resource::STACK);
        /// Whether the job is as lowering took it to be: no command has set anything up, and these
        /// files are still to be loaded from the library.
        IsAsForeseen { files: Vec<String> } = "is-as-foreseen" () -> Boolean,
            reads(CATALOG), reads(PROCEDURES), reads(PARAMETERS), reads(INPUT),
            reads(Resource::RECORDS.named_by("files"));
        /// Commits, and ends an open line. Only END MORE USE leaves the output where USE sent it.
        End { keeps_use: bool } = "END" (),
            prints(), changes(Resource::RECORDS), changes(REQUEST), changes(ERRORS);
        /// An argument whose global has changed goes back to the caller.
        GiveBack = "give-back-arguments" (), reads(GLOBALS), changes(Resource::STACK);

        /// The driver starts here, since what comes before has run.
        SkipTo { rest: Span } = "skip-to" (), changes(INPUT);
        /// Reads the next command or request, and tells whether there is one.
        ReadOn = "read-on" () -> Boolean, changes(INPUT), asks(), reads(GLOBALS), reads(CATALOG),
            reads(PARAMETERS), reads(Resource::PROGRAMS);
        /// Lowers what has been read. An OPEN statement opens its file already then.
        LowerPiece = "lower-piece" (), role(Role::Reader), changes(INPUT), changes(CATALOG),
            reads(PARAMETERS), reads(Resource::RECORDS), reads(Resource::PROGRAMS);
        /// `END`, if what was read is a request.
        EndPiece = "end-piece" (),
            prints(), changes(Resource::RECORDS), changes(REQUEST), changes(ERRORS), reads(INPUT);
    }
}
