# 100 kg of a solvent leak into a river over two minutes, upstream of an island. Metres and seconds.
mesh: ../meshes/river.geo
define:
  across: (y - 70*sin(x/90)) / 55   # from -1 on one bank to 1 on the other
  depth: 3 * (1 - 0.8*across^2)
  speed: 1.2 * (1 - 0.8*across^2)
capacity: depth
# A rough guess of the flow, which the projection steers around the island.
velocity: {value: [speed, speed * 7/9 * cos(x/90)], project: true}
diffusivity: {molecular: 0.02, longitudinal: 0.3, transverse: 0.08}
source: (t < 120) * 100/120 * exp(-((x - 60)^2 + (y - 44)^2) / 100) / (100*pi) / depth
boundary: {bank: closed, island: closed}
time: {end: 300}
output: {every: 30, probes: {intake: [330, -30]}}
