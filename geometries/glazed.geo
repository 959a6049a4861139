// A duct under an absorber plate, a sealed air gap and a cover, in section. Lengths are in mm.
DefineConstant[refine = 1, length = 200, duct = 5, plate = 2, gap = 25, cover = 4];

heights[] = {0, duct, duct + plate, duct + plate + gap, duct + plate + gap + cover};
rows[] = {8, 2, 10, 2};
For i In {0 : 4}
  Point(2 * i + 1) = {0, heights[i], 0};
  Point(2 * i + 2) = {length, heights[i], 0};
  Line(i + 1) = {2 * i + 1, 2 * i + 2};
EndFor
Transfinite Curve{1 : 5} = Round(40 * refine) + 1 Using Bump 0.3;
For i In {0 : 3}
  Line(11 + i) = {2 * i + 1, 2 * i + 3};
  Line(21 + i) = {2 * i + 2, 2 * i + 4};
  Transfinite Curve{11 + i, 21 + i} = Ceil(rows[i] * refine) + 1 Using Bump 0.4;
  Curve Loop(i + 1) = {i + 1, 21 + i, -(i + 2), -(11 + i)};
  Plane Surface(i + 1) = {i + 1};
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("duct") = {1};
Physical Surface("plate") = {2};
Physical Surface("gap") = {3};
Physical Surface("cover") = {4};
Physical Curve("back") = {1};
Physical Curve("wetted") = {2};
Physical Curve("front") = {5};
Physical Curve("inlet") = {11};
Physical Curve("outlet") = {21};
Physical Curve("edge") = {22};
