// An autopilot on loopback, built on node-mavlink. It takes its options as JSON, prints its port and then each
// message that it gets as JSON lines, obeys lines of options on its input, and ends when that closes.
//
// It moves in real time, whatever its own clock does. Options that make it other than a healthy ArduPilot:
//   firmware  "px4", or "bare" for a program that knows only positions and acknowledgements
//   deaf      it answers nothing
//   gpsLost   it repeats its last position with fresh stamps, and its reports say so
//   homeless  as PX4, it gives its altitude as its height
//   disarmed  its heartbeat says so, while a camera on board claims to be armed
//   quiet     it sends a heartbeat only when asked
//   mode, battery, heading   what it reports for these
//   rate      of its clock
//   pause     (as a change) milliseconds for which it and its clock stand still
"use strict";
const dgram = require("node:dgram");
const net = require("node:net");
const readline = require("node:readline");
const mavlink = require("node-mavlink");
const { ardupilotmega, common, minimal } = mavlink;

const HOST = "127.0.0.1";
const METRES_PER_DEGREE_EAST = 76056; // at 47 degrees north
const options = { systems: [1], speed: 0, uptime: 600000, rate: 1, firmware: "ardupilot", ...JSON.parse(process.argv[2]) };
const key = options.key && Buffer.from(options.key, "hex");
const report = (record) => console.log(JSON.stringify(record));
let bootedAt = performance.now();
let gpsLostAt = null;
let leftAt = null;
let sequence = 0;
let streaming = options.stream;
let write = () => {};
const uptime = () => options.uptime + (performance.now() - bootedAt) * options.rate;

function frame(system, message, component = 1) {
  if (options.v1) return new mavlink.MavLinkProtocolV1(system, component).serialize(message, sequence++ & 255);
  const protocol = new mavlink.MavLinkProtocolV2(system, component, key ? mavlink.MavLinkProtocolV2.IFLAG_SIGNED : 0);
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
  const east = (speed * ((gpsLostAt ?? performance.now()) - leftAt)) / 1000;
  const timeBootMs = options.frozen ? 5 : Math.floor(uptime());
  if (id === common.LocalPositionNed.MSG_ID)
    return Object.assign(new common.LocalPositionNed(), { timeBootMs, y: east, z: -20, vy: speed });
  const lon = Math.round((8 + east / METRES_PER_DEGREE_EAST) * 1e7);
  const relativeAlt = options.homeless ? 520000 : 20000;
  const fields = { timeBootMs, lat: 47e7, lon, alt: 520000, relativeAlt, vy: speed * 100, hdg: (options.heading ?? 0) * 100 };
  return Object.assign(new common.GlobalPositionInt(), fields);
}

function heartbeat() {
  const autopilot = { ardupilot: 3, px4: 12, bare: 0 }[options.firmware];
  const modes = { baseMode: options.disarmed ? 1 : 129, customMode: options.mode ?? 0 };
  return Object.assign(new minimal.Heartbeat(), { type: 2, autopilot, mavlinkVersion: 3, ...modes });
}

function beat(system) {
  if (!options.quiet) send(system, heartbeat());
  if (options.disarmed) write(frame(system, Object.assign(heartbeat(), { baseMode: 129 }), 100));
}

// The estimator goes on claiming a position after the fix has gone, as ArduPilot's does at first.
function statusReport(id) {
  if (options.firmware === "bare") return undefined;
  const sensors = common.MavSysStatusSensor.SENSOR_GPS | common.MavSysStatusSensor.AHRS;
  const batteryRemaining = options.battery ?? -1;
  const health = { onboardControlSensorsPresent: sensors, onboardControlSensorsEnabled: sensors };
  return [
    heartbeat(),
    Object.assign(new common.SysStatus(), health, { onboardControlSensorsHealth: sensors, batteryRemaining }),
    Object.assign(new common.GpsRawInt(), { fixType: options.gpsLost ? 1 : 3 }),
    options.firmware === "px4"
      ? Object.assign(new common.EstimatorStatus(), { flags: 0x3bf })
      : Object.assign(new ardupilotmega.EkfStatusReport(), { flags: 0x33f }),
    ...(options.homeless ? [] : [Object.assign(new common.HomePosition(), { altitude: 500000, q: [1, 0, 0, 0] })]),
  ].find((message) => message.constructor.MSG_ID === id);
}

function obeyCommand({ command, targetSystem, _param1: about, _param2: interval }) {
  const ack = Object.assign(new common.CommandAck(), { command, result: common.MavResult.ACCEPTED });
  if (command === common.MavCmd.SET_MESSAGE_INTERVAL) streaming = interval < 0 ? null : about;
  if (command !== common.MavCmd.REQUEST_MESSAGE) return send(targetSystem, ack);
  if (about !== common.LocalPositionNed.MSG_ID && about !== common.GlobalPositionInt.MSG_ID) {
    const message = statusReport(about);
    if (message) return send(targetSystem, ack, message);
    return send(targetSystem, Object.assign(ack, { result: common.MavResult.FAILED }));
  }
  leftAt ??= performance.now();
  if (!(options.refusals-- > 0)) return send(targetSystem, ack, position(targetSystem, about));
  ack.result = options.refusals % 2 ? common.MavResult.DENIED : common.MavResult.ACCEPTED;
  send(targetSystem, ack);
}

// As in ArduPilot, every system answers, whatever the target.
function obeyTimesync({ ts1 }) {
  if (options.firmware === "bare") return;
  const answer = Object.assign(new common.TimeSync(), { tc1: BigInt(Math.floor(uptime() * 1e6)), ts1 });
  options.systems.forEach((system) => send(system, answer));
}

function obey(packet) {
  const { msgid: id, sysid, compid } = packet.header;
  const type = [common.CommandLong, common.TimeSync].find((each) => each.MSG_ID === id);
  const message = type ? packet.protocol.data(packet.payload, type) : {};
  const signed = Boolean(key && packet.signature?.matches(key));
  const from = [sysid, compid, packet.signature?.linkId];
  report({ id, from, command: message.command, about: message._param1, interval: message._param2, signed });
  if (options.deaf || (key && !signed && !options.lax)) return;
  if (type === common.TimeSync) obeyTimesync(message);
  else if (options.systems.includes(message.targetSystem)) obeyCommand(message);
}

function pause(milliseconds) {
  const began = performance.now();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  bootedAt += performance.now() - began;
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
setInterval(() => options.systems.forEach(beat), 100);
setInterval(() => streaming && options.systems.forEach((system) => send(system, position(system, streaming))), 20);
readline
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const change = JSON.parse(line);
    if ("uptime" in change) bootedAt = performance.now();
    if ("speed" in change) leftAt = performance.now();
    if ("gpsLost" in change) gpsLostAt = change.gpsLost ? performance.now() : null;
    Object.assign(options, change);
    if ("pause" in change) pause(change.pause);
  })
  .on("close", () => process.exit());
