//! Images, screens and menus. `panel` is always the definition of a [`Panel`](super::panel::Panel).

use quartet_base::format::Bytes;
use quartet_ir::{ArgumentIndex, DefinitionId, Resource, operations};
use serde::{Deserialize, Serialize};

use super::coding::Coding;
use super::footprints::{DATASETS, Footprints, REQUEST};
use crate::syntax::ast::{Looks, Showing};

fn its_dataset() -> Resource {
    DATASETS.named_by("dataset")
}

operations! {
    /// Without a data set, the terminal is meant. An `item` is named `PANEL:ITEM`, and all of a
    /// panel's items `PANEL:`; `among` has the panels that it may be in.
    pub enum Layouts {
        Decode { coding: Coding } = "item-value" (bytes: Text) -> Any;
        Encode { coding: Coding, size: Bytes } = "item-bytes" (value: Any) -> Text;
        /// `active` is the number of the active image of its block.
        RequireActive { image: String, number: i64 } = "require-active" (active: Number),
            raises(&["M204.1696"]);
        OpenInput = "OPEN DATASET FOR INPUT" (dataset: Text.optional()),
            reads(its_dataset()), changes(REQUEST);
        OpenOutput = "OPEN DATASET FOR OUTPUT" (dataset: Text.optional()),
            changes(its_dataset()), changes(REQUEST);
        CloseDataset = "CLOSE DATASET" (dataset: Text.optional()), changes(REQUEST);
        /// The next record; at the end, the image as it is.
        ReadImage = "READ IMAGE" (image: Text, dataset: Text.optional(), prompt: Text.optional())
            -> Text, reads(its_dataset()), changes(REQUEST), asks();
        WriteImage = "WRITE IMAGE" (image: Text, dataset: Text.optional()),
            changes(its_dataset()), changes(REQUEST), prints(), raises_anything();

        Prepare { panel: DefinitionId } = "PREPARE" () -> Object;
        PrintPanel { panel: DefinitionId }
            = "PRINT PANEL" (state: Object.updated(), title: Text.optional()), prints();
        ReadPanel { panel: DefinitionId, showing: Showing }
            = "READ PANEL" (state: Object.updated(), title: Text.optional()), asks();
        Item { among: Vec<PanelState> } = "item" (item: Text) -> Text, impure(), raises_anything();
        SetItem { among: Vec<PanelState> } = "set-item" (item: Text, value: Text),
            impure(), raises_anything();
        Tag { among: Vec<PanelState> } = "TAG" (item: Text), impure(), raises_anything();
        ClearTag { among: Vec<PanelState> } = "CLEAR TAG" (item: Text), impure(), raises_anything();
        Modify { among: Vec<PanelState>, looks: Looks } = "MODIFY" (item: Text),
            impure(), raises_anything();
        CountModified { among: Vec<PanelState> } = "$CHKMOD" (item: Text) -> Number,
            impure(), raises_anything();
        CountTagged { among: Vec<PanelState> } = "$CHKTAG" (item: Text) -> Number,
            impure(), raises_anything();
    }
}

/// A panel, and the variable that holds what is in its items.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PanelState {
    pub panel: DefinitionId,
    pub state: ArgumentIndex,
}
