# HIRES, Schaefer's eight reactants of a plant's response to light, from Hairer and Wanner's stiff test problems.
mesh: {box: [[0, 1]], cells: 1}
define: {binding: 280*y6*y8}
species:
  y1: {initial: 1, source: -1.71*y1 + 0.43*y2 + 8.32*y3 + 0.0007}
  y2: {source: 1.71*y1 - 8.75*y2}
  y3: {source: -10.03*y3 + 0.43*y4 + 0.035*y5}
  y4: {source: 8.32*y2 + 1.71*y3 - 1.12*y4}
  y5: {source: -1.745*y5 + 0.43*y6 + 0.43*y7}
  y6: {source: -binding + 0.69*y4 + 1.71*y5 - 0.43*y6 + 0.69*y7}
  y7: {source: binding - 1.81*y7}
  y8: {initial: 0.0057, source: 1.81*y7 - binding}
time: {end: 321.8122}
