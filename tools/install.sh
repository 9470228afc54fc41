#!/usr/bin/env bash
# Makes the virtual environment named by $1, with Fluvia and DOLFINx in it. Run by `make install`.
set -euo pipefail
venv=$1

fail() {
    echo "error: $*" >&2
    exit 2
}

# A pyenv shim can exist and still refuse to run, so every candidate is tried.
find_python() {
    local candidate
    for candidate in "${PYTHON:-}" python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.12*/bin/python \
        python3.13 python3.14 python3 python "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python \
        "$(uv python find '>=3.12' 2>/dev/null || true)"; do
        if "$candidate" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    command -v uv >/dev/null && uv python install 3.12 >&2 && uv python find 3.12
}

[[ $(uname -sm) == "Linux x86_64" ]] ||
    fail "pip has DOLFINx only for Linux x86-64. Install conda-forge's fenics-dolfinx, then: make install VENV="

if [[ ! -x $venv/bin/pip ]]; then
    python=$(find_python) || fail "found no Python 3.12 or later that has venv. Install one with" \
        "'apt-get install python3.12-venv python3.12-dev', 'pyenv install 3.12' or 'uv python install 3.12'"
    "$python" -m venv "$venv"
fi
echo "Installing into $venv; this takes a minute or two"
"$venv/bin/pip" install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[fem,dev]'
"$venv/bin/python" -m compileall -q fluvia geometries lowmethods solvers

if ! findings=$(PATH=$(cd "$venv/bin" && pwd):$PATH fluvia doctor); then
    echo "$findings" >&2
    fail "each MISSING line above has the command that mends it"
fi
