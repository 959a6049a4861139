#!/usr/bin/env bash
# Sets up .venv: finds Python 3.12+, the C compiler and Gmsh's system libraries, then installs
# the pinned packages. Does nothing if that is done already. PYTHON=... picks the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."

say() { echo "$*" >&2; }

apt_install() {
  local admin=()
  if [ "$(id -u)" -ne 0 ]; then admin=(sudo -n); fi
  if command -v apt-get >/dev/null && "${admin[@]}" true 2>/dev/null; then
    say "Installing system packages: $*"
    "${admin[@]}" apt-get update -qq >&2 || true
    "${admin[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "$@" >&2 && return
  fi
  say "System packages are missing. On Debian or Ubuntu, run this and try again:"
  say "  sudo apt-get update && sudo apt-get install $*"
  say "On Fedora or RHEL:"
  say "  sudo dnf install gcc mesa-libGLU libgomp libXcursor libXft libXinerama"
  exit 1
}

# A pyenv shim can exist and still fail, so each candidate is run.
find_python() {
  local candidate pyenv=${PYENV_ROOT:-$(pyenv root 2>/dev/null || echo "${HOME:-}/.pyenv")}
  local candidates=(python3.12 python3.13 python3 "$pyenv"/versions/3.*/bin/python3 python3.14
    "$(uv python find '>=3.12' 2>/dev/null || true)")
  if [ -n "${PYTHON:-}" ]; then candidates=("$PYTHON"); fi
  for candidate in "${candidates[@]}"; do
    if "$candidate" -c 'import sys, sysconfig
sys.exit(sys.version_info < (3, 12) or bool(sysconfig.get_config_var("Py_GIL_DISABLED")))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  return 1
}

install_python() {
  if [ -z "${PYTHON:-}" ] && command -v apt-cache >/dev/null; then
    if [ "$(id -u)" -eq 0 ]; then apt-get update -qq >&2 || true; fi
    local offered
    offered=$(apt-cache policy python3 2>/dev/null | sed -n 's/ *Candidate: //p')
    if dpkg --compare-versions "${offered:-0}" ge 3.12 2>/dev/null; then
      apt_install python3 python3-venv
      return
    fi
  fi
  say "Python 3.12 or newer was not found. Install one, for example with"
  say "  uv python install 3.12     or     pyenv install 3.12"
  say "and try again, or name it: make install PYTHON=/path/to/python3.12"
  exit 1
}

missing_packages() {
  local python=$1 pair version
  version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
  echo '#include <stdio.h>' | "${CC:-gcc}" -E - >/dev/null 2>&1 || echo gcc libc6-dev
  "$python" -c 'import ensurepip' 2>/dev/null || echo "python$version-venv"
  for pair in libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libgomp.so.1:libgomp1 \
    libXcursor.so.1:libxcursor1 libXft.so.2:libxft2 libXinerama.so.1:libxinerama1; do
    "$python" -c "import ctypes; ctypes.CDLL('${pair%:*}')" 2>/dev/null || echo "${pair#*:}"
  done
}

# Where Python may not write byte code, every start would otherwise take half a second longer.
compile() { .venv/bin/python -m compileall -qq pvt_fem || true; }

wanted=$({ pwd; cat pyproject.toml constraints.txt; } | cksum)
if [ "$(cat .venv/installed 2>/dev/null)" = "$wanted" ] && .venv/bin/python -c '' 2>/dev/null; then
  compile
  exit 0
fi

if [ "$(uname -sm)" != "Linux x86_64" ]; then
  say "The DOLFINx wheel needs Linux on x86-64. docs/install.md has the route for other machines."
  exit 1
fi
python=$(find_python) || { install_python; python=$(find_python); }
read -r -d '' -a missing < <(missing_packages "$python") || true
if [ "${#missing[@]}" -gt 0 ]; then apt_install "${missing[@]}"; fi

say "Installing into .venv with $("$python" --version); this takes a minute or two."
.venv/bin/pip --version >/dev/null 2>&1 || "$python" -m venv --clear .venv
.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]' >&2
compile
echo "$wanted" >.venv/installed
