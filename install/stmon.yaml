# The config of stmond; see stmon.yaml(5). After a change: stmonctl reload
daemon:
  control: /run/stmon/control.sock
  # state_dir: /var/lib/stmon                                # the default under systemd
  # telemetry: [udp://127.0.0.1:7700, tcp://127.0.0.1:7700]  # the default, once some vehicle has no address
  # clients: tcp://127.0.0.1:7701                            # read-only verdicts
  # http: 127.0.0.1:7702                                     # /metrics and /healthz
include: conf.d/*.yaml

# A task to try. No vehicle has it yet.
models:
  example:
    step: 500ms
    state: {z: [0, 100], vz: [-5, 5]}
    input: {thrust: [-5, 5]}
    derivative: {z: vz, vz: thrust}
tasks:
  example:
    model: example
    formula: G[0,10s] z in [10, 90]
# vehicles:
#   drone-1: {task: example}  # add `repeat: true` for a task with no end, or one alarm ends its watch
