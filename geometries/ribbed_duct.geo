// One pitch of a square duct along x, with square ribs across two opposite walls. In millimetres.
// It is the quarter between those walls and the two planes of symmetry.
// Region: fluid. Boundaries: upstream, downstream, ribbed, side, middle_y, middle_z.
SetFactory("OpenCASCADE");
DefineConstant[side = 50, rib = 2.35, pitch = 23.5];
half = side / 2;
Box(1) = {0, 0, 0, pitch, half, half};
Box(2) = {(pitch - rib) / 2, 0, 0, rib, rib, half};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

d = rib / 100;
MeshSize{:} = side / 12;
MeshSize{Point In BoundingBox{-d, -d, -d, pitch + d, rib + d, half + d}} = rib / 2;
MeshSize{Point In BoundingBox{d, rib - d, -d, pitch - d, rib + d, half + d}} = rib / 4;

// The case file refers to these names.
Physical Volume("fluid") = {3};
Physical Surface("upstream") = Surface In BoundingBox{-d, -d, -d, d, half + d, half + d};
Physical Surface("downstream") = Surface In BoundingBox{pitch - d, -d, -d, pitch + d, half + d, half + d};
Physical Surface("ribbed") = Surface In BoundingBox{-d, -d, -d, pitch + d, rib + d, half + d};
Physical Surface("side") = Surface In BoundingBox{-d, -d, -d, pitch + d, half + d, d};
Physical Surface("middle_y") = Surface In BoundingBox{-d, half - d, -d, pitch + d, half + d, half + d};
Physical Surface("middle_z") = Surface In BoundingBox{-d, -d, half - d, pitch + d, half + d, half + d};
