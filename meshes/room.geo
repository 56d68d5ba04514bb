// A section through a room with a desk: air comes in under the ceiling and leaves near the floor. Metres.
DefineConstant[ h = 0.04 ];
x[] = {0, 2.5, 2.5, 3.7, 3.7, 6, 6, 6, 0, 0};
y[] = {0, 0, 0.75, 0.75, 0, 0, 0.4, 2.7, 2.7, 2.4};
For k In {0:9}
  Point(k + 1) = {x[k], y[k], 0, h};
EndFor
For k In {1:10}
  Line(k) = {k, k % 10 + 1};
EndFor
Curve Loop(1) = {1:10};
Plane Surface(1) = {1};
Physical Curve("supply") = {9};
Physical Curve("exhaust") = {6};
Physical Curve("wall") = {1:5, 7, 8, 10};
Physical Surface("room") = {1};
