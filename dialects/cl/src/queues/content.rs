//! What a message says. Its queue, its condition and the command that sends it share one copy.

use std::sync::Arc;

use compact_str::CompactString;
use quartet_base::code_page::CodePage;
use quartet_base::condition::{MessageId, Sent};

use super::description::Description;
use crate::object_name::ObjectName;

#[derive(Debug)]
pub(crate) struct Content {
    pub id: Option<MessageId>,
    pub file: Option<Arc<ObjectName>>,
    pub text: Text,
    pub data: Vec<u8>,
    pub sender: CompactString,
}

#[derive(Debug)]
pub(crate) enum Text {
    /// Free text, which is the data themselves.
    Data,
    /// Our own wording of a message of the system.
    Worded(Vec<u8>),
    /// The data are put into the description when the text is asked for.
    Described(Arc<Description>),
}

impl Content {
    pub(crate) fn free(text: Vec<u8>, sender: CompactString) -> Content {
        Content { id: None, file: None, text: Text::Data, data: text, sender }
    }

    pub(crate) fn description(&self) -> Option<&Description> {
        if let Text::Described(description) = &self.text { Some(description) } else { None }
    }
}

impl Sent for Content {
    fn text(&self, page: CodePage) -> Vec<u8> {
        match &self.text {
            Text::Data => self.data.clone(),
            Text::Worded(text) => text.clone(),
            Text::Described(description) => description.first_level(&self.data, page),
        }
    }

    fn data(&self) -> &[u8] {
        &self.data
    }
}
