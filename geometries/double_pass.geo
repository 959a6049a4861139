// A double-pass air collector in section. Air enters under the cover, turns around the end of the
// absorber, and returns beneath it. Lengths are in metres.
DefineConstant[refine = 1, length = 1, gap = 0.025, plate = 0.002, cover = 0.004, back = 0.04];

x[] = {0, length, length + gap};
y[] = {-back, 0, gap, gap + plate, 2 * gap + plate, 2 * gap + plate + cover};
rows[] = {2, 12, 2, 12, 2};
For j In {0 : 5}
  For i In {0 : 2}
    Point(10 * j + i + 1) = {x[i], y[j], 0};
  EndFor
  Line(10 * j + 1) = {10 * j + 1, 10 * j + 2};
  Line(10 * j + 2) = {10 * j + 2, 10 * j + 3};
  Transfinite Curve{10 * j + 1} = Round(40 * refine) + 1 Using Bump 0.03;
  Transfinite Curve{10 * j + 2} = Round(12 * refine) + 1 Using Bump 0.1;
EndFor
For j In {0 : 4}
  For i In {0 : 2}
    Line(10 * j + i + 3) = {10 * j + i + 1, 10 * j + i + 11};
    Transfinite Curve{10 * j + i + 3} = Ceil(rows[j] * refine) + 1 Using Bump 0.1;
  EndFor
  For i In {1 : 2}
    Curve Loop(10 * j + i) = {10 * j + i, 10 * j + i + 3, -(10 * j + i + 10), -(10 * j + i + 2)};
    Plane Surface(10 * j + i) = {10 * j + i};
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("insulation") = {1, 2};
Physical Surface("air") = {11, 12, 22, 31, 32};
Physical Surface("absorber") = {21};
Physical Surface("cover") = {41, 42};
Physical Curve("inlet") = {33};
Physical Curve("outlet") = {13};
Physical Curve("lit") = {31};
Physical Curve("front") = {51, 52};
Physical Curve("back") = {1, 2};
