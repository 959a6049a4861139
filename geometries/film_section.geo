// A short section of a water film under its cover: x runs down the slope. Lengths are in metres.
//
// Regions:    plate, film (the water at the start), air, cover
// Boundaries: feed (the slot that the water enters by), drain (the whole lower end),
//             absorber (the plate's face), ceiling (the cover's inner face), front, back
DefineConstant[
  length = 0.04, gap = 0.004,       // the gap is from the plate to the cover
  film = 1e-4,                      // the height of the slot, and of the water at the start
  plate = 0.001, cover = 0.003,
  columns = 40, film_rows = 10,     // rows as fine as the film's go on to twice its height
  air_rows = 14, refine = 1
];

levels[] = {-plate, 0, film, 2 * film, gap, gap + cover};
rows[] = {2, film_rows, film_rows, air_rows, 2};
growths[] = {1, 1, 1, (gap / film * film_rows / air_rows / 0.3)^(1 / air_rows), 1};
Geometry.Tolerance = 1e-12;
Mesh.Smoothing = 0;

// Entities on level j are numbered from 10 j + 1.
For j In {0 : 5}
  n = 10 * j + 1;
  Point(n) = {0, levels[j], 0};
  Point(n + 1) = {length, levels[j], 0};
  Line(n) = {n, n + 1};
  Transfinite Curve{n} = Round(refine * columns) + 1;
  If (j > 0)
    Line(n - 9) = {n - 10, n};
    Line(n - 8) = {n - 9, n + 1};
    count = Max(1, Round(refine * rows[j - 1]));
    Transfinite Curve{n - 9, n - 8} = count + 1 Using Progression growths[j - 1]^(1 / refine);
    Curve Loop(j) = {n - 10, n - 8, -n, -(n - 9)};
    Plane Surface(j) = {j};
  EndIf
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("plate") = {1};
Physical Surface("film") = {2};
Physical Surface("air") = {3, 4};
Physical Surface("cover") = {5};
Physical Curve("back") = {1};
Physical Curve("absorber") = {11};
Physical Curve("feed") = {12};
Physical Curve("drain") = {13, 23, 33};
Physical Curve("ceiling") = {41};
Physical Curve("front") = {51};
