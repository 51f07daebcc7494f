# The rules that need no sockets.
net_rule_files = files('stream_arrival.c')
