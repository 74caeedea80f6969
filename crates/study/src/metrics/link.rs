//! The figures of one direction of one link.

use super::whole::*;

metrics! {
    LINK: "Each link",
    "These are under `links` in JSON, and in `results.links` in Python, for each direction. The last four are the \
     packet engine's.",
    also [
        CONTROL_MESSAGES, CONTROL_BYTES, TAG_BYTES, LINK_BYTES, CONTROL_SHARE, LINK_LOAD, QUEUE_DROPS, LINK_LOSSES,
        QUEUE_DELAY, LINK_UTILISATION
    ];
    REQUESTS = Total("requests", Count, "Interests", "Interests that it carried, without those dropped at its queue");
    DATA = Total("data", Count, "Data packets", "Data packets that it carried, without those dropped at its queue");
}
