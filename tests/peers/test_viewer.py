"""The viewer's page in Chromium. Any error in a page's console fails its test."""

import http.server
import json
import os
import re
import shutil
import socket
import subprocess
import threading

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

GAMES = ["curling", "mahjong", "go", "engarde"]
RECORDED = {
    "curling": "match rule rule --games 1 --ends 2",
    "mahjong": "match greedy greedy --games 1",
    "go": "match random random --games 1 --size 7",
    "engarde": "match basic random --games 1 --points 3",
}
# Each of these lasts far longer than its test.
LIVE = {
    "curling": "play --bot rollout --think 0.3 --threads 1 --ends 100",
    "mahjong": "match best best --games 100000 --jobs 1 --length south",
    "go": "play --size 19 --think 0.3 --threads 1 --resign 0",
    "engarde": "play --human --bot basic --points 100",
}
PIECES = {"curling": ".rocks .rock", "mahjong": ".hand .tile", "go": ".stone", "engarde": ".card"}
HINTS = {
    "curling": [".shot", ".heat > *"],
    "mahjong": [".dangers span"],
    "go": [".candidate"],
    "engarde": [".belief", ".arc"],
}
# What alone is left of the candidates while one of them is pointed at.
DETAILS = {"curling": ".shot", "go": ".variation"}
NAMES = ["<script>alert(1)</script>", '"; rm <img src=x onerror=alert(1)>']


@pytest.fixture(scope="module")
def binary():
    return os.environ.get("SHIAI_BIN") or pytest.skip("SHIAI_BIN is not set")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(viewport={"width": 1100, "height": 700}), []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("dialog", lambda dialog: errors.append(dialog.message) or dialog.dismiss())
    yield page
    page.context.close()
    assert errors == []


@pytest.fixture
def start(binary):
    """Starts a command, and returns its viewer's address and its process."""
    started = []

    def start(*args):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen([binary, *args], text=True, bufsize=1, **pipes)
        started.append(process)
        line = (process.stderr if "--watch" in args else process.stdout).readline()
        return re.search(r"http://\S+", line)[0], process

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="module")
def records(binary, tmp_path_factory):
    """A record of each game, whose first two players have the NAMES."""

    def record(game):
        folder = tmp_path_factory.mktemp(game)
        command = [binary, game, *RECORDED[game].split(), "--seed", "1", "--record", folder]
        subprocess.run(command, check=True, capture_output=True)
        [file] = folder.iterdir()
        if game == "go":
            names = f"PB[{NAMES[0]}]PW[{NAMES[1]}]"
            file.write_text(file.read_text().replace("PB[random]PW[random]", names))
            return file
        lines = [json.loads(line) for line in file.read_text().splitlines()]
        next(line for line in lines if "names" in line)["names"][:2] = NAMES
        file.write_text("\n".join(map(json.dumps, lines)))
        return file

    return {game: record(game) for game in GAMES}


def expect_step(page, number):
    expect(page.locator("#count")).to_have_text(re.compile(rf"^{number} /"))


def newest_step(page):
    return int(page.locator("#slider").get_attribute("max"))


@pytest.mark.parametrize("game", GAMES)
def test_a_record_is_replayed(game, records, start, page):
    url, _ = start("view", records[game])
    page.goto(f"{url}#game=1&move=5")
    expect_step(page, 5)
    for hint in [PIECES[game], *HINTS[game], "#study tbody tr"]:
        expect(page.locator(hint).first).to_be_attached()
    expect(page.locator(".graph .line").first).to_have_attribute("points", re.compile(r"\d \d"))
    expect(page.locator(".legend b").first).to_have_text(re.compile(r"^\d+%$"))

    assert page.locator("#standing bdi").all_text_contents()[:2] == NAMES
    assert page.locator("main script, main img").count() == 0

    if game in DETAILS:
        page.locator("#study tbody tr").first.hover()
        expect(page.locator(DETAILS[game])).to_have_count(1)

    page.keyboard.press("a")
    expect(page.locator(HINTS[game][0]).first).to_be_hidden()
    before = page.locator("#board").inner_html()
    page.keyboard.press("ArrowRight")
    expect_step(page, 6)
    assert page.locator("#board").inner_html() != before
    expect(page).to_have_url(f"{url}#game=1&move=6")
    page.locator("#slider").fill("3")
    expect_step(page, 3)
    page.keyboard.press("End")
    expect(page.locator(".result")).to_be_visible()
    # Every end or round's last step, which tells how it ended, is drawn too.
    for _ in range(3):
        page.keyboard.press("ArrowUp")
        page.keyboard.press("ArrowLeft")
        page.evaluate("new Promise(requestAnimationFrame)")

    page.set_viewport_size({"width": 360, "height": 740})
    page.keyboard.press("Home")
    expect_step(page, 0)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#board > svg")).to_be_in_viewport(ratio=0.99)
    page.get_by_label("Forward").click()
    expect_step(page, 1)


