# Guard drones with no end to their shift. They keep to the yard, visit the gate, and do not linger by the road.
daemon:
  control: stmon.sock
  telemetry: udp://127.0.0.1:7700
  http: 127.0.0.1:7702
models:
  guard:
    step: 1s
    state: {x: [-20, 120], y: [-20, 80]}        # metres east and north
    input: {east: [-8, 8], north: [-8, 8]}      # m/s
    derivative: {x: east, y: north}
tasks:
  patrol:
    model: guard
    regions:
      yard: x in [0, 100] and y in [0, 60]
      gate: x in [0, 15] and y in [20, 40]
      roadside: x >= 80
    formula:
      fence: G yard
      round: G F[0,30s] gate
      retreat: G (roadside -> F[0,5s] x <= 70)
vehicles:
  guard-1: {task: patrol, repeat: true}
  guard-2: {task: patrol, repeat: true}
  guard-3: {task: patrol, repeat: true}
