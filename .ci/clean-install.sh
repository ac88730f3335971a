# Sourced by the checks that use the package as it is installed, away from the checkout.
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export NUMBA_CACHE_DIR="$scratch/cache"

"${PYTHON:-python3}" -m venv env

# Build the wheel and install it in ./env. Any arguments go to `pip install`.
install_wheel() {
  local pip=(env/bin/python -m pip --quiet --disable-pip-version-check)
  "${pip[@]}" wheel --no-deps --wheel-dir dist "$checkout"
  "${pip[@]}" install "$@" dist/designopt-*.whl
}

do_main_jobs() {
  env/bin/python "$checkout/.ci/main_jobs.py"
}
