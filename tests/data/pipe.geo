// A pipe of radius 1 and length 10.  gmsh -3 -format msh22 pipe.geo && gzip -9n pipe.msh
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 10, 1};
Mesh.MeshSizeMax = 0.3;
Physical Surface("wall") = {1};
Physical Surface("outlet") = {2};
Physical Surface("inlet") = {3};
Physical Volume("water") = {1};
