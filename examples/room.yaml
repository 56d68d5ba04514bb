# The age of the air in a room, in seconds: it enters new, and grows one second older each second.
mesh: ../meshes/room.geo
# A jet along the ceiling, which the projection bends into a flow through the room.
velocity: {value: [0.3 * exp(-((2.7 - y) / (0.4 + 0.08*x))^2)], project: true}
diffusivity: 0.002
source: 1
boundary: {supply: {inflow: 0}, exhaust: open, wall: closed}
time: steady
output: {probes: {desk: [3.1, 1.1], exhaust: [6, 0.2]}}
