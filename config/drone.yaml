# A drone's altitude, in metres. It takes a low pass over the site, then climbs to its relay height.
models:
  drone:
    step: 500ms
    state: {z: [0, 100], vz: [-5, 5]}
    input: {thrust: [-5, 5]}  # m/s^2
    derivative: {z: vz, vz: thrust}
tasks:
  survey:
    model: drone
    max_sleep: 10
    regions:
      low_pass: z in [5, 15]
      relay: z in [50, 60]
    formula: F[0,8s] low_pass and F[15s,20s] relay and G[0,20s] z >= 2
