// One pitch of a tube with square ribs, about the x axis. Drawn in millimetres.
// Region: fluid. Boundaries: upstream, downstream, wall.
DefineConstant[diameter = 50, rib = 2, pitch = 20];
radius = diameter / 2;
front = (pitch - rib) / 2;
far = diameter / 16;
Point(1) = {0, 0, 0, far};
Point(2) = {pitch, 0, 0, far};
Point(3) = {pitch, radius, 0, rib / 2};
Point(4) = {front + rib, radius, 0, rib / 3};
Point(5) = {front + rib, radius - rib, 0, rib / 4};
Point(6) = {front, radius - rib, 0, rib / 4};
Point(7) = {front, radius, 0, rib / 3};
Point(8) = {0, radius, 0, rib / 2};
For i In {1 : 8}
  Line(i) = {i, i % 8 + 1};
EndFor
Curve Loop(1) = {1 : 8};
Plane Surface(1) = {1};

// The case file refers to these names.
Physical Surface("fluid") = {1};
Physical Curve("upstream") = {8};
Physical Curve("downstream") = {2};
Physical Curve("wall") = {3 : 7};
