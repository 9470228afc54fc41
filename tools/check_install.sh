#!/usr/bin/env bash
# Installs Fluvia into a new environment outside the checkout, from a `wheel` or from its `git` URL, and uses it.
set -euo pipefail
route=${1:?wheel or git}
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

python3 -m venv env
pip=(env/bin/pip --quiet --disable-pip-version-check)
if [[ $route == wheel ]]; then
    "${pip[@]}" wheel --no-deps --wheel-dir dist "$checkout"
    url=file://$(echo "$scratch"/dist/fluvia-*.whl)
else
    url=git+file://localhost$checkout
fi
install() {
    "${pip[@]}" install --no-compile --constraint "$checkout/constraints.txt" "$1 @ $url"
}
fluvia=env/bin/fluvia

install fluvia
for name in two-valves cascade-gostelow; do
    $fluvia new $name
    $fluvia validate $name.toml --out results
done
$fluvia new cavity
status=0
$fluvia run cavity.toml 2>refusal || status=$?
[[ $status == 2 ]]
grep "needs DOLFINx" refusal

install 'fluvia[fem]'
$fluvia run cavity.toml
env/bin/mpirun -n 2 $fluvia validate cavity.toml
ls results/cavity/{fields.xdmf,velocity.png} results/two-valves/envelope.png >/dev/null
echo "The $route route works"
