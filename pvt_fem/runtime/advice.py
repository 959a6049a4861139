"""How to mend a machine that lacks something. scripts/install.sh installs the same packages."""

COMPILER_ADVICE = "A C compiler is needed. On Debian or Ubuntu: sudo apt-get install gcc libc6-dev"
GMSH_ADVICE = (
    "Gmsh needs some system libraries, even without a screen. On Debian or Ubuntu: "
    "sudo apt-get install libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1"
)
