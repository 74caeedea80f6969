//! The fuzz target: gives each input to the packet decoder and to a WebSocket, and runs it as a
//! script against a whole forwarder. The invariants are in `hopcache_ndn::fuzz`.

#![no_main]

/// A script's first frame follows the bytes that select the scheme, the policy and the face.
const FIRST_FRAME_OFFSET: usize = 3;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hopcache_ndn::fuzz::decoder(bytes.get(FIRST_FRAME_OFFSET..).unwrap_or_default());
    hopcache_ndn::fuzz::forwarder(bytes);
    hopcache_ndn::fuzz::websocket(bytes);
});