@pytest.mark.parametrize("game", GAMES)
def test_a_live_game_moves_on_by_itself(game, start, page):
    url, process = start(game, *LIVE[game].split(), "--seed", "1", "--json", "--watch")
    page.goto(url)
    expect(page.locator("#label")).to_be_visible()

    def play():
        if game == "engarde":
            # Whichever of these the hand allows.
            process.stdin.write("f1\nf2\nf3\nf4\nf5\na\nb1\nb2\nb3\nb4\nb5\n")

    play()
    expect(page.locator(PIECES[game]).first).to_be_attached()
    expect(page.locator("#play")).to_have_attribute("aria-pressed", "true")
    shown = page.locator("#count").text_content().split("/")[0]
    play()
    expect(page.locator("#count")).not_to_have_text(re.compile(f"^{shown}/"))
    if game == "engarde":
        assert page.locator(".hand.p1 .card:not(.down)").count() == 0
    process.kill()
    expect(page.locator("#status")).to_have_text("offline")


def test_a_gtp_controllers_moves_and_undos_are_followed(start, page):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        url, _ = start("go", "play", address, "--bot", "random", "--watch")
        with listener.accept()[0] as engine:
            page.goto(url)
            engine.sendall(b"play b e5\nplay w c3\n")
            expect(page.locator("#label")).to_have_text("Move 2: White C3")
            expect(page.locator("#status")).to_have_text("live")
            engine.sendall(b"undo\n")
            expect(page.locator("#count")).to_have_text("1 / 1")
            engine.sendall(b"play w g7\n")
            expect(page.locator("#label")).to_have_text("Move 2: White G7")
            expect(page.locator(".stone")).to_have_count(2)
            engine.sendall(b"clear_board\nplay b a1\n")
            expect(page.locator("#games option")).to_have_text(["Game 1", "Game 2 · live"])


def test_a_stone_glides_down_the_sheet(records, start, page):
    page.goto(start("view", records["curling"])[0])
    expect_step(page, 0)
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 60"))
    page.keyboard.press("ArrowRight")
    distances = []
    for milliseconds in [300, 300, 300, 5000]:
        page.clock.run_for(milliseconds)
        transform = page.locator(".rocks > g").get_attribute("transform")
        distances.append(float(re.match(r"translate\(.*?,(.*?)\)", transform)[1]) / 100)
    board = json.loads(records["curling"].read_text().splitlines()[2])["board"]
    assert distances == sorted(set(distances)) and distances[0] < 30
    assert distances[-1] == pytest.approx(board[0][1], abs=1e-3)


def test_the_theme_follows_the_system_until_one_is_chosen(records, start, page):
    def is_dark():
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(re.search(r"\d+", colour)[0]) < 128

    page.emulate_media(color_scheme="dark")
    page.goto(start("view", records["engarde"])[0])
    assert is_dark()
    page.keyboard.press("t")
    assert not is_dark()
    page.reload()
    assert not is_dark()


PROBES = """async (url) => {
  const loads = (element) => new Promise((resolve) => {
    element.onload = () => resolve(true);
    element.onerror = () => resolve(false);
    document.body.append(element);
  });
  const create = (tag, src) => Object.assign(document.createElement(tag), { src });
  const frame = create("iframe", url);
  await loads(frame);
  return {
    fetch: await fetch(url).then(() => true, () => false),
    script: await loads(create("script", `${url}theme.js`)),
    image: await loads(create("img", `${url}icon.svg`)),
    frame: frame.contentDocument !== null,
    socket: await new Promise((resolve) => {
      const socket = new WebSocket(`${url.replace("http", "ws")}socket?game=1`);
      socket.onopen = () => resolve(true);
      socket.onerror = () => resolve(false);
    }),
  };
}"""


def test_another_origin_reads_nothing_even_with_the_address(records, start, browser):
    class Blank(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<body></body>")

    url, _ = start("view", records["go"])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Blank) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        with browser.new_page() as page:
            page.goto(f"http://127.0.0.1:{other.server_port}/")
            reached = page.evaluate(PROBES, url)
        other.shutdown()
    assert reached == dict.fromkeys(["fetch", "script", "image", "frame", "socket"], False)
