// A straight duct along x, in hexahedra or tetrahedra. Lengths are in metres.
// Region: fluid. Boundaries: inlet, outlet, bottom, top, near (z = 0), far.
DefineConstant[length = 1, height = 1, width = 1, along = 8, across = 16, bump = 1];
DefineConstant[wide = across, tetrahedra = 0, refine = 1];
DefineConstant[growth = 1];  // of the cells from the bottom and the near wall, in place of a bump

Point(1) = {0, 0, 0};
Point(2) = {0, height, 0};
Point(3) = {0, height, width};
Point(4) = {0, 0, width};
For i In {1 : 4}
  Line(i) = {i, i % 4 + 1};
EndFor
Transfinite Curve{1, 3} = Round(refine * across) + 1 Using Bump bump;
Transfinite Curve{2, 4} = Round(refine * wide) + 1 Using Bump bump;
If (growth != 1)
  Transfinite Curve{1, -3} = Round(refine * across) + 1 Using Progression growth^(1 / refine);
  Transfinite Curve{2, -4} = Round(refine * wide) + 1 Using Progression growth^(1 / refine);
EndIf
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
Transfinite Surface{1};
If (tetrahedra)
  new[] = Extrude {length, 0, 0} { Surface{1}; Layers{Round(refine * along)}; };
Else
  Recombine Surface{1};
  new[] = Extrude {length, 0, 0} { Surface{1}; Layers{Round(refine * along)}; Recombine; };
EndIf
Mesh.Smoothing = 0;

Physical Volume("fluid") = {new[1]};
Physical Surface("inlet") = {1};
Physical Surface("outlet") = {new[0]};
Physical Surface("near") = {new[2]};
Physical Surface("top") = {new[3]};
Physical Surface("far") = {new[4]};
Physical Surface("bottom") = {new[5]};
