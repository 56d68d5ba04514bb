// A square duct with four baffles, from each side in turn.
DefineConstant[ h = 0.08 ];
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 5, 1, 0.8};
For k In {1:4}
  Box(1 + k) = {k - 0.05, (k % 2) ? 0 : 0.45, 0, 0.1, 0.55, 0.8};
EndFor
BooleanDifference(6) = { Volume{1}; Delete; }{ Volume{2:5}; Delete; };
Mesh.MeshSizeMax = h;
inlet() = Surface In BoundingBox{-0.01, -1, -1, 0.01, 2, 2};
outlet() = Surface In BoundingBox{4.99, -1, -1, 5.01, 2, 2};
wall() = Abs(Boundary{ Volume{6}; });
wall() -= {inlet(), outlet()};
Physical Surface("inlet") = {inlet()};
Physical Surface("outlet") = {outlet()};
Physical Surface("wall") = {wall()};
Physical Volume("duct") = {6};
