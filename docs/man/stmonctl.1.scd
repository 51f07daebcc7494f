stmonctl(1)

# NAME

stmonctl - check tasks, replay traces, and control stmond

# SYNOPSIS

*stmonctl* [*--json*] [*--socket* _PATH_] _COMMAND_ [_ARGUMENT_...]

# COMMANDS WITHOUT A DAEMON

A _TRACE_ is a recording of a vehicle's state: a CSV file or a like table (TUM, EuRoC, a ROS export), a GPX track, a PX4
log (.ulg), or a MAVLink log whose name ends in .tlog. A _TRACE_ of - is standard input.

*check* [*--no-cache*] _CONFIG_
	Validate the config, compile each task, and say in words what it means and how precisely it can be monitored.
	Warn of likely mistakes, such as a wall so thin that a vehicle could hop it between two ticks.

*replay* [*--task* _NAME_] [*--periodic*] [*--no-cache*] _CONFIG_ _TRACE_...
	Run the daemon's monitor over each trace, and print the verdict and the robustness. The monitor sees only the ticks
	that it would have polled. With *--periodic* it polls at every tick. A long replay shows its progress on a terminal.

*fit* [*--model* _NAME_ | *--task* _NAME_] [*--margin* _SHARE_] _CONFIG_ _TRACE_...
	Print the model with the bounds that the traces need. Positions keep their configured range. Each fitted range is
	then widened by _SHARE_, which is written as 25% or 0.25, and is 10% by default. If the config has several models,
	choose one by its name or by a task that uses it.

*plot* [*--task* _NAME_] [*--var* _NAME_[,_NAME_]] [*--tick* _N_] [*--no-cache*] _CONFIG_ _TRACE_ *-o* _FILE_
	Replay the trace and draw it as SVG. *--var* chooses one state variable to plot over time, or two to plot as a
	plane. A plane also shows where the vehicle could be at tick _N_, and from where the task could then still be
	completed. A _FILE_ of - is standard output.

# COMMANDS FOR THE DAEMON

*status* [*--all*] [*--verdict* _VERDICT_] [_VEHICLE_...]
	Show the verdict, the progress and the link of each task of each vehicle, with any parameters and incident, and
	whether the run is outdated or compiling. Also show whether the daemon is starting or overloaded. For a large
	fleet, show only counts and the worst vehicles, unless *--all* or *--json* is given. *--verdict* lists all runs
	that are pending, feasible, uncertain, violated, satisfied or inconclusive.

*watch* [*--since* _SEQ_]
	Print events as they happen. With *--since*, begin with the event after number _SEQ_.

*start* [*--replace*] _VEHICLE_... [_TASK_] [_NAME_=_VALUE_...]
	Start runs of each vehicle's own tasks, or of _TASK_, and wait until they are compiled. _NAME_=_VALUE_ sets a
	parameter of the task for this run, whose clock then starts with the command. *--replace* first ends the run that is
	in the way. A _VEHICLE_ may be a pattern such as 'drone-\*', which passes over those that are running already.

*stop* _VEHICLE_... [_TASK_]
	End each vehicle's run of _TASK_, or else all its runs, as inconclusive. This also ends their repeating and their
	incidents. A _VEHICLE_ may be a pattern, which passes over those that are not running.

*wait* _VEHICLE_ [_TASK_]
	Wait until the vehicle's latest run is over, and print its verdict. A vehicle with several tasks needs _TASK_.

*why* _VEHICLE_ [_TASK_]
	Explain the verdict of _TASK_, or else the vehicle's worst. If the task is still feasible, explain the length of the
	sleep, and print one sequence of inputs that completes the task.

*history* [_VEHICLE_]
	List the stored runs, with the start, length and worst excess of each incident, and the parameters of each job. The
	daemon must have a state_dir.

*history* *--export* _RUN_
	Print the samples of a stored run, as a trace that *replay* can read.

*reload*
	Make the daemon read its config again, and print how many runs it has moved to a changed task, left outdated or
	stopped. If the new config is refused, the daemon keeps the old one. A daemon that is starting finishes that first.

# OPTIONS

*--json*
	Print one JSON object on each line. This option may come before or after the command.

*--socket* _PATH_
	The daemon's control socket. The default is *$STMON_SOCKET*, or else _/run/stmon/control.sock_. This option may come
	before or after the command.

*--task* _NAME_
	The task to use. *replay* and *plot* need this if the config has several.

*--with* _NAME_=_VALUE_
	For *replay* and *plot*: set a parameter of the task, as in goal_x=30 or deadline=90s. This option may be repeated.

*--start* _DATETIME_
	For *replay* and *plot*: the time of tick 0 with its zone, as in 2027-03-01T10:00:00Z. A task that has a region with
	during needs this, unless the trace has dates with a zone or is a .tlog.

*--map* _NAME_=[-][_FACTOR_\*]_COLUMN_
	Read the state variable _NAME_ from this column of the trace, given by its title or by its number from 1. _NAME_ may
	also be t or tick, for the time, or lat or lon, for degrees that are converted to metres from the task's origin. A
	sign or a factor converts the column, as in z=-z or 'z=0.3048\*height'. A column whose unit is not SI needs a
	factor, which may be 1. The _NAME_ nanosec adds nanoseconds to the time. In a .ulg, _COLUMN_ is a field of the
	position, or _TOPIC_._FIELD_. This option may be repeated.

*--time-unit* _UNIT_
	The unit of a numeric time column: ns, us, ms, s, min or h.

*--by* _COLUMN_[=_VALUE_]
	The column that tells apart several vehicles in one trace. Each counts as a trace of its own. With a _VALUE_, only
	that vehicle is read, as *plot* needs.

*--system* _ID_
	The MAVLink system to read from a .tlog that has several.

*--position* _KIND_
	The positions to read from a .tlog or a .ulg: local or global. The default is global if the task has an origin.

*--no-cache*
	Compile every task afresh, and neither read nor write the cache of compiled tasks.

*-h*, *--help*, *--version*
	Print the usage or the version.

# EXIT STATUS

The first of these that applies:

*2*
	Some input is bad, the daemon refused the command, or the daemon cannot be reached.

*1*
	For *replay* and *wait*: a verdict is violated.

*3*
	For *replay* and *wait*: a verdict is uncertain or inconclusive. A stopped run is inconclusive.

*0*
	In all other cases. The exit status of the other commands does not depend on any verdict.

# EXAMPLES

```
stmonctl replay --task survey fleet.yaml flights/*.csv
stmonctl start drone-2 && stmonctl wait drone-2
stmonctl start --replace 'rover-*' goto goal_x=30 deadline=90s
```

# SEE ALSO

*stmond*(8), *stmon.yaml*(5)

The manual is in _share/doc/stmon_ under the install prefix, which is _/usr_ for the Debian package. There,
_docs/reference/stmonctl.md_ explains the output of these commands, and _docs/reference/traces.md_ the format of traces.
