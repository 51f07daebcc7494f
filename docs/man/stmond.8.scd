stmond(8)

# NAME

stmond - monitor vehicles against Signal Temporal Logic tasks

# SYNOPSIS

*stmond* [*--no-cache*] *-c* _CONFIG_

# DESCRIPTION

*stmond* monitors the vehicles in its config, and raises the alarm as soon as one of them can no longer complete its
task. It polls a vehicle only when that could have happened, and tells the vehicle how long it may sleep.

It stays in the foreground and logs to standard error. Use *stmonctl*(1) to see its verdicts and to control it. It
answers while it still compiles its tasks, and watches each vehicle as soon as that vehicle's task is ready.

# OPTIONS

*-c*, *--config* _CONFIG_
	The config file; see *stmon.yaml*(5).

*--no-cache*
	Compile every task afresh, and neither read nor write the cache of compiled tasks.

*-h*, *--help*, *--version*
	Print the usage or the version.

# SIGNALS

*SIGTERM*, *SIGINT*
	Stop the daemon.

*SIGHUP*
	Read the config and the keys again, and move standing runs to their changed tasks. If the new config is refused, the
	daemon keeps the old one.

# EXIT STATUS

*0*
	The daemon was stopped by a signal.

*1*
	A socket or the store could not be opened.

*2*
	The arguments or the config are bad, or a task was refused.

# ENVIRONMENT

*STMON_CACHE_DIR*
	The folder for the cache of compiled tasks.

# FILES

_/etc/stmon/stmon.yaml_
	The config of the packaged _stmond.service_.

_/run/stmon/control.sock_
	The default control socket. Anyone who can open it controls the daemon.

_/var/lib/stmon/stmon.db_
	The database in which the packaged _stmond.service_ stores runs and events. Before you copy or replace it, read
	"Back up and restore" in _docs/guide/service.md_.

# SEE ALSO

*stmonctl*(1), *stmon-demo*(1), *stmon.yaml*(5)

The manual is in _share/doc/stmon_ under the install prefix, which is _/usr_ for the Debian package. See
_docs/guide/service.md_ and _docs/reference/daemon.md_ there.
