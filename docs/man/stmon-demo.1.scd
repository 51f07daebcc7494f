stmon-demo(1)

# NAME

stmon-demo - watch stmond monitor a small simulated fleet

# SYNOPSIS

*stmon-demo* [*--help*]

# DESCRIPTION

*stmon-demo* runs *stmond*(8) and *stmon-sim*(1) with five vehicles for about 20 seconds, and shows when each vehicle is
polled. Two of them fail their tasks. At the end, the demo reports how long each alarm came before the failure became
visible in the vehicle's position.

The demo prints the address of the fleet page. On a terminal, it keeps that page available for a minute after the
flights have ended, or until you press Enter. Ctrl-C stops everything that the demo started.

It uses a temporary folder and free loopback ports, so it needs no privileges and does not disturb a running service.
Its config is _share/stmon/config/fleet.yaml_ under the install prefix.

# SEE ALSO

*stmonctl*(1), *stmon.yaml*(5)
