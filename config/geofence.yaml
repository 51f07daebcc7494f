# A drone keeps to a meadow, and away from the pond and the barn in it. Metres east and north of the origin.
models:
  drone:
    step: 1s
    state: {x: [-300, 300], y: [-300, 300]}
    input: {east: [-12, 12], north: [-12, 12]}  # m/s
    derivative: {x: east, y: north}
tasks:
  meadow:
    model: drone
    origin: {lat: 47, lon: 8}
    regions:
      meadow: {over: [x, y], geojson: meadow.geojson, where: {kind: field}}
      barn: {over: [x, y], geojson: meadow.geojson, where: {kind: building}}
    formula: G (meadow and not barn)  # no window: until it is stopped
