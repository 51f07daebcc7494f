# A chaser closes on a satellite in geostationary orbit: the second case study of arXiv 2311.15531.
# Metres, minutes and newtons, in the frame of the target. The paper gives no place for the debris.
models:
  chaser:
    step: 30s
    time_unit: 1min
    constants: {mu: 3.986e14 * 60^2, r: 42164e3, mass: 500, n: sqrt(mu / r^3)}
    state: {x: [-100, 0], y: [-70, 70], vx: [0, 10], vy: [0, 10]}
    input: {ux: [-3, 3], uy: [-3, 3]}
    derivative:
      x: vx
      y: vy
      vx: n^2*x + 2*n*vy + mu/r^2 - mu*(r + x)/sqrt((r + x)^2 + y^2)^3 + 60^2*ux/mass
      vy: n^2*y - 2*n*vx - mu*y/sqrt((r + x)^2 + y^2)^3 + 60^2*uy/mass
tasks:
  dock:
    model: chaser
    regions:
      goal: x in [-6,0] and y in [-2,2] and vx in [0,3] and vy in [0,3]
      debris: {over: [x, y], circle: {center: [-50, -24], radius: 4}}
      line_of_sight: y >= x*tan(pi/6) and -y >= x*tan(pi/6)
    formula: F[0,25min] goal and G[0,25min] not debris and G[0,25min] line_of_sight
daemon:
  control: stmon.sock  # beside this file, so that it needs no root
vehicles:  # stmon-sim steers the third to fail
  chaser-1: {task: dock}
  chaser-2: {task: dock}
  chaser-3: {task: dock}
