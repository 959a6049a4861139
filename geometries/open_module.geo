// A layered PV module with embedded cells, centred in a box of air that is aligned with it.
// x runs from the lower edge to the upper, y from the back to the sun side. Lengths are in metres.
// To use it alone:  gmsh -2 open_module.geo -setnumber cell_count 2 -setnumber cell_length 0.1
//
// Regions:    fluid, cells, layer_1 ... counted from the sun side
// Boundaries: front, back, edges (of the module); left, right, top, bottom (of the air)

If (!Exists(layers)) layers[] = {0.003, 0.0008, 0.00005}; EndIf  // from the sun side inwards
DefineConstant[
  length = 0.25, air_length = 0.37, air_height = 0.14,
  cell_layer = 2, cell_thickness = 0.0004, cell_length = 0.125, cell_count = 1,
  wall_size = 0.001,  // of the first cell on each face
  edge_size = 0.002,  // of the first cell at each edge
  growth = 1.25,      // in size from one cell to the next
  refine = 1
];
DefineConstant[refine_across = refine];

thickness = 0;
For i In {0 : #layers[] - 1}
  thickness += layers[i];
EndFor

// Grid lines along the module. A cell is centred in each of cell_count equal shares of it.
// Where a wide strip is bare, heat crowds at the cell's edge, so the columns are narrow there.
is_spaced = length / cell_count - cell_length > 8 * thickness;
x[] = {-air_length / 2, -length / 2};
is_cell_column[] = {0};
For i In {0 : cell_count - 1}
  middle = length * ((i + 0.5) / cell_count - 0.5);
  If (is_spaced)
    x[] += (x[#x[] - 1] + middle - cell_length / 2) / 2;
    is_cell_column[] += 0;
  EndIf
  x[] += {middle - cell_length / 2, middle, middle + cell_length / 2};
  is_cell_column[] += {0, 1, 1};
EndFor
If (is_spaced)
  x[] += (x[#x[] - 1] + length / 2) / 2;
  is_cell_column[] += 0;
EndIf
x[] += {length / 2, air_length / 2};
is_cell_column[] += {0, 0};
For i In {0 : #x[] - 1}
  sizes[i] = edge_size + Log(growth) * Abs(Abs(x[i]) - length / 2);
  If (is_spaced && i > 0 && i < #x[] - 1)
    If (is_cell_column[i - 1] != is_cell_column[i])
      sizes[i] = Min(sizes[i], thickness / 4);
    EndIf
  EndIf
EndFor

// Grid lines across it, from the back. The layer with the cells is cut into three rows.
y[] = {-air_height / 2, -thickness / 2};
row_layer[] = {0};
For i In {#layers[] : 1 : -1}
  base = y[#y[] - 1];
  If (i == cell_layer)
    cell_row = #y[];
    y[] += {base + (layers[i - 1] - cell_thickness) / 2, base + (layers[i - 1] + cell_thickness) / 2};
    row_layer[] += {i, i};
  EndIf
  y[] += base + layers[i - 1];
  row_layer[] += i;
EndFor
y[] += air_height / 2;
row_layer[] += 0;
columns = #x[] - 1;
rows = #y[] - 1;

// Divides a span whose cells should grow from size_a to size_b, giving nodes and progression.
Macro Grade
  stretch = Log(size_b / size_a);
  count = span / size_a;
  If (Abs(stretch) > 1e-6)
    count = span * stretch / (size_b - size_a);
  EndIf
  nodes = Ceil(factor * Ceil(count - 1e-6) - 1e-6) + 1;
  progression = Exp(stretch / (nodes - 1));
Return

// Entities at column i and row j are numbered 1000 j + i + 1; vertical lines add 500.
For j In {0 : rows}
  For i In {0 : columns}
    Point(1000 * j + i + 1) = {x[i], y[j], 0};
  EndFor
EndFor
factor = refine;
For i In {0 : columns - 1}
  span = x[i + 1] - x[i];
  size_a = sizes[i];
  size_b = sizes[i + 1];
  Call Grade;
  For j In {0 : rows}
    n = 1000 * j + i + 1;
    Line(n) = {n, n + 1};
    Transfinite Curve{n} = nodes Using Progression progression;
  EndFor
EndFor
factor = refine_across;
For j In {0 : rows - 1}
  span = y[j + 1] - y[j];
  size_a = row_layer[j] ? span : wall_size + Log(growth) * span * (j == 0);
  size_b = row_layer[j] ? span : wall_size + Log(growth) * span * (j > 0);
  Call Grade;
  For i In {0 : columns}
    n = 1000 * j + i + 1;
    Line(n + 500) = {n, n + 1000};
    Transfinite Curve{n + 500} = nodes Using Progression progression;
  EndFor
EndFor

Physical Surface("fluid") = {};
Physical Surface("cells") = {};
For i In {1 : #layers[]}
  Physical Surface(Sprintf("layer_%g", i)) = {};
EndFor
For j In {0 : rows - 1}
  For i In {0 : columns - 1}
    n = 1000 * j + i + 1;
    Curve Loop(n) = {n, n + 501, -(n + 1000), -(n + 500)};
    Plane Surface(n) = {n};
    Transfinite Surface{n};
    Recombine Surface{n};
    If (!row_layer[j] || i == 0 || i == columns - 1)
      Physical Surface("fluid") += {n};
    ElseIf (j == cell_row && is_cell_column[i])
      Physical Surface("cells") += {n};
    Else
      Physical Surface(Sprintf("layer_%g", row_layer[j])) += {n};
    EndIf
  EndFor
EndFor
Geometry.Tolerance = 1e-12;
Mesh.Smoothing = 0;

last = 1000 * (rows - 1);
Physical Curve("back") = {1002 : 1000 + columns - 1};
Physical Curve("front") = {last + 2 : last + columns - 1};
Physical Curve("edges") = {1502 : last - 498 : 1000, 1500 + columns : last - 500 + columns : 1000};
Physical Curve("bottom") = {1 : columns};
Physical Curve("top") = {last + 1001 : last + 1000 + columns};
Physical Curve("left") = {501 : last + 501 : 1000};
Physical Curve("right") = {501 + columns : last + 501 + columns : 1000};
