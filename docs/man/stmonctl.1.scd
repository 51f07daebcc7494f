stmonctl(1)

# NAME

stmonctl - check tasks, replay traces, and control stmond

# SYNOPSIS

*stmonctl* [*--json*] [*--socket* _PATH_] _COMMAND_ [_ARGUMENT_...]

# COMMANDS WITHOUT A DAEMON

*check* [*--no-cache*] _CONFIG_
	Validate the config, compile each task, and explain it in words. For a standing task, say whether its feasible
	sets are a fixed point or look only so many ticks ahead.

*replay* [*--task* _NAME_] [*--periodic*] [*--no-cache*] _CONFIG_ _TRACE_...
	Run the daemon's monitor over CSV traces, reading only the ticks that it polls, or with *--periodic* all of them.
	A _TRACE_ of - is standard input. *--task* is needed if the config has several.

*fit* [*--model* _NAME_ | *--task* _NAME_] [*--margin* _SHARE_] _CONFIG_ _TRACE_...
	Print the model with the bounds that the traces need, each widened by _SHARE_ (10% unless given).

*plot* [*--task* _NAME_] [*--var* _NAME_[,_NAME_]] [*--tick* _N_] [*--no-cache*] _CONFIG_ _TRACE_ *-o* _FILE_
	Draw a replay as SVG: one state over time, or the plane of two with the belief and the feasible set at tick _N_.
	A _FILE_ of - is standard output.

# COMMANDS FOR THE DAEMON

*status* [*--all*] [*--verdict* _VERDICT_] [_VEHICLE_...]
	Show the verdict, progress and link of each vehicle, and whether the daemon
	is overloaded. With more than 50 vehicles, show a summary and the worst 20,
	unless *--all* or *--json* is given. *--verdict* lists all that are pending,
	feasible, uncertain, violated, satisfied or inconclusive. Progress is
	TICK/HORIZON, or the tick alone for a standing task.

*watch* [*--since* _SEQ_]
	Print events as they happen, beginning after event _SEQ_ if that is given.

*start* _VEHICLE_ [_TASK_]
	Begin a run, of the vehicle's own task unless another is named.

*stop* _VEHICLE_
	End its run as inconclusive.

*wait* _VEHICLE_
	Wait for the final verdict of its latest run.

*why* _VEHICLE_
	Explain its verdict, or what ends its sleep, and print one input sequence that completes its task.

*history* [_VEHICLE_]
	List the stored runs.

*history* *--export* _RUN_
	Print the samples of a run as a trace that *replay* reads.

*reload*
	Make the daemon read its config again. One that is refused changes nothing.

# OPTIONS

*--json*
	Print one JSON object a line.

*--socket* _PATH_
	The daemon's control socket. The default is *$STMON_SOCKET*, or else _/run/stmon/control.sock_.

*--map* _NAME_=_COLUMN_
	The column of a trace that holds a state, t or tick. May be repeated.

*--time-unit* _UNIT_
	The unit of a trace's time column: ns, us, ms, s, min or h.

*--system* _ID_
	The MAVLink system to read from a trace that ends in .tlog, if it has several.

*--position* _KIND_
	The positions to read from a .tlog: local or global. The default is global if the task has an origin.

*--no-cache*
	Neither read nor write compiled tables.

*-h*, *--help*, *--version*
	Print the usage or the version.

# EXIT STATUS

2 on bad input, or if the daemon refuses or is gone. Otherwise *replay* and *wait* give 1 if a verdict is violated, and
else 3 if one is uncertain or inconclusive. All else is 0.

# EXAMPLES

```
stmonctl replay --task survey fleet.yaml flights/*.csv
stmonctl start drone-2 && stmonctl wait drone-2
```

# SEE ALSO

*stmond*(8), *stmon.yaml*(5), and the manual in _share/doc/stmon_ under the install prefix.
