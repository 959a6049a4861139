// A sealed, upright gap, graded towards its walls. Lengths are in metres.
// Region: fluid. Boundaries: left, right, ends.
DefineConstant[gap = 0.05, height = 1, columns = 16, rows = 32, refine = 1];
DefineConstant[bump = 0.1];  // wall over middle cell size

Point(1) = {0, 0, 0};
Point(2) = {gap, 0, 0};
Point(3) = {gap, height, 0};
Point(4) = {0, height, 0};
For i In {1 : 4}
  Line(i) = {i, i % 4 + 1};
EndFor
Transfinite Curve{1, 3} = Round(refine * columns) + 1 Using Bump bump;
Transfinite Curve{2, 4} = Round(refine * rows) + 1 Using Bump bump;
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
Transfinite Surface{1};
Recombine Surface{1};
Mesh.Smoothing = 0;

Physical Surface("fluid") = {1};
Physical Curve("right") = {2};
Physical Curve("left") = {4};
Physical Curve("ends") = {1, 3};
