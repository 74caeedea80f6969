//! The figures of one direction of one link.

use super::metric::Formula::Always;
use super::network::{
    CONTROL_BYTES, CONTROL_MESSAGES, CONTROL_SHARE, LINK_BYTES, LINK_LOAD, TAG_BYTES,
};
use super::packet::{LINK_LOSSES, LINK_UTILISATION, NACKS, QUEUE_DELAY, QUEUE_DROPS};

metrics! {
    LINK: "Each link",
    "These figures are under `links` in JSON, and in `results.links` in Python. Each direction of \
     a link has its own. Only the packet engine has the last five.";

    CONTROL_MESSAGES;
    CONTROL_BYTES;
    TAG_BYTES;
    LINK_BYTES;
    CONTROL_SHARE;
    LINK_LOAD;
    REQUESTS = Total("requests", Count, "Interests",
        "The Interests that it carried. Those that its queue dropped do not count.",
        Always(|link| Some(link.link_sum(|traffic| traffic.requests as f64))));
    DATA = Total("data", Count, "Data packets",
        "The Data packets that it carried. Those that its queue dropped do not count.",
        Always(|link| Some(link.link_sum(|traffic| traffic.data as f64))));
    QUEUE_DROPS;
    LINK_LOSSES;
    QUEUE_DELAY;
    LINK_UTILISATION;
    NACKS;
}
