stmon.yaml(5)

# NAME

stmon.yaml - models, tasks and vehicles for stmond

# DESCRIPTION

The config of *stmond*(8) is a YAML file. A _model_ says how a kind of vehicle can move, a _task_ says what a vehicle
must do, and each _vehicle_ is given a task. *stmonctl check* validates a config, and says in words what each task
means.

This page gives an example and the names of the keys. The value and the default of each key are in
_docs/reference/config.md_ in the manual, and the language of tasks is in _docs/reference/formulas.md_.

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

The drone has a height z and a climb rate vz, and controls its acceleration az. It is considered every 500 ms, and each
of these instants is a _tick_. It must be at the height of the roof at some tick in the first 20 s (F), and at or below
60 m at every tick in the first 30 s (G).

# KEYS

At the top level
	models, tasks, vehicles, daemon, include

In a model
	step, constants, state, signals, angles, input, next, derivative, time_unit, disturbance, noise

In a task
	model, formula, parameters, regions, origin, max_sleep, window_unit, continuous

In a region that is a shape
	over, polygon, circle, geojson, where, heights, plan, keep_in, during. The key geojson also takes KML, KMZ and
	ED-269 files, and plan also takes Mission Planner's .waypoints, .poly and .fen files.

In a vehicle
	task, with, address, key_file, start, repeat, recover_after, sleep_notice, mavlink

In a vehicle's mavlink
	system, component, message, fields, stop_stream

In daemon
	control, telemetry, clients, http, allow_unauthenticated, state_dir, history_days, history_mib, mavlink

In the daemon's mavlink
	system, component, link

# SEE ALSO

*stmond*(8), *stmonctl*(1)

The manual is in _share/doc/stmon_ under the install prefix, which is _/usr_ for the Debian package. To write a first
config, follow _docs/guide/tutorial.md_ there.
