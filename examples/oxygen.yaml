# The oxygen sag below a sewage outfall, after Streeter and Phelps. Metres, days and mg/l.
# Bacteria use up oxygen as they decay the waste (BOD), and slow down where it runs out. The air puts it back.
mesh: {box: [[0, 90000], [0, 100]], cells: [180, 10]}
capacity: 2                       # the depth
velocity: [17280, 0]              # 0.2 m/s
diffusivity: 4000
define:
  saturation: 9
  decay: 0.6 * BOD * oxygen/(oxygen + 0.3)
boundary: {ymin: closed, ymax: closed}
species:
  BOD:
    source: -decay
    boundary: {xmin: {inflow: 1}}
    points: {outfall: {at: [5000, 10], rate: 6e7}}   # g/day
  oxygen:
    source: 0.8*(saturation - oxygen) - decay
    boundary: {xmin: {inflow: saturation}}
time: steady
output: {probes: {town: [30000, 50], estuary: [85000, 50]}}
