# The rules that need no sockets.
net_rule_files = files('http_sniffer.c', 'stream_arrival.c')
