# The heat equation on Gmsh's tetrahedra, many of which are obtuse.
mesh: ../../meshes/reference/cube-0.1.msh.gz
define: {mode: exp(-3*pi^2*t) * sin(pi*x) * sin(pi*y) * sin(pi*z)}
diffusivity: 1
initial: mode
boundary: {wall: {value: 0}}
scheme: fct
time: {end: 0.03}
exact: mode
