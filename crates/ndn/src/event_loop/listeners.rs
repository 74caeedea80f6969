//! Opens the listening sockets and the metrics server, and changes them at a reload.

use super::http::MetricsServer;
use super::transport::Transport;
use super::{EventLoop, MAX_LISTENERS};
use crate::face::socket::{ListenOptions, Listener};
use crate::{Address, Config};
use mio::Token;
use std::io;

/// A listening socket.
pub(super) struct BoundListener {
    pub socket: Listener,
    /// The address that it is bound to.
    pub address: Address,
    /// That address as the router's file gives it, perhaps with port 0.
    configured: Address,
}

impl EventLoop {
    /// Makes the listeners and the metrics server those of `config`. Those that do not change stay
    /// open. After an error, all are as they were before.
    pub(super) fn listen(&mut self, config: &Config) -> io::Result<()> {
        if config.listen.len() > MAX_LISTENERS {
            return Err(io::Error::other(format!(
                "a router can listen on at most {MAX_LISTENERS} addresses"
            )));
        }
        // The old sockets close first, because a new one may need the port of one of them.
        let is_gone = |_: &usize, old: &mut BoundListener| {
            let is_ipv6_only = |config: &Config| old.configured.is_ipv6_only(&config.listen);
            !config.listen.contains(&old.configured)
                || is_ipv6_only(config) != is_ipv6_only(&self.forwarder.config)
                || matches!(&old.socket, Listener::Unix(_, file) if !file.exists())
        };
        let closed: Vec<_> = (self.listeners.extract_if(.., is_gone))
            .map(|(index, old)| (index, old.address, old.configured))
            .collect();
        let old_metrics = self
            .metrics
            .take_if(|old| Some(old.configured) != config.metrics);
        let old_metrics = old_metrics.map(|old| (old.address, old.configured));
        let had_metrics = self.metrics.is_some();

        let mut opened = Vec::new();
        if let Err(error) = self.open_missing(config, &mut opened) {
            self.listeners.retain(|index, _| !opened.contains(index));
            self.metrics.take_if(|_| !had_metrics);
            for (index, address, configured) in closed {
                self.open_listener(index, &address, configured, &self.forwarder.config.clone())
                    .unwrap_or_else(|error| log::error!("{error}"));
            }
            if let Some((address, configured)) = old_metrics {
                match MetricsServer::open(address, configured, self.poll.registry()) {
                    Ok(server) => self.metrics = Some(server),
                    Err(error) => log::error!("{error}"),
                }
            }
            return Err(error);
        }

        for (index, address, _) in closed {
            log::info!(uri:% = address; "no longer listening");
            self.disconnect_udp_peers(index);
        }
        for (index, listener) in &self.listeners {
            if opened.contains(index) {
                log::info!(uri:% = listener.address; "listening");
            } else if let Listener::Unix(_, file) = &listener.socket
                && config.socket_mode != self.forwarder.config.socket_mode
                && let Err(error) = file.set_mode(config.socket_mode)
            {
                log::error!(uri:% = listener.address; "cannot set the socket's mode: {error}");
            }
        }
        Ok(())
    }

    /// Adds the index of each new listener to `opened`.
    fn open_missing(&mut self, config: &Config, opened: &mut Vec<usize>) -> io::Result<()> {
        if let (None, Some(address)) = (&self.metrics, config.metrics) {
            self.metrics = Some(MetricsServer::open(address, address, self.poll.registry())?);
        }
        for address in &config.listen {
            if self
                .listeners
                .values()
                .all(|old| old.configured != *address)
                && let Some(index) =
                    (0..MAX_LISTENERS).find(|index| !self.listeners.contains_key(index))
            {
                self.open_listener(index, address, address.clone(), config)?;
                opened.push(index);
            }
        }
        Ok(())
    }

    fn open_listener(
        &mut self,
        index: usize,
        address: &Address,
        configured: Address,
        config: &Config,
    ) -> io::Result<()> {
        let options = ListenOptions {
            mode: config.socket_mode,
            is_ipv6_only: configured.is_ipv6_only(&config.listen),
        };
        let (socket, address) =
            Listener::open(address, options, self.poll.registry(), Token(index))?;
        let listener = BoundListener {
            socket,
            address,
            configured,
        };
        self.listeners.insert(index, listener);
        Ok(())
    }

    /// Ends the transports that shared a UDP listener that has closed.
    fn disconnect_udp_peers(&mut self, index: usize) {
        self.udp_faces.retain(|peer, _| peer.listener != index);
        let transports = self.transports.iter();
        let shared = transports.filter(|(_, transport)| {
            matches!(transport, Transport::SharedUdp(peer) if peer.listener == index)
        });
        for id in Vec::from_iter(shared.map(|(&id, _)| id)) {
            self.on_transport_error(id, &io::Error::other("its listener has closed"));
        }
    }
}
