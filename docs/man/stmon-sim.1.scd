stmon-sim(1)

# NAME

stmon-sim - play the vehicles of a stmond config

# SYNOPSIS

*stmon-sim* [_OPTION_...] _CONFIG_

# DESCRIPTION

Plays every vehicle of the daemon's own config over real sockets, until each has been told that its run is over. Unless
options say otherwise, every third vehicle is steered to fail and the others to succeed. One that succeeds at a
standing task flies a loop for ever; if no loop is found, it falls silent after 3600 ticks or more.

# OPTIONS

_NAMES_ is a name or a shell pattern. The last option that matches a vehicle decides.

*--succeed* _NAMES_, *--fail* _NAMES_
	Steer these vehicles to satisfy their task, or to violate it.

*--trace* [_NAMES_=]_FILE_
	Play a CSV trace on these vehicles, or on all.

*--seed* _N_
	The same seed gives the same flights and faults. The default is 1.

*--duration* _SECONDS_
	Stop after this long.

*--quiet*, *--verbose*
	Print no line for each vehicle, or also print each poll and sleep.

*--no-cache*
	Neither read nor write compiled tables.

*--help*, *--version*
	Print the usage or the version.

# FAULTS

These apply to all vehicles. _P_ is a probability from 0 to 1.

*--noise*, *--disturbance*
	Add measurement error, or disturb steered flights, within the model's bounds.

*--loss* _P_, *--duplicate* _P_
	Lose a STATE line, or send it twice.

*--delay* _MS_
	Hold each reply for up to this long.

*--reorder* _P_
	Hold a reply for one and a half steps more.

*--stale* _P_
	First send a reply from another run.

*--omit* _P_
	Leave a variable out.

*--split*
	Send each variable on a line of its own.

*--stream* _HZ_
	Also send unasked samples at this rate.

*--mute*
	Answer no poll.

*--silent-from* _TICK_
	Report nothing from this tick on.

# EXIT STATUS

2 on bad input or an address that cannot be used, and otherwise 0.

# SEE ALSO

*stmond*(8), *stmon-demo*(1), *stmon.yaml*(5)
