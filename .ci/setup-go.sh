# Sabaki's GTP controller, a second SGF reader, and GNU Go as an opponent.
pip install --quiet sgfmill==1.1.1
if ! command -v npm >/dev/null || [ ! -x /usr/games/gnugo ]; then
  { apt-get update -qq && apt-get install -qq --no-install-recommends gnugo npm; } >/dev/null ||
    echo "cannot install gnugo and npm; the tests that need them are skipped" >&2
fi
if command -v npm >/dev/null; then
  npm install --silent --prefix "$VIRTUAL_ENV" @sabaki/gtp@3.0.0
fi
