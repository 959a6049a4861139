// Half of one nozzle's share of a jet-cooled tile, in hexahedra. Copies of it along x make a strip.
// x runs along the flow, y from the partition's upper face to the sun, and z from the nozzle's
// axis over half a pitch. Lengths are in metres. To use it alone:  gmsh -3 jet_tile.geo
//
// Regions:    feed (the lower duct and the bore), fluid (the upper duct), front_1 ... from the sun
// Boundaries: inlet and feed_end (the lower duct's ends), crossflow and outlet (the upper's),
//             middle and side (the planes of symmetry), mouth (of the nozzle), back_wall (the
//             partition), absorber, front

DefineConstant[
  pitch_along = 0.06083, pitch_across = 0.05675, feed_gap = 0.03783, gap = 0.03783,
  partition = 0.001, diameter = 0.003, inlet_diameter = 0.003, wall = 0.0005,
  reach = 0.03483,  // of the nozzle above the partition; 0 for a plain hole
  sector_cells = 2, layer_cells = 1  // in 45 degrees, and across each solid layer
];
If (!Exists(front)) front[] = {0.0032, 0.0005, 0.0002, 0.0005, 0.0003}; EndIf
// Each block has its cells, and their growth in size outwards or upwards.
// The rings are the bore, the nozzle's wall, and two around it.
If (!Exists(ring_cells)) ring_cells[] = {4, 3, 8, 5}; ring_growth[] = {0.55, 2, 1.35, 1.15}; EndIf
// The storeys are two of the feed, the partition, two of the tube if any, and two of the jet.
If (!Exists(storey_cells))
  storey_cells[] = {4, 6, 2, 6, 6, 3, 7};
  storey_growth[] = {2.2, 0.5, 1, 2, 0.6, 1.2, 0.6};
EndIf

