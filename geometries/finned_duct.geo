// Half a pitch of a duct whose absorber has fins along the flow. x runs along the duct, y up to the
// sun, and z from the middle of a fin to the middle between two. Lengths are in metres.
DefineConstant[
  refine = 1, length = 0.5, gap = 0.02, plate = 0.002, pitch = 0.02, fin_height = 0.015,
  fin_thickness = 0.001
];

z[] = {0, fin_thickness / 2, pitch / 2};
y[] = {0, gap - fin_height, gap, gap + plate};
columns[] = {1, 10};
rows[] = {5, 10, 1};
For j In {0 : 3}
  For i In {0 : 2}
    Point(10 * j + i + 1) = {0, y[j], z[i]};
  EndFor
  For i In {1 : 2}
    Line(10 * j + i) = {10 * j + i, 10 * j + i + 1};
    Transfinite Curve{10 * j + i} = Ceil(columns[i - 1] * refine) + 1 Using Progression 1.2^(1 / refine);
  EndFor
EndFor
For j In {0 : 2}
  For i In {0 : 2}
    Line(10 * j + i + 3) = {10 * j + i + 1, 10 * j + i + 11};
    Transfinite Curve{10 * j + i + 3} = Ceil(rows[j] * refine) + 1 Using Bump 0.4;
  EndFor
  For i In {1 : 2}
    Curve Loop(10 * j + i) = {10 * j + i, 10 * j + i + 3, -(10 * j + i + 10), -(10 * j + i + 2)};
    Plane Surface(10 * j + i) = {10 * j + i};
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};

// The cells grow from the inlet.
count = Round(24 * refine);
For k In {0 : count - 1}
  ones[k] = 1;
  ends[k] = ((k + 1) / count)^2;
EndFor
air[] = Extrude {length, 0, 0} { Surface{1, 2, 12}; Layers{ones[], ends[]}; Recombine; };
metal[] = Extrude {length, 0, 0} { Surface{11, 21, 22}; Layers{ones[], ends[]}; Recombine; };

e = fin_thickness / 100;
top = gap + plate;
Physical Volume("air") = {air[1], air[7], air[13]};
Physical Volume("absorber") = {metal[1], metal[7], metal[13]};
Physical Surface("inlet") = {1, 2, 12};
Physical Surface("outlet") = {air[0], air[6], air[12]};
Physical Surface("front") = Surface In BoundingBox{-e, top - e, -e, length + e, top + e, pitch};
Physical Surface("sides") = {
  Surface In BoundingBox{-e, -e, -e, length + e, top + e, e},
  Surface In BoundingBox{-e, -e, pitch / 2 - e, length + e, top + e, pitch}
};
