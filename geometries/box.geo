// A rectangular box. Region: filling. Boundaries: left, right, top, bottom.
DefineConstant[width = 0.025, height = 0.1, columns = 16, rows = 32, refine = 1];

Point(1) = {0, 0, 0};
Point(2) = {width, 0, 0};
Point(3) = {width, height, 0};
Point(4) = {0, height, 0};
For i In {1 : 4}
  Line(i) = {i, i % 4 + 1};
EndFor
Transfinite Curve{1, 3} = Ceil(refine * columns) + 1;
Transfinite Curve{2, 4} = Ceil(refine * rows) + 1;
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
Transfinite Surface{1};
Recombine Surface{1};

Physical Surface("filling") = {1};
Physical Curve("bottom") = {1};
Physical Curve("right") = {2};
Physical Curve("top") = {3};
Physical Curve("left") = {4};
