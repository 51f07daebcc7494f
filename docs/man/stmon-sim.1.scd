stmon-sim(1)

# NAME

stmon-sim - play the vehicles of a stmond config

# SYNOPSIS

*stmon-sim* [_OPTION_...] _CONFIG_

# DESCRIPTION

*stmon-sim* reads the daemon's own config, and plays each of its vehicles over real sockets, until the daemon has told
every vehicle that its runs are over. Unless options say otherwise, every third vehicle is steered to fail its task, and
the others to succeed. It does not speak MAVLink.

A vehicle that keeps to a task without an end flies until its run is stopped, and with repeat: true it flies on
after an alarm too. Use *--duration* or Ctrl-C in those cases.

# OPTIONS

_NAMES_ is a vehicle's name or a shell pattern, and must match at least one vehicle. If several options match a vehicle,
the last one applies.

*--succeed* _NAMES_, *--fail* _NAMES_
	Steer these vehicles to satisfy their task, or to violate it.

*--trace* [_NAMES_=]_FILE_
	Have these vehicles, or all vehicles, play a trace: a CSV, GPX or .ulg file, as *stmonctl replay* reads it.

*--seed* _N_
	The seed for random choices. The same seed, config and options give the same flights. The default is 1.

*--duration* _SECONDS_
	Stop after this long, even if some runs are not over.

*--quiet*
	Print only the first line and the totals.

*--verbose*
	Also print each poll and each sleep.

*--no-cache*
	Compile every task afresh, and neither read nor write the cache of compiled tasks.

*--help*, *--version*
	Print the usage or the version.

# FAULTS

These options apply to all vehicles. _P_ is a probability from 0 to 1. Each vehicle has its own random sequence, so the
same seed and the same polls give the same faults.

*--noise*
	Add a measurement error to each reading, within the model's noise.

*--disturbance*
	Disturb steered flights at each tick, within the model's disturbance.

*--loss* _P_, *--duplicate* _P_
	Lose a STATE line, or send it twice.

*--delay* _MS_
	Delay each reply by a random time of up to this many milliseconds.

*--reorder* _P_
	Delay a reply by a further one and a half steps.

*--stale* _P_
	Before a reply, send a random state with the token of another run.

*--omit* _P_
	Leave a variable out of a report.

*--split*
	Send each variable on a line of its own.

*--stream* _HZ_
	From the first poll on, also send unasked samples at this rate. The period is a whole number of milliseconds.

*--mute*
	Do not answer polls. Together with *--stream*, this gives a vehicle that only streams.

*--silent-from* _TICK_
	Report nothing from this tick on.

# EXIT STATUS

*0*
	Every run is over, the duration has passed, or the simulator received SIGINT or SIGTERM.

*2*
	Some input is bad, or an address cannot be used.

# SEE ALSO

*stmond*(8), *stmon-demo*(1), *stmon.yaml*(5)

The manual is in _share/doc/stmon_ under the install prefix, which is _/usr_ for the Debian package. There,
_docs/reference/simulator.md_ explains how the flights are made.
