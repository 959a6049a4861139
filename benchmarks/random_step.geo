// A duct with a backward-facing step, whose walls begin behind a stretch of symmetry.
// Region: air. Boundaries: inlet, outlet, approach, floor, step, heated_floor, roof.
DefineConstant[gap = 0.04, step = 0.01, lead = 0.05, before = 0.3, after = 0.4, rows = 24];
DefineConstant[bump = 0.002];  // the cells on the walls over those in the middle
x[] = {-before - lead, -before, 0, after};
For i In {0 : 3}
  Point(1 + i) = {x[i], 0, 0};
  Point(5 + i) = {x[i], gap, 0};
  Line(7 + i) = {1 + i, 5 + i};
EndFor
For i In {0 : 2}
  Line(1 + i) = {1 + i, 2 + i};
  Line(4 + i) = {5 + i, 6 + i};
  Curve Loop(1 + i) = {1 + i, 8 + i, -4 - i, -7 - i};
  Plane Surface(1 + i) = {1 + i};
EndFor
Point(9) = {0, -step, 0};
Point(10) = {after, -step, 0};
Line(11) = {9, 10};
Line(12) = {9, 3};
Line(13) = {10, 4};
Curve Loop(4) = {11, 13, -3, -12};
Plane Surface(4) = {4};

Transfinite Curve{-1, -4} = 7 Using Progression 1.5;
Transfinite Curve{2, 5} = 17 Using Bump 0.1;
Transfinite Curve{3, 6, 11} = 25 Using Progression 1.1;
Transfinite Curve{7 : 10} = rows + 1 Using Bump bump;
Transfinite Curve{12, 13} = Round(0.7 * rows) + 1 Using Bump 4 * bump;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("air") = {1 : 4};
Physical Curve("inlet") = {7};
Physical Curve("outlet") = {10, 13};
Physical Curve("approach") = {1, 4};
Physical Curve("floor") = {2};
Physical Curve("step") = {12};
Physical Curve("heated_floor") = {11};
Physical Curve("roof") = {5, 6};
