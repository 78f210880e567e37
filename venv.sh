#!/bin/sh
# The Makefile's care of .venv. PYTHON is the user's choice of interpreter, and may be empty.
#   sh venv.sh check PYTHON    print why .venv cannot be used, or nothing if it can
#   sh venv.sh make PYTHON     leave a .venv that can be used, or say what is missing
chosen=$2
oldest=3.11
tested="3.11 3.12 3.13"

# Any Python can run these two. Each prints where its installation is, and fails with a reason.
recent="
import os, sys
if sys.version_info[:3] < tuple(map(int, '$oldest'.split('.'))):
    sys.exit('is Python %d.%d.%d' % sys.version_info[:3])
from importlib.util import find_spec
print(os.path.realpath(sys._base_executable))
sys.stdout.flush()  # so that a reason comes last
"
suitable="$recent
if not (find_spec('venv') and find_spec('ensurepip')):
    sys.exit('cannot make environments (on Debian or Ubuntu, install python3-venv)')
"
sound="$recent
if os.path.realpath(sys.prefix) != os.path.realpath('.venv'):
    sys.exit('is not part of an environment')
if not find_spec('pip'):
    sys.exit('has no pip')
if os.path.isfile('.venv/bin/pip'):  # every script names the folder that it was installed in
    import re
    with open('.venv/bin/pip', 'rb') as script:
        home = re.search(b'(/[^\"\\\\n]*)/bin/python', script.read())
    if home and os.path.realpath(os.fsdecode(home[1])) != os.path.realpath('.venv'):
        sys.exit('was moved or copied here')
"

# Run code $2 in Python $1, which is a path or a command with options. Its last line is $answer.
ask() {
  if command -v "$1" >/dev/null 2>&1; then
    answer=$("$1" -I -c "$2" 2>&1 </dev/null)
  else
    answer=$(eval "$1"' -I -c "$2"' 2>&1 </dev/null)
  fi
  status=$?
  answer=$(printf '%s\n' "$answer" | tail -n 1)
  [ $status -le 1 ] || answer="does not run"
  return $status
}

check() {
  if ! ask .venv/bin/python "$sound"; then
    echo "its python $answer"
  elif [ -n "$chosen" ]; then
    present=$answer
    ask "$chosen" "$recent" && [ "$answer" = "$present" ] || echo "it was not made by $chosen"
  fi
}

# Set $python to the first candidate that can make an environment, or stop.
choose() {
  if [ -n "$chosen" ]; then
    set -- "$chosen"
  else
    set -- python3
    for version in $tested; do set -- "$@" "python$version"; done
    set -- "$@" python python3.14 python3.15 python3.16
  fi
  untested='' faults=''
  for name; do
    if ask "$name" "$suitable"; then
      python=$answer
      ask "$python" "import sys; sys.exit('%d.%d' % sys.version_info[:2] not in '$tested'.split())" &&
        return
      untested=${untested:-$python}
    elif [ "$name" = "$1" ] || [ "$answer" != "does not run" ]; then
      faults="$faults${faults:+, and }$name $answer"
    fi
  done
  if [ -z "$untested" ]; then
    echo "error: this needs Python $oldest or later, but $faults." >&2
    echo "Install Python ${tested##* }, or name one: make PYTHON=/path/to/python${tested##* }" >&2
    exit 1
  fi
  python=$untested
  echo "The pins are for Python ${tested%% *} to ${tested##* }. If they do not install in $python," >&2
  echo "name another: make PYTHON=python${tested##* }" >&2
}

# An environment that was cut short may have no pyvenv.cfg, but then it holds nobody's files.
removable() {
  [ -d .venv ] && [ ! -L .venv ] || return 1
  [ -f .venv/pyvenv.cfg ] && return
  others=$(find .venv ! -type d ! -path .venv/book-installed ! -path .venv/dev-installed \
    ! \( -type l \( -path '.venv/bin/python*' -o -path .venv/lib64 \) \)) && [ -z "$others" ]
}

fault=$(check)
if [ "$1" = check ]; then
  echo "$fault"
elif [ -n "$fault" ]; then
  choose
  if [ -e .venv ] || [ -L .venv ]; then
    if ! removable; then
      echo "error: .venv cannot be used, as $fault." >&2
      echo "It is a link, or not a virtual environment, so it was left alone. Move it away." >&2
      exit 1
    fi
    echo "Replacing .venv, as $fault."
    # pyvenv.cfg goes last, so that a removal that is cut short can be taken up again.
    find .venv -mindepth 1 -maxdepth 1 ! -name pyvenv.cfg -exec rm -rf {} + && rm -rf .venv || exit
  fi
  echo "Making .venv with $python."
  "$python" -m venv .venv
fi
