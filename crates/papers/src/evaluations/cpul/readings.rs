//! Our readings of CPUL's paper: how many copies it places, what its rivals store, and utilisation.

use crate::judging::{Measure, Reading};

/// The paragraphs in the output on what the paper leaves open, and how we read it.
pub(super) const DESCRIPTIONS: &[&str] = &[
    "Copies of a normal content. Algorithm 2 repeats \"until the content of all users' requests \
     cached in routers\", and the example gives a copy to each of three routers when their common \
     neighbour is full. We call that covering copies. The text also says that normal content \
     \"only caches on the router with the highest benefit\", which is one copy. We run both.",
    "Forwarding. The example has a copy serve \"its neighbor routers\", and the paper gives no \
     other rule. So a request uses a copy on its route, or at a neighbour. The plots also show \
     one copy that is used from any distance. The text does not support that, so it decides no \
     verdict.",
    "What the rivals store. CPUL places whole contents, by Equation 11. The paper does not say \
     whether CCN and MPC do, but it uses ndnSIM, which stores packets, and says that \"data \
     chunks can be stored on a router\". Whole contents leave gaps in a cache, and packets fill \
     it. For the claims on storage we also give the rivals ten packets for each content.",
    "Utilisation. The sums in Equations 6 and 7 cannot be computed as they are written. Equation \
     6 multiplies the share of the capacity that is in use by the hit rate, and Equation 7 \
     divides the hit rate by such a share. We take both.",
];

/// What we had to guess for every claim on how MPC ranks.
pub(super) const GUESS: &str = "how MPC works";
/// The labels of the rivals, when they store whole contents.
pub(super) const RIVALS: [&str; 2] = ["CCN", "MPC"];

pub(super) const STORED: Measure = Measure {
    title: "Data stored (MB)",
    unit: " MB",
    of: |run| Some(run.get("stored_bytes")? / 1e6),
};
/// Utilisation as we read the paper's Equation 6.
pub(super) const EQUATION_6: Measure = Measure {
    title: "Share in use × hit ratio",
    unit: "",
    of: |run| Some(run.get("utilisation")? * run.get("hit_ratio")?),
};
/// Utilisation as we read the paper's Equation 7.
pub(super) const EQUATION_7: Measure = Measure {
    title: "Hit ratio / share in use",
    unit: "",
    of: |run| {
        let share_in_use = run.get("utilisation")?;
        if share_in_use > 0.0 {
            Some(run.get("hit_ratio")? / share_in_use)
        } else {
            // No content fits in a cache, so nothing hits either.
            Some(0.0)
        }
    },
};

/// A reading of how many copies CPUL places of a content that is not the most popular.
pub(super) struct CopyReading {
    name: &'static str,
    /// The label of CPUL under this reading.
    pub cpul: &'static str,
}

pub(super) const COVERING_COPIES: CopyReading = CopyReading {
    name: "covering copies",
    cpul: "CPUL",
};
const ONE_COPY: CopyReading = CopyReading {
    name: "one copy",
    cpul: "CPUL (one copy)",
};
pub(super) const COPY_READINGS: [CopyReading; 2] = [COVERING_COPIES, ONE_COPY];

impl Reading for CopyReading {
    fn name(&self) -> String {
        self.name.into()
    }
}

/// A reading for the claims on storage: of the copies, and of what the rivals store.
pub(super) struct StorageReading {
    name: &'static str,
    /// The labels of the three schemes under this reading.
    pub cpul: &'static str,
    pub ccn: &'static str,
    pub mpc: &'static str,
}

pub(super) const WITH_PACKETS: StorageReading = StorageReading {
    name: "covering copies and rivals that store packets",
    cpul: COVERING_COPIES.cpul,
    ccn: "CCN (packets)",
    mpc: "MPC (packets)",
};
pub(super) const STORAGE_READINGS: [StorageReading; 3] = [
    WITH_PACKETS,
    StorageReading::with_whole_contents(COVERING_COPIES),
    StorageReading::with_whole_contents(ONE_COPY),
];

impl StorageReading {
    const fn with_whole_contents(copies: CopyReading) -> Self {
        Self {
            name: copies.name,
            cpul: copies.cpul,
            ccn: "CCN",
            mpc: "MPC",
        }
    }
}

impl Reading for StorageReading {
    fn name(&self) -> String {
        self.name.into()
    }
}

/// A reading for the claims on utilisation: of the copies, and of which equation defines it.
pub(super) struct UtilisationReading {
    name: String,
    /// The label of CPUL under this reading.
    pub cpul: &'static str,
    pub measure: Measure,
}

impl UtilisationReading {
    pub fn all() -> Vec<Self> {
        let mut readings = Vec::new();
        for CopyReading { name, cpul } in COPY_READINGS {
            for (equation, measure) in [(7, EQUATION_7), (6, EQUATION_6)] {
                let name = format!("{name} and Equation {equation}");
                readings.push(Self {
                    name,
                    cpul,
                    measure,
                });
            }
        }
        readings
    }
}

impl Reading for UtilisationReading {
    fn name(&self) -> String {
        self.name.clone()
    }
}
