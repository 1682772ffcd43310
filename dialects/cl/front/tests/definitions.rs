//! The system's command source can be read, and the manual lists what it defines.
#![cfg(test)]

use std::collections::BTreeSet;

use quartet_cl_front::commands::system::{Handling, all};

#[test]
fn every_definition_can_be_read() {
    let is_unread = |name: &&str| {
        let definition = quartet_cl_front::commands::system::find(name).unwrap().definition();
        definition.parameters.is_empty()
            && definition.positional == Some(0)
            && definition.is_partial
    };
    assert_eq!(all().map(|(name, _)| name).filter(is_unread).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_manual_lists_every_command() {
    let manual = include_str!("../../../../docs/cl.md");
    for (heading, handling) in
        [("**Performed.**", Handling::Performed), ("**Only journalled.**", Handling::Journalled)]
    {
        let paragraph = manual.split_once(heading).unwrap().1.split("\n\n").next().unwrap();
        let defined: BTreeSet<_> =
            all().filter(|(_, it)| it.handling == handling).map(|(name, _)| name).collect();
        assert_eq!(paragraph.split_whitespace().collect::<BTreeSet<_>>(), defined, "{heading}");
    }
}
