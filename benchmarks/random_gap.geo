// A sealed layer between two plates, in cells about a fifth of the gap long and graded at the walls.
// Region: air. Boundaries: lower, upper, ends.
DefineConstant[gap = 0.025, aspect = 20, rows = 12];

Point(1) = {0, 0, 0};
Point(2) = {aspect * gap, 0, 0};
Point(3) = {aspect * gap, gap, 0};
Point(4) = {0, gap, 0};
For i In {1 : 4}
  Line(i) = {i, i % 4 + 1};
EndFor
Transfinite Curve{1, 3} = Round(5 * aspect) + 1 Using Bump 0.4;
Transfinite Curve{2, 4} = rows + 1 Using Bump 0.2;
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
Transfinite Surface{1};
Recombine Surface{1};

Physical Surface("air") = {1};
Physical Curve("lower") = {1};
Physical Curve("upper") = {3};
Physical Curve("ends") = {2, 4};
