// Three unit cubes in a row: tetrahedra with pyramids, hexahedra, and prisms.  gmsh -3 mixed.geo
Point(1) = {0, 0, 0, 0.6};
edge[] = Extrude {0, 1, 0} { Point{1}; Layers{2}; };
face[] = Extrude {0, 0, 1} { Curve{edge[1]}; Layers{2}; Recombine; };
bricks[] = Extrude {1, 0, 0} { Surface{face[1]}; Layers{2}; Recombine; };
loose[] = Extrude {-1, 0, 0} { Surface{face[1]}; };
top() = Curve In BoundingBox{0.9, -0.1, -0.1, 1.1, 1.1, 0.1};
floor[] = Extrude {1, 0, 0} { Curve{top(0)}; Layers{2}; };
prisms[] = Extrude {0, 0, 1} { Surface{floor[1]}; Layers{2}; Recombine; };
Physical Volume("loose") = {loose[1]};
Physical Volume("bricks") = {bricks[1]};
Physical Volume("prisms") = {prisms[1]};
Physical Surface("skin") = Abs(CombinedBoundary{ Volume{:}; });
