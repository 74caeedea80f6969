//! Test harness: NFD's management protocol, as a client speaks it.

use super::*;

const GENERIC_COMPONENT: u64 = 8;
const CONTROL_RESPONSE: u64 = 101;
const STATUS_CODE: u64 = 102;
const CONTROL_PARAMETERS: u64 = 104;
pub const FACE_ID: u64 = 105;
pub const COST: u64 = 106;
pub const STRATEGY: u64 = 107;
pub const FLAGS: u64 = 108;
pub const EXPIRATION_PERIOD: u64 = 109;
pub const ORIGIN: u64 = 111;
pub const MASK: u64 = 112;
pub const URI: u64 = 114;
pub const CAPACITY: u64 = 131;
pub const COUNT: u64 = 132;
pub const PERSISTENCY: u64 = 133;
pub const MTU: u64 = 137;

/// A sequence of encoded elements.
#[derive(Clone, Debug, Default)]
pub struct Fields(pub Vec<u8>);

pub fn named(uri: &str) -> Fields {
    Fields(name_element(uri))
}

pub fn to_uri(uri: &str) -> Fields {
    Fields::default().with_bytes(URI, uri.as_bytes())
}

pub fn of_face(id: u64) -> Fields {
    Fields::default().with(FACE_ID, id)
}

impl Fields {
    pub fn with(mut self, kind: u64, number: u64) -> Self {
        self.0.put_number(kind, number);
        self
    }

    pub fn with_bytes(mut self, kind: u64, value: &[u8]) -> Self {
        self.0.put(kind, value);
        self
    }

    /// Sets one flag, and selects it in the Mask.
    pub fn with_flag(self, bit: u32, value: bool) -> Self {
        self.with(FLAGS, u64::from(value) << bit)
            .with(MASK, 1 << bit)
    }

    /// The values of the elements of one type.
    pub fn all(&self, kind: u64) -> Vec<Self> {
        let of_kind = tlv::elements(&self.0).filter(|field| field.kind == kind);
        of_kind.map(|field| Self(field.value.into())).collect()
    }

    pub fn get(&self, kind: u64) -> Option<u64> {
        Some(tlv::number(&self.all(kind).first()?.0).unwrap())
    }

    pub fn name(&self) -> String {
        Name::decode(&self.all(7)[0].0).unwrap().to_string()
    }

    pub fn uri(&self) -> String {
        String::from_utf8(self.all(URI).remove(0).0).unwrap()
    }
}

/// The Interest for the command `/SCOPE/nfd/VERB`.
pub fn command_interest(scope: &str, verb: &str, parameters: &[u8]) -> Vec<u8> {
    let mut component = Vec::new();
    component.put(CONTROL_PARAMETERS, parameters);
    let command = name(&format!("/{scope}/nfd/{verb}")).with(GENERIC_COMPONENT, &component);
    interest_for(command.as_name(), &[])
}

impl Received {
    pub fn content(&self) -> Fields {
        let data = Data::decode(self.frame().packet);
        Fields(
            data.unwrap_or_else(|_| panic!("{}", self.summary()))
                .content
                .unwrap()
                .into(),
        )
    }

    /// The status code and the parameters of a response.
    pub fn response(&self) -> (u64, Fields) {
        let response = self.content().all(CONTROL_RESPONSE).remove(0);
        (
            response.get(STATUS_CODE).unwrap(),
            response.all(CONTROL_PARAMETERS).remove(0),
        )
    }
}

impl App {
    /// Sends the command `/SCOPE/nfd/VERB`, and returns its status code.
    pub fn command(&mut self, scope: &str, verb: &str, parameters: &[u8]) -> u64 {
        self.send(&command_interest(scope, verb, parameters));
        self.next().response().0
    }

    /// Sends a local command, checks its status code, and returns the response's parameters.
    #[track_caller]
    pub fn expect_status(&mut self, code: u64, verb: &str, parameters: Fields) -> Fields {
        self.send(&command_interest("localhost", verb, &parameters.0));
        let received = self.next();
        assert_eq!(received.response().0, code, "{}", received.summary());
        received.response().1
    }

    #[track_caller]
    pub fn run(&mut self, verb: &str, parameters: Fields) -> Fields {
        self.expect_status(200, verb, parameters)
    }

    /// The entries of a dataset that fits in one segment.
    pub fn dataset(&mut self, dataset: &str) -> Vec<Fields> {
        self.send(&interest(
            &format!("/localhost/nfd/{dataset}"),
            &[CAN_BE_PREFIX],
        ));
        self.next().content().all(128)
    }

    /// The status of the face with this remote URI.
    pub fn face_to(&mut self, uri: &str) -> Option<Fields> {
        self.dataset("faces/list")
            .into_iter()
            .find(|face| face.uri() == uri)
    }

    /// The id of this application's own face.
    pub fn face_id(&mut self) -> u64 {
        self.run("faces/update", Fields::default())
            .get(FACE_ID)
            .unwrap()
    }

    /// `strategy` is the part of its name after `/localhost/nfd/strategy/`. Returns the status code.
    pub fn set_strategy(&mut self, prefix: &str, strategy: &str) -> u64 {
        let strategy = name_element(&format!("/localhost/nfd/strategy/{strategy}"));
        let parameters = named(prefix).with_bytes(STRATEGY, &strategy);
        self.command("localhost", "strategy-choice/set", &parameters.0)
    }
}

/// The command `/SCOPE/nfd/rib/announce` for a prefix, whose announcement has this content.
pub fn announce_interest(scope: &str, prefix: &str, content: Fields) -> Vec<u8> {
    use sha2::{Digest, Sha256};
    const PREFIX_ANNOUNCEMENT: u64 = 5;

    let data = named(&format!("{prefix}/32=PA/v=1/seg=0"))
        .with_bytes(20, &Fields::default().with(24, PREFIX_ANNOUNCEMENT).0)
        .with_bytes(21, &content.0)
        .with_bytes(22, &Fields::default().with(27, 0).0)
        .with_bytes(23, &[0; 32]);
    let parameters =
        Fields::default().with_bytes(36, &Fields::default().with_bytes(Data::TYPE, &data.0).0);
    let name = name(&format!("/{scope}/nfd/rib/announce")).with(2, &Sha256::digest(&parameters.0));
    let plain = interest_for(name.as_name(), &[]);
    let fields = [tlv::only(&plain, Interest::TYPE).unwrap(), &parameters.0].concat();
    Fields::default().with_bytes(Interest::TYPE, &fields).0
}
