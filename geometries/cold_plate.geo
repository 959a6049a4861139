// A sheet with a meandering tube on its back, in millimetres. The sun is towards y.
// The tube is only a named curve, and the cells need not follow it.
DefineConstant[ length = 600, pitch = 100, thickness = 1, size = 16 ];
Point(1) = {0, 0, 0}; Point(2) = {length, 0, 0}; Line(1) = {1, 2};
Transfinite Curve{1} = Round(length / size) + 1;
back[] = Extrude {0, 0, 4 * pitch} { Curve{1}; };
Transfinite Curve{back[0]} = Round(length / size) + 1;
Transfinite Curve{back[2], back[3]} = Round(8 * pitch / size) + 1;
Transfinite Surface{back[1]}; Recombine Surface{back[1]};
sheet[] = Extrude {0, thickness, 0} { Surface{back[1]}; Layers{1}; Recombine; };
Physical Volume("sheet") = {sheet[1]};
Physical Surface("front") = {sheet[0]};

// Four passes, joined by semicircles. The tube enters and leaves at x = 0.
r = pitch / 2; tube[] = {};
last = newp; Point(last) = {0, 0, r, size};
For pass In {0:3}
  z = r + pass * pitch; way = pass % 2 ? -1 : 1;
  x = pass == 3 ? 0 : length / 2 + way * (length / 2 - pitch);
  p = newp; Point(p) = {x, 0, z, size};
  c = newc; Line(c) = {last, p}; tube[] += c;
  If (pass < 3)
    Point(p + 1) = {x, 0, z + r}; Point(p + 2) = {x + way * r, 0, z + r, size};
    Point(p + 3) = {x, 0, z + pitch, size};
    Circle(c + 1) = {p, p + 1, p + 2}; Circle(c + 2) = {p + 2, p + 1, p + 3};
    tube[] += {c + 1, c + 2}; last = p + 3;
  EndIf
EndFor
Physical Curve("tube") = {tube[]};
