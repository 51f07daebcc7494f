stmond(8)

# NAME

stmond - monitor vehicles against Signal Temporal Logic tasks

# SYNOPSIS

*stmond* [*--no-cache*] *-c* _CONFIG_

# DESCRIPTION

*stmond* raises the alarm at the first tick at which a vehicle's task can no longer be met. It polls a vehicle only when
that could have happened, and tells it how long it may sleep. It stays in the foreground and logs to standard error.
*stmonctl*(1) shows and controls it.

# OPTIONS

*-c*, *--config* _CONFIG_
	The config; see *stmon.yaml*(5).

*--no-cache*
	Neither read nor write compiled tables.

*-h*, *--help*, *--version*
	Print the usage or the version.

# SIGNALS

*SIGTERM*, *SIGINT*
	Stop.

*SIGHUP*
	Read the config again. A bad one changes nothing.

# EXIT STATUS

0 when stopped by a signal; 1 if a socket or the store could not be opened; 2 on bad arguments, a bad config or a refused task.

# ENVIRONMENT

*STMON_CACHE_DIR*
	Where compiled tables are kept.

# FILES

_/etc/stmon/stmon.yaml_
	The config of the packaged _stmond.service_.

_/run/stmon/control.sock_
	The default control socket. Whoever can open it controls the daemon.

_/var/lib/stmon/stmon.db_
	The store of the packaged _stmond.service_. Copy it with SQLite's *VACUUM INTO*, and replace it only while the
	daemon is stopped.

# SEE ALSO

*stmonctl*(1), *stmon-demo*(1), *stmon.yaml*(5), and _operating.md_ in _share/doc/stmon_ under the install prefix.