y[] = {-partition - feed_gap, -partition - feed_gap / 2, -partition, 0};
If (reach) y[] += {reach / 2, reach}; EndIf
mouth = #y[] - 1;
y[] += {(reach + gap) / 2, gap};
absorber = #y[] - 1;
cells[] = storey_cells[];
growth[] = storey_growth[];
For i In {#front[] - 1 : 0 : -1}
  y[] += y[#y[] - 1] + front[i];
  cells[] += layer_cells;
  growth[] += 1;
EndFor
top = #y[] - 1;

// The polygon that stands for a circle gets the circle's area.
step = Pi / 4 / sector_cells;
swell = Sqrt(step / Sin(step));
room = Min(pitch_along, pitch_across) / 2;
widest = Max(diameter, inlet_diameter) / 2 + wall;
side_x[] = {1, 1, -1, -1};
side_z[] = {0, 1, 1, 0};

// What starts on level j, ring i and spoke a is numbered 100 j + 10 i + a + 1.
RADIAL = 10000; UPRIGHT = 20000; CORE = 50; AXIS = 99;
For j In {0 : top}
  along_bore = Min(Max((y[j] + partition) / (reach + partition), 0), 1);
  bore = (inlet_diameter + along_bore * (diameter - inlet_diameter)) / 2;
  // Away from the nozzle the rings widen with the jet, and lose their thin layers.
  away = Max(Max(-partition - y[j], Min(y[j], gap) - reach), 0) / diameter;
  spread = Min(1 + 0.1 * away, Max(0.2 * room / widest, 1));
  radius[] = {0.6 * bore * spread, swell * bore * spread, swell * (bore + wall) * spread};
  radius[] += widest + 0.4 * (room - widest);
  Point(100 * j + AXIS) = {pitch_along / 2, y[j], 0};
  For i In {0 : 4}
    n = 100 * j + 10 * i + 1;
    For a In {0 : 3}
      If (i < 4)
        dz = radius[i] * (side_z[a] ? (i ? Sqrt(0.5) : 0.8) : 1);
        dx = dz;
      Else
        dx = pitch_along / 2;
        dz = pitch_across / 2;
      EndIf
      Point(n + a) = {pitch_along / 2 + dx * side_x[a], y[j], dz * side_z[a]};
      If (i)
        Line(RADIAL + n + a - 10) = {n + a - 10, n + a};
        Transfinite Curve{RADIAL + n + a - 10} = ring_cells[i - 1] + 1 Using Progression ring_growth[i - 1]^((i < 3) ? Exp(-away) : 1 / Sqrt(spread));
      EndIf
      If (j)
        Line(UPRIGHT + n + a - 100) = {n + a - 100, n + a};
        Transfinite Curve{UPRIGHT + n + a - 100} = cells[j - 1] + 1 Using Progression growth[j - 1];
      EndIf
    EndFor
    For a In {0 : i ? 2 : 3}  // the innermost ring is closed, around the core
      m = n + a; next = n + (a + 1) % 4;
      If (i % 4) Circle(m) = {m, 100 * j + AXIS, next}; Else Line(m) = {m, next}; EndIf
      Transfinite Curve{m} = (1 + a % 2) * sector_cells + 1;
      If (i)
        Curve Loop(m - 10) = {m - 10, RADIAL + next - 10, -m, -(RADIAL + m - 10)};
        Plane Surface(m - 10) = {m - 10};
      EndIf
      If (j)
        Curve Loop(UPRIGHT + m - 100) = {m - 100, UPRIGHT + next - 100, -m, -(UPRIGHT + m - 100)};
        Surface(UPRIGHT + m - 100) = {UPRIGHT + m - 100};
      EndIf
    EndFor
    If (i && j)
      For m In {n - 110 : n - 107}
        Curve Loop(RADIAL + m) = {RADIAL + m, UPRIGHT + m + 10, -(RADIAL + m + 100), -(UPRIGHT + m)};
        Surface(RADIAL + m) = {RADIAL + m};
      EndFor
    EndIf
  EndFor
  Curve Loop(100 * j + CORE) = {100 * j + 1 : 100 * j + 4};
  Plane Surface(100 * j + CORE) = {100 * j + CORE};
EndFor

middle[] = {}; side[] = {};
Physical Volume("feed") = {};
Physical Volume("fluid") = {};
For i In {1 : #front[]}
  Physical Volume(Sprintf("front_%g", i)) = {};
EndFor
Macro Name  // of the region in storey j, inside the bore or outside it
  If (j >= absorber) name = Sprintf("front_%g", top - j);
  ElseIf (j < 2 || (j < mouth && in_bore)) name = "feed";
  Else name = "fluid"; EndIf
Return
For j In {0 : top - 1}
  n = 100 * j + CORE;
  Surface Loop(n) = {n, n + 100, UPRIGHT + 100 * j + 1 : UPRIGHT + 100 * j + 4};
  Volume(n) = {n};
  in_bore = 1;
  Call Name;
  Physical Volume(Str(name)) += {n};
  middle[] += UPRIGHT + 100 * j + 4;
  For i In {0 : 3}
    If (!(i && j == 2) && !(i == 1 && j > 2 && j < mouth))  // not the partition or the tube
      n = 100 * j + 10 * i + 1;
      For m In {n : n + 2}
        Surface Loop(m) = {m, m + 100, UPRIGHT + m, UPRIGHT + m + 10, RADIAL + m, RADIAL + m + 1};
        Volume(m) = {m};
      EndFor
      in_bore = !i;
      Call Name;
      Physical Volume(Str(name)) += {n : n + 2};
      middle[] += {RADIAL + n, RADIAL + n + 3};
      If (i == 3) side[] += UPRIGHT + n + 11; EndIf
    EndIf
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{:};
Geometry.Tolerance = 1e-12;
Mesh.Smoothing = 0;

plane[] = {CORE, 1 : 3, 11 : 13, 21 : 23, 31 : 33};
Macro Level  // the part of level j from plane[from] to plane[to]
  Physical Surface(Str(name)) = {};
  For k In {from : to}
    Physical Surface(Str(name)) += {100 * j + plane[k]};
  EndFor
Return
name = "mouth"; j = mouth; from = 0; to = 3; Call Level;
name = "back_wall"; j = 3; from = reach ? 7 : 4; to = 12; Call Level;
name = "absorber"; j = absorber; from = 0; Call Level;
name = "front"; j = top; Call Level;
Physical Surface("inlet") = {UPRIGHT + 43, UPRIGHT + 143};
Physical Surface("feed_end") = {UPRIGHT + 41, UPRIGHT + 141};
Physical Surface("crossflow") = {UPRIGHT + 343 : UPRIGHT + 100 * absorber : 100};
Physical Surface("outlet") = {UPRIGHT + 341 : UPRIGHT + 100 * absorber : 100};
Physical Surface("middle") = {middle[]};
Physical Surface("side") = {side[]};
