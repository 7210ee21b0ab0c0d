# Debian's Chromium, and a library that drives it. Playwright's own browsers are never downloaded.
pip install --quiet playwright==1.66.1
if ! command -v chromium >/dev/null; then
  { apt-get update -qq && apt-get install -qq --no-install-recommends chromium fonts-dejavu-core; } >/dev/null ||
    echo "cannot install chromium; the viewer's browser tests are skipped" >&2
fi
