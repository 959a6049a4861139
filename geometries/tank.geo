// A tank of even cells, with a block of water in its lower left corner. Lengths are in metres.
// Regions: water and air. Boundaries: left, right, bottom, top.
// The block may be as wide or as high as the tank; if it is both, there is no air.
DefineConstant[
  width = 0.2, height = 0.1, water_width = 0.05, water_height = 0.05,
  columns = 80, rows = 40, refine = 1
];

x[] = {0, water_width};
y[] = {0, water_height};
If (water_width < width) x[] += width; EndIf
If (water_height < height) y[] += height; EndIf
left[] = {}; right[] = {}; bottom[] = {}; top[] = {}; air[] = {};

// Entities on level j at station i are numbered 10 j + i + 1; upright lines add 5.
For j In {0 : #y[] - 1}
  For i In {0 : #x[] - 1}
    n = 10 * j + i + 1;
    Point(n) = {x[i], y[j], 0};
    If (i > 0)
      Line(n - 1) = {n - 1, n};
      Transfinite Curve{n - 1} = Max(1, Round(refine * columns * (x[i] - x[i - 1]) / width)) + 1;
      If (j == 0) bottom[] += n - 1; EndIf
      If (j == #y[] - 1) top[] += n - 1; EndIf
    EndIf
    If (j > 0)
      Line(n - 5) = {n - 10, n};
      Transfinite Curve{n - 5} = Max(1, Round(refine * rows * (y[j] - y[j - 1]) / height)) + 1;
      If (i == 0) left[] += n - 5; EndIf
      If (i == #x[] - 1) right[] += n - 5; EndIf
    EndIf
    If (i > 0 && j > 0)
      Curve Loop(n - 11) = {n - 11, n - 5, -(n - 1), -(n - 6)};
      Plane Surface(n - 11) = {n - 11};
      If (n > 12) air[] += n - 11; EndIf
    EndIf
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};
Mesh.Smoothing = 0;

Physical Surface("water") = {1};
If (#air[]) Physical Surface("air") = {air[]}; EndIf
Physical Curve("left") = {left[]};
Physical Curve("right") = {right[]};
Physical Curve("bottom") = {bottom[]};
Physical Curve("top") = {top[]};
