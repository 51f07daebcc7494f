// An autopilot on loopback, built on node-mavlink. It takes its options as JSON, prints its port and then each
// message that it gets as JSON lines, obeys lines of options on its input, and ends when that closes.
"use strict";
const dgram = require("node:dgram");
const net = require("node:net");
const readline = require("node:readline");
const mavlink = require("node-mavlink");
const { common, minimal } = mavlink;

const HOST = "127.0.0.1";
const METRES_PER_DEGREE_EAST = 76056; // at 47 degrees north
const options = { systems: [1], speed: 0, uptime: 600000, ...JSON.parse(process.argv[2]) };
const key = options.key && Buffer.from(options.key, "hex");
const report = (record) => console.log(JSON.stringify(record));
let bootedAt = performance.now() - options.uptime;
let leftAt = null;
let sequence = 0;
let streaming = options.stream;
let write = () => {};

function frame(system, message) {
  if (options.v1) return new mavlink.MavLinkProtocolV1(system, 1).serialize(message, sequence++ & 255);
  const protocol = new mavlink.MavLinkProtocolV2(system, 1, key ? mavlink.MavLinkProtocolV2.IFLAG_SIGNED : 0);
  const bytes = protocol.serialize(message, sequence++ & 255);
  return key ? protocol.sign(bytes, 0, key, Date.now() - (options.signedAgo ?? 0)) : bytes;
}

function send(system, ...messages) {
  const noise = options.noisy ? [frame(system, new common.Attitude()), Buffer.from("fdf0000000fe20", "hex")] : [];
  const bytes = Buffer.concat([...noise, ...messages.map((message) => frame(system, message))]);
  if (options.delay) setTimeout(() => write(bytes), options.delay);
  else write(bytes);
}

// The last system flies east from the first request on. The others hover. All are 20 m above home.
function position(system, id) {
  const speed = system === options.systems.at(-1) && leftAt !== null ? options.speed : 0;
  const east = (speed * (performance.now() - leftAt)) / 1000;
  const timeBootMs = options.frozen ? 5 : Math.floor(performance.now() - bootedAt);
  if (id === common.LocalPositionNed.MSG_ID)
    return Object.assign(new common.LocalPositionNed(), { timeBootMs, y: east, z: -20, vy: speed });
  const lon = Math.round((8 + east / METRES_PER_DEGREE_EAST) * 1e7);
  const fields = { timeBootMs, lat: 47e7, lon, alt: 520000, relativeAlt: 20000, vy: speed * 100 };
  return Object.assign(new common.GlobalPositionInt(), fields);
}

function obey(packet) {
  const id = packet.header.msgid;
  if (id !== common.CommandLong.MSG_ID) return report({ id });
  const order = packet.protocol.data(packet.payload, common.CommandLong);
  const { command, targetSystem, _param1: about, _param2: interval } = order;
  const signed = Boolean(key && packet.signature?.matches(key));
  report({ id, command, about, interval, signed });
  if (!options.systems.includes(targetSystem) || (key && !signed && !options.lax)) return;
  const ack = Object.assign(new common.CommandAck(), { command, result: common.MavResult.ACCEPTED });
  if (command === common.MavCmd.SET_MESSAGE_INTERVAL) streaming = interval < 0 ? null : about;
  if (command !== common.MavCmd.REQUEST_MESSAGE) return send(targetSystem, ack);
  leftAt ??= performance.now();
  if (!(options.refusals-- > 0)) return send(targetSystem, ack, position(targetSystem, about));
  ack.result = options.refusals % 2 ? common.MavResult.DENIED : common.MavResult.ACCEPTED;
  send(targetSystem, ack);
}

function newReader() {
  const splitter = new mavlink.MavLinkPacketSplitter();
  splitter.pipe(new mavlink.MavLinkPacketParser()).on("data", obey);
  return splitter;
}

function useStream(socket) {
  socket.setNoDelay(true).on("error", () => {});
  socket.pipe(newReader());
  write = (bytes) => socket.write(bytes);
}

function openTcp() {
  if (options.call) {
    useStream(net.connect(options.call, HOST));
    return report({});
  }
  const server = net.createServer(useStream).listen(0, HOST, () => report({ port: server.address().port }));
}

function openUdp() {
  const socket = dgram.createSocket("udp4");
  const reader = newReader();
  let peer = options.call;
  write = (bytes) => peer && socket.send(bytes, peer, HOST);
  socket.on("message", (bytes, from) => {
    peer = from.port;
    reader.write(bytes);
  });
  socket.bind(0, HOST, () => report({ port: socket.address().port }));
}

(options.tcp ? openTcp : openUdp)();
const heartbeat = Object.assign(new minimal.Heartbeat(), { type: 2, autopilot: 12, mavlinkVersion: 3 });
setInterval(() => options.systems.forEach((system) => send(system, heartbeat)), 100);
setInterval(() => streaming && options.systems.forEach((system) => send(system, position(system, streaming))), 20);
readline
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const change = JSON.parse(line);
    if ("uptime" in change) bootedAt = performance.now() - change.uptime;
    if ("speed" in change) leftAt = performance.now();
    Object.assign(options, change);
  })
  .on("close", () => process.exit());
