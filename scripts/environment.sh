# Sourced by scripts/run and scripts/test: a virtual environment inside the checkout.
# PYTHON chooses the interpreter, and PINS adds requirements such as "jax==0.10.2".
# PINS=lowest stands for the lowest version of every dependency that pyproject.toml allows.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
  local candidates=(python3 python3.14 python3.13 python3.12 python3.11 python) candidate
  [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
  for candidate in "${candidates[@]}"; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "jaxga needs Python 3.11 or newer. Tried: ${candidates[*]}. Set PYTHON to one." >&2
  return 1
}

# Sets `bin` to the programs of an environment that has the package and the extra named by $1.
# With a name in $2, that environment is one of its own.
environment() {
  local extra=${1:-} name=${2:-${PINS:+pinned}} pins=${PINS:-} python venv recipe
  python=$(find_python)
  if [ "$pins" = lowest ]; then
    name=lowest pins=$("$python" "$root/scripts/lowest.py")
  fi
  venv=$root/.venv-$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')${name:+-$name}
  bin=$venv/bin
  # The stamp is written last, so an interrupted or outdated install is done again.
  recipe=$(echo "$root $pins" | cat - "$root/pyproject.toml" | cksum)
  [ "$(cat "$venv/installed-$extra" 2>/dev/null)" != "$recipe" ] || return 0
  echo "Installing into $venv. This takes a minute or two, once." >&2
  "$python" -m venv "$venv" >&2
  # shellcheck disable=SC2086  # pins is a list of words
  "$bin/python" -m pip install --quiet --disable-pip-version-check \
    --editable "$root${extra:+[$extra]}" $pins >&2
  echo "$recipe" >"$venv/installed-$extra"
}
