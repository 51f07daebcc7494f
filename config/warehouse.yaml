# A wheeled robot, in metres and radians. It drives to a packing station and keeps clear of a pillar.
models:
  robot:
    step: 1s
    state: {x: [0, 24], y: [0, 16], heading: [-pi, pi]}
    angles: [heading]
    input: {speed: [0, 1], turn: [-0.6, 0.6]}
    next:
      x: x + speed*cos(heading)
      y: y + speed*sin(heading)
      heading: heading + turn
tasks:
  fetch:
    model: robot
    regions:
      pillar: {over: [x, y], circle: {center: [11, 8], radius: 1.5}}
      station: x in [18,23] and y in [4,12]
    formula: F[0,24s] station and G[0,24s] not pillar
daemon:
  control: stmon.sock  # beside this file, so that it needs no root
vehicles:  # stmon-sim steers the third to fail
  robot-1: {task: fetch}
  robot-2: {task: fetch}
  robot-3: {task: fetch}
