//! The stream of face events. Each event is Data named `/localhost/nfd/faces/events/seq=N`.
//!
//! A subscriber first asks for the prefix, and then for each next number. Its Interest waits until that
//! event happens.

use super::{FRESHNESS_MS, Requester};
use crate::face::FaceId;
use crate::fw::Forwarder;
use crate::wire::component::SEQUENCE_NUMBER;
use crate::wire::tlv::{self, Element, Put};
use crate::wire::{Data, Interest, Name};
use hopcache_core::KeyMap;
use std::collections::VecDeque;

const STREAM: Name = Name(b"\x08\x09localhost\x08\x03nfd\x08\x05faces\x08\x06events");
const NOTIFICATION: u64 = 192;
const EVENT_KIND: u64 = 193;
/// How many events are kept for a subscriber that falls behind.
const MAX_KEPT_EVENTS: usize = 1024;
/// A further Interest of the same face replaces the oldest.
const MAX_WAITING_PER_FACE: usize = 16;

/// What has happened to a face. The numbers are NFD's codes.
#[derive(Clone, Copy)]
pub(crate) enum FaceEvent {
    Created = 1,
    Destroyed = 2,
    Up = 3,
    Down = 4,
}

struct Waiting {
    requester: Requester,
    number: u64,
    expires_at: u64,
}

struct Subscriber {
    waiting: Vec<Waiting>,
    /// The first event that this face has not been sent since it subscribed.
    first_unsent: u64,
}

#[derive(Default)]
pub(super) struct EventStream {
    next_number: u64,
    /// The latest events and their times, newest first.
    kept: VecDeque<(Vec<u8>, u64)>,
    subscribers: KeyMap<FaceId, Subscriber>,
}

impl EventStream {
    pub fn forget_face(&mut self, face: FaceId) {
        self.subscribers.remove(&face);
    }

    fn get(&self, number: u64) -> Option<&(Vec<u8>, u64)> {
        let age = self.next_number.checked_sub(number)?.checked_sub(1)?;
        self.kept.get(age.try_into().ok()?)
    }

    fn subscriber(&mut self, face: FaceId) -> &mut Subscriber {
        self.subscribers.entry(face).or_insert(Subscriber {
            waiting: Vec::new(),
            first_unsent: self.next_number,
        })
    }
}

impl Forwarder {
    /// Answers an Interest for an event, or lets it wait. `suffix` is its name after `events`.
    pub(super) fn request_face_event(
        &mut self,
        requester: Requester,
        interest: &Interest,
        suffix: &[Element],
    ) {
        let stream = &mut self.management.events;
        let number = match suffix {
            // A subscriber starts again when its Interest expires, and must not miss an event in between.
            [] => {
                let unsent = stream.subscriber(requester.face).first_unsent;
                let is_fresh = stream
                    .get(unsent)
                    .is_some_and(|(_, time)| self.now < time + FRESHNESS_MS);
                if is_fresh { unsent } else { stream.next_number }
            }
            [component] if component.kind == SEQUENCE_NUMBER => {
                match tlv::number(component.value) {
                    Ok(number) => number,
                    Err(_) => return,
                }
            }
            _ => return,
        };
        if number < stream.next_number {
            return self.send_face_event(&requester, number);
        }

        let waiting = &mut stream.subscriber(requester.face).waiting;
        waiting.retain(|old| old.expires_at > self.now);
        if waiting.len() >= MAX_WAITING_PER_FACE {
            waiting.remove(0);
        }
        waiting.push(Waiting {
            requester,
            number,
            expires_at: self.now + interest.effective_lifetime_ms(),
        });
    }

    fn send_face_event(&mut self, requester: &Requester, number: u64) {
        let stream = &mut self.management.events;
        if let Some((data, _)) = stream.get(number).cloned() {
            let first_unsent = &mut stream.subscriber(requester.face).first_unsent;
            *first_unsent = (number + 1).max(*first_unsent);
            self.reply(requester, &data);
        }
    }

    /// Publishes an event, if the face is listed.
    pub(crate) fn post_face_event(&mut self, id: FaceId, event: FaceEvent) {
        let Some(face) = self.faces.get(id).filter(|face| face.is_listed) else {
            return;
        };
        let mut content = Vec::new();
        content.put_nested(NOTIFICATION, |fields| {
            fields.put_number(EVENT_KIND, event as u64);
            self.put_face_event_fields(id, face, fields);
        });

        let stream = &mut self.management.events;
        let number = stream.next_number;
        let name = STREAM.to_buf().with_number(SEQUENCE_NUMBER, number);
        stream.next_number += 1;
        stream.kept.truncate(MAX_KEPT_EVENTS - 1);
        (stream.kept).push_front((
            Data::encode(name.as_name(), FRESHNESS_MS, None, &content),
            self.now,
        ));

        let mut due: Vec<Requester> = Vec::new();
        for subscriber in stream.subscribers.values_mut() {
            let first_of_face = due.len();
            for waiting in subscriber
                .waiting
                .extract_if(.., |waiting| waiting.number == number)
            {
                let is_repeat = (due[first_of_face..].iter())
                    .any(|other| other.pit_token == waiting.requester.pit_token);
                if waiting.expires_at > self.now && !is_repeat {
                    due.push(waiting.requester);
                }
            }
        }
        for requester in due {
            self.send_face_event(&requester, number);
        }
    }
}
