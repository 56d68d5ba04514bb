// The cavity of OpenFOAM's icoFoam tutorial, 0.1 m wide, in triangles.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 0.1, 0.1};
Mesh.MeshSizeMax = 0.0012;
Physical Curve("wall") = {1:4};
Physical Surface("cavity") = {1};
