// A flat channel along x that draws from a plenum through a square-edged mouth. In metres.
// Region: fluid. Boundaries: inlet, outlet, top and bottom (the channel's walls), plenum.
DefineConstant[length = 2.95, gap = 0.04];
reach = 3 * gap;
Point(1) = {-reach, -reach, 0, gap};
Point(2) = {0, -reach, 0, gap};
Point(3) = {0, 0, 0, gap / 40};
Point(4) = {5 * gap, 0, 0, gap / 5};
Point(5) = {length, 0, 0, gap};
Point(6) = {length, gap, 0, gap};
Point(7) = {5 * gap, gap, 0, gap / 5};
Point(8) = {0, gap, 0, gap / 40};
Point(9) = {0, gap + reach, 0, gap};
Point(10) = {-reach, gap + reach, 0, gap};
For i In {1 : 10}
  Line(i) = {i, i % 10 + 1};
EndFor
Curve Loop(1) = {1 : 10};
Plane Surface(1) = {1};

Physical Surface("fluid") = {1};
Physical Curve("inlet") = {10};
Physical Curve("outlet") = {5};
Physical Curve("bottom") = {3, 4};
Physical Curve("top") = {6, 7};
Physical Curve("plenum") = {1, 2, 8, 9};
