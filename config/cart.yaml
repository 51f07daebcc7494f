# A cart on a shop floor, in metres. It must reach the dock in time, and never cross the press.
models:
  cart:
    step: 500ms
    constants: {dt: 0.5}
    state: {x: [0, 30], y: [0, 20]}
    input: {vx: [-1.6, 1.6], vy: [-1.4, 1.4]}
    next: {x: x + dt*vx, y: y + dt*vy}
tasks:
  deliver:
    model: cart
    max_sleep: 4s
    regions:
      press: {over: [x, y], polygon: [[12, 7], [16, 6], [17, 12], [13, 13]]}
      dock: x in [24, 29] and y in [13, 18]
    formula: F[10s,18s] dock and G[0,18s] not press
