stmon-demo(1)

# NAME

stmon-demo - watch stmond monitor a small simulated fleet

# SYNOPSIS

*stmon-demo* [*--help*]

# DESCRIPTION

Runs *stmond*(8) and *stmon-sim*(1) on five vehicles for about 20 seconds, and shows when each is polled. Two of them
fail, and it reports how long before the visible breach each alarm came. It prints the address of the fleet page, and on a
terminal keeps that up for a minute, or until you press Enter.

It uses a temporary folder and free loopback ports, so it needs no privileges and leaves a running service alone. Its
configs are in _share/stmon/config_ under the install prefix.

# SEE ALSO

*stmonctl*(1), *stmon.yaml*(5)
