# Rovers that must keep to a yard at all times, and are sent on errands within it. Metres east and north.
daemon:
  control: stmon.sock  # beside this file, so that it needs no root
  telemetry: udp://127.0.0.1:7700
  http: 127.0.0.1:7702
models:
  rover:
    step: 500ms
    state: {x: [-20, 120], y: [-20, 80]}
    input: {east: [-2, 2], north: [-2, 2]}  # m/s
    derivative: {x: east, y: north}
tasks:
  fence:
    model: rover
    formula: G (x in [0, 100] and y in [0, 60])
  goto:  # stmonctl start rover-1 goto goal_x=30 deadline=90s
    model: rover
    parameters: {goal_x: 10, goal_y: 10, deadline: 60s}
    regions:
      goal: x in [goal_x - 2, goal_x + 2] and y in [goal_y - 2, goal_y + 2]
    formula: F[0,deadline] goal
vehicles:  # `task` is a list, so a job runs beside the fence and not in its place
  rover-1: {task: [fence], repeat: true}
  rover-2: {task: [fence], repeat: true}
