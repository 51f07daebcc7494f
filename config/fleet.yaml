# The fleet of the demo: one vehicle for each way of being connected, and one more drone.
daemon:
  control: stmon.sock  # beside this file, so that it needs no root
  telemetry: [udp://127.0.0.1:7700, tcp://127.0.0.1:7700]
  clients: tcp://127.0.0.1:7701
  http: 127.0.0.1:7702  # the fleet page, and metrics
include: [drone.yaml, cart.yaml]
vehicles:
  drone-1: {task: survey, address: udp://127.0.0.1:7801}  # the daemon calls these
  drone-2: {task: survey, address: tcp://127.0.0.1:7802}
  drone-3: {task: survey, address: udp://127.0.0.1:7801}
  cart-1: {task: deliver}                                 # these call the daemon
  cart-2: {task: deliver}
