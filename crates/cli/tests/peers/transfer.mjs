// Serves or fetches a segmented file with NDNts, or reads a forwarder's status:
// transfer.mjs serve|fetch NAME FILE, or transfer.mjs status.

import { readFileSync, writeFileSync } from "node:fs";
import { CsInfo, enableNfdPrefixReg, FaceQuery, list, RibEntry } from "@ndn/nfdmgmt";
import { TcpTransport, UdpTransport, UnixTransport } from "@ndn/node-transport";
import { Name } from "@ndn/packet";
import { BufferChunkSource, fetch, serve } from "@ndn/segmented-object";
import { WsTransport } from "@ndn/ws-transport";

const [action, name, path] = process.argv.slice(2);
const uri = new URL(process.env.NDN_CLIENT_TRANSPORT);
const face = await {
  "unix:": () => UnixTransport.createFace({ local: true }, uri.pathname),
  "tcp:": () => TcpTransport.createFace({}, uri.hostname, Number(uri.port)),
  "udp:": () => UdpTransport.createFace({}, uri.hostname, Number(uri.port)),
  "ws:": () => WsTransport.createFace({}, uri.href),
}[uri.protocol]();

if (action === "serve") {
  enableNfdPrefixReg(face);
  serve(name, new BufferChunkSource(readFileSync(path), { chunkSize: 8000 }), { freshnessPeriod: 60_000 });
} else if (action === "fetch") {
  writeFileSync(path, await fetch(new Name(name)));
  process.exit(0);
} else {
  const options = { prefix: new Name("/localhost/nfd") };
  face.addRoute(options.prefix);
  const [routes, [store]] = [await list(RibEntry, options), await list(CsInfo, options)];
  const remote = await list(FaceQuery({ uriScheme: "tcp4" }), options);
  const [stored, capacity] = [Number(store.nCsEntries), Number(store.capacity)];
  console.log(JSON.stringify({ routes: routes.length, stored, capacity, remote: remote.map((face) => face.uri) }));
  process.exit(0);
}
