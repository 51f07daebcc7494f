stmon.yaml(5)

# NAME

stmon.yaml - models, tasks and vehicles for stmond

# DESCRIPTION

A YAML mapping with the keys *models*, *tasks*, *vehicles*, *daemon* and *include*. The first three map names to entries.
*include* lists further files, with wildcards. A relative path starts at the file in which it is written. Unknown keys
are errors unless they start with x-. A duration is a number with ms, s, min or h.

*stmonctl check* validates a config and explains its tasks.

# EXAMPLE

```
models:
  drone:
    step: 500ms
    state: {z: [0, 100], vz: [-5, 5]}
    input: {az: [-5, 5]}
    derivative: {z: vz, vz: az}
tasks:
  inspect:
    model: drone
    regions:
      roof: z in [40, 45]
    formula: F[0,20s] roof and G[0,30s] z <= 60
vehicles:
  north: {task: inspect}
```

# MODELS

*step*
	The length of a tick. Required.

*constants*
	Names for values.

*state*, *input*
	Each variable with [low, high], which the vehicle cannot exceed. *state* is required.

*angles*
	The states that wrap round.

*next*, *derivative*
	For every state, its value a tick later, or else its rate of change. One of the two is required.

*time_unit*
	The duration that *derivative* is per. The default is 1s.

*disturbance*, *noise*
	By state, the most that is added to its next value, and the largest measurement error.

# TASKS

*model*
	A model's name. Required.

*formula*
	One formula, a map of names to formulas, or a list of either.
	Clauses joined by and: G[a,b] p (always), F[a,b] p (eventually), p U[a,b] q, or p until[a,b] q. Bounds are ticks or durations. Conditions are comparisons, e in [a, b] and regions, joined by not, and, or and ->. Operators may nest, and an inner window counts from the outer tick. A clause G p, with no window, stands until the run is stopped. Required.

*regions*
	Named conditions, or shapes: {over: [x, y], polygon: [[0, 0], [4, 0], [2, 3]]} or {over: [x, y], circle: {center: [5, 5], radius: 2}}.

	A shape may come from a map file: {over: [x, y], geojson: FILE}, where *where*: {PROPERTY: VALUE} selects features, or {over: [x, y], plan: FILE}, the places that a QGroundControl fence allows. With *keep_in*: any, being in one of its keep-in zones is enough; the default is all.

*origin*
	{lat: 47, lon: 8}, in degrees of WGS 84, and optionally alt, in metres. Map files and global positions become metres east and north of it.

*max_sleep*
	The longest time between polls, in ticks or as a duration. The default is 10.

# VEHICLES

*task*
	A task's name. Required.

*address*
	udp://HOST:PORT or tcp://HOST:PORT, at which the daemon calls it. Without one, it calls the daemon. For an autopilot, mavlink+udp://HOST:PORT or mavlink+tcp://HOST:PORT.

*key_file*
	A file of 64 hex digits, closed to other users, that authenticates its telemetry in both directions. With MAVLink it is the signing key.

*start*
	auto, the default, or manual to wait for *stmonctl start*.

*repeat*
	true begins a new run after each final verdict, until *stmonctl stop*.

*sleep_notice*
	false stops the SLEEP lines to it.

*mavlink*
	A mapping of: *system* and *component*, its ids, by default 1; *message*, local or global, by default global if the task has an origin; *fields*, the states that x, y, z, vx, vy and vz feed, as in {z: height}; and *stop_stream*, true to turn its own position stream off during a run.

# DAEMON

*control*
	The socket for *stmonctl*(1). The default is _/run/stmon/control.sock_.

*telemetry*
	The udp:// and tcp:// addresses at which vehicles call, with mavlink+ in front for MAVLink. If some vehicle has no address, the default is both on 127.0.0.1:7700.

*clients*
	tcp://HOST:PORT for the read-only verdict feed. Off by default.

*http*
	HOST:PORT for /metrics and /healthz. Off by default.

*allow_unauthenticated*
	Which of telemetry, clients and http may go beyond loopback without keys. By default none may.

*state_dir*
	The folder for runs and events. Without one, a restart forgets them.

*history_days*, *history_mib*
	The limits on the age and size of the history; by default 30 and 1024.

*mavlink*
	A mapping of the daemon's own MAVLink ids: *system* and *component*, by default 255 and 190, which are also QGroundControl's; and *link*, the link id in its signatures, by default 83.

# SEE ALSO

*stmond*(8), *stmonctl*(1), and _config.md_ and _formulas.md_ in _share/doc/stmon_ under the install prefix.
