// Half of one riser of a liquid panel with its strip of the module, in millimetres.
// The flow runs along x, the sun is towards y, and z = 0 is the plane of symmetry.
// The riser is a round tube on a bond of solid metal or, if `flat`, a roll-bond channel.
DefineConstant[ length = 1700, pitch = 100, flat = 0, refine = 1 ];
DefineConstant[ bore = 7, wall = 0.5, bond = 8, width = 10, height = 2, sheet = 0.5 ];
n = Round(8 * refine);  // cells along each eighth of the tube
layers[] = {sheet, 0.3, 0.5, 0.2, 0.5, 3.2};
names[] = Str("sheet", "backsheet", "lower_eva", "cells", "upper_eva", "glass");

// A block of the section between the points p[], with cells[] along its first two sides.
Macro Patch
  For side In {0:3}
    a = p[side]; b = p[(side + 1) % 4]; key = 100 * (a < b ? a : b) + (a < b ? b : a);
    If (!Exists(made~{key}))
      made~{key} = 1; low = Floor(key / 100); high = key % 100;
      If (!flat && low >= 20 && high == low + 1 && high < 40)
        Circle(key) = {low, 1, high};
      Else
        Line(key) = {low, high};
      EndIf
      Transfinite Curve{key} = cells[side % 2] + 1;
    EndIf
    loop[side] = a < b ? key : -key;
  EndFor
  s = news; Curve Loop(s) = {loop[]}; Plane Surface(s) = {s};
  Transfinite Surface{s}; Recombine Surface{s};
  made[] += s;
Return

// Points 50, 51, 52 lie on the sheet's back, and the three after them on each face above it.
edge = flat ? width / 2 : bond / 2;
y = flat ? sheet / 2 : 0;
For row In {0:6}
  Point(50 + 3 * row) = {0, y, 0}; Point(51 + 3 * row) = {0, y, edge};
  Point(52 + 3 * row) = {0, y, pitch / 2};
  If (row < 6)
    y += flat && row == 0 ? sheet / 2 : layers[row];
  EndIf
EndFor
top = y;
across = flat ? 2 * n : n;

made[] = {};
If (flat)  // the sheet's rear half is blown out around the channel
  y = sheet / 2 - height; z = edge + sheet / 2;
  Point(2) = {0, y, 0}; Point(3) = {0, y, edge}; Point(4) = {0, y - sheet / 2, 0};
  Point(5) = {0, y - sheet / 2, z}; Point(6) = {0, 0, z}; Point(7) = {0, 0, pitch / 2};
  p[] = {2, 3, 51, 50}; cells[] = {across, 2 * n}; Call Patch;
  fluid[] = made[]; made[] = {};
  p[] = {4, 5, 3, 2}; cells[] = {across, 1}; Call Patch;
  p[] = {5, 6, 51, 3}; cells[] = {2 * n, 1}; Call Patch;
  p[] = {6, 7, 52, 51}; cells[] = {n, 1}; Call Patch;
Else
  r = bore / 2; centre = -r - 1.2 * wall;
  Point(1) = {0, centre, 0};
  For i In {0:4}
    radii[] = {(i % 2 ? 0.62 : 0.52) * r, r, r + wall};
    For ring In {0:2}
      Point(10 * ring + 10 + i) = {0, centre + radii[ring] * Cos(i * Pi / 4),
                                   i % 4 ? radii[ring] * Sin(i * Pi / 4) : 0};
    EndFor
  EndFor
  cells[] = {n, n};
  p[] = {1, 10, 11, 12}; Call Patch;
  p[] = {1, 12, 13, 14}; Call Patch;
  For i In {0:3}
    p[] = {10 + i, 11 + i, 21 + i, 20 + i}; Call Patch;
  EndFor
  fluid[] = made[]; made[] = {}; cells[] = {n, 1};
  For i In {0:3}
    p[] = {20 + i, 21 + i, 31 + i, 30 + i}; Call Patch;
  EndFor
  p[] = {30, 31, 51, 50}; Call Patch;
EndIf
tube[] = made[];
For row In {0:5}
  made[] = {};
  For column In {0:1}
    i = 50 + 3 * row + column;
    p[] = {i, i + 1, i + 4, i + 3}; cells[] = {column ? n : across, 1}; Call Patch;
  EndFor
  layer~{row}[] = made[];
EndFor

// The cells grow from the inlet, where the profiles develop.
count = Round(40 * refine); ones[] = {}; shares[] = {}; ends[] = {};
For i In {1:count}
  ones[] += 1; shares[] += (i / count)^2;
EndFor
Macro Lengthen
  volumes[] = {};
  For i In {0:#made[] - 1}
    swept[] = Extrude {length, 0, 0} { Surface{made[i]}; Layers{{ones[]}, {shares[]}}; Recombine; };
    volumes[] += swept[1]; ends[] += swept[0];
  EndFor
Return
made[] = fluid[]; Call Lengthen;
Physical Volume("coolant") = {volumes[]};
Physical Surface("inlet") = {fluid[]}; Physical Surface("outlet") = {ends[]};
made[] = tube[]; Call Lengthen;
Physical Volume("tube") = {volumes[]};
For row In {0:5}
  made[] = layer~{row}[]; Call Lengthen;
  Physical Volume(Str(names[row])) = {volumes[]};
EndFor
Physical Surface("front") = Surface In BoundingBox{-1, top - 1e-3, -1, length + 1, top + 1, pitch};
Physical Surface("middle") = Surface In BoundingBox{-1, -pitch, -1, length + 1, top + 1, 1e-3};
