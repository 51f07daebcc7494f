# A delivery quadcopter, in metres. It flies round or over a tower block to the drop zone, within its air corridor.
models:
  quadcopter:
    step: 1s
    state: {x: [0, 200], y: [0, 200], z: [0, 60], vx: [-8, 8], vy: [-8, 8], vz: [-3, 3]}
    input: {ax: [-3, 3], ay: [-3, 3], az: [-2, 2]}
    derivative: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}
tasks:
  parcel:
    model: quadcopter
    regions:
      tower: x in [80,110] and y in [60,120] and z <= 45
      drop: x in [160,185] and y in [140,165] and z in [10,25]
    formula: F[0,30s] drop and G[0,30s] not tower and G[0,30s] z in [3,55]
daemon:
  control: stmon.sock  # beside this file, so that it needs no root
vehicles:  # stmon-sim steers the third to fail
  quad-1: {task: parcel}
  quad-2: {task: parcel}
  quad-3: {task: parcel}
