// A river 100 m wide that winds past an island. Lengths are in metres.
DefineConstant[ h = 2.5 ];
SetFactory("OpenCASCADE");
For k In {0:40}
  x = 15*k;
  Point(100 + k) = {x, 70*Sin(x/90) - 55, 0};
  Point(200 + k) = {x, 70*Sin(x/90) + 55, 0};
EndFor
Spline(1) = {100:140};
Line(2) = {140, 240};
Spline(3) = {240:200};
Line(4) = {200, 100};
Ellipse(5) = {270, 8, 0, 42, 11};
Rotate {{0, 0, 1}, {270, 8, 0}, -0.62} { Curve{5}; }
Curve Loop(1) = {1:4};
Curve Loop(2) = {5};
Plane Surface(1) = {1, 2};
Mesh.MeshSizeMax = h;
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("bank") = {1, 3};
Physical Curve("island") = {5};
Physical Surface("river") = {1};
