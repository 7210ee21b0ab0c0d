"""Whole games on other people's referees. SHIAI_MAHJONG_GAMES sets the number of games."""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest

# mjai.app's limit, the shortest of any host.
SECONDS_ALLOWED = 2
BOTS = ["best", "search:effort=low", "search:effort=low", "greedy"]


def shiai(*args, **pipes):
    command = [os.environ["SHIAI_BIN"], "mahjong", *map(str, args)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **pipes)


def games(quick):
    return int(os.environ.get("SHIAI_MAHJONG_GAMES", quick))


def assert_logs_check(logs):
    checker = shiai("check", *logs)
    assert checker.communicate()[0].count("all legal") == len(logs)


def test_riichienv_finds_no_illegal_or_late_move(tmp_path):
    """The bots are sent events alone, so their own rules decide what they may do."""
    riichienv = pytest.importorskip("riichienv", reason="PyPI's riichienv is not installed")

    def ask(bot, events):
        bot.stdin.write(f"[{','.join(events)}]\n")
        bot.stdin.flush()
        return json.loads(bot.stdout.readline())

    decisions, slowest, logs = 0, 0.0, []
    with ExitStack() as stack:
        flags = ["play", "stdio", "--length=east", "--forever", "--bot"]
        bots = [stack.enter_context(shiai(*flags, bot, stdin=subprocess.PIPE)) for bot in BOTS]
        for bot in bots:
            assert ask(bot, []) == {"type": "none"}
        for game in range(games(4)):
            env = riichienv.RiichiEnv(game_mode="4p-red-east", seed=game << 8)
            observations = env.reset()
            while not env.done():
                actions = {}
                for seat, observation in observations.items():
                    started = time.monotonic()
                    reply = ask(bots[(seat + game) % 4], observation.new_events())
                    slowest, decisions = max(slowest, time.monotonic() - started), decisions + 1
                    del reply["meta"]
                    actions[seat] = observation.select_action_from_mjai(reply)
                    assert actions[seat] is not None, reply
                observations = env.step(actions)
            log = "".join(json.dumps(event) + "\n" for event in env.mjai_log)
            assert "Illegal" not in log
            logs.append(tmp_path / f"{game}.mjson")
            logs[-1].write_text(log)
    assert_logs_check(logs)
    print(f"{len(logs)} games, {decisions} decisions, the slowest in {slowest:.3f} s")
    # A busy machine can stall any process, so time counts only in a run made to measure it.
    assert slowest < SECONDS_ALLOWED or "SHIAI_MAHJONG_GAMES" not in os.environ


def gimite(program, *args):
    source = os.environ.get("SHIAI_GIMITE")
    if not source or not shutil.which("ruby"):
        pytest.skip("needs Ruby, and SHIAI_GIMITE set to a checkout of gimite/mjai")
    script = f"require 'mjai/mjai_command'; Mjai::MjaiCommand.execute('{program}', ARGV)"
    return ["ruby", "-W0", "-I", os.path.join(source, "lib"), "-e", script, "--", *args]


def test_gimites_server_finishes_every_game(tmp_path):
    count = games(2)
    flags = ["--host=127.0.0.1", "--port=0", "--game_type=tonpu", f"--games={count}"]
    command = gimite("mjai", "server", *flags)
    output = tmp_path / "server.txt"
    with output.open("w") as sink, ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, stdout=sink))
        stack.callback(server.kill)
        while not (port := re.search(r"port (\d+)\n", output.read_text())):
            assert server.poll() is None
            time.sleep(0.1)
        url = f"mjsonp://127.0.0.1:{port[1]}/default"
        players = [shiai("play", url, "--games", count, "--json", "--bot", bot) for bot in BOTS]
        for player in players:
            stack.callback(player.kill)
        for player in players:
            assert len(player.communicate()[0].splitlines()) == count and player.returncode == 0
    text = output.read_text()
    assert "Ended with error" not in text
    # The server also prints each event, with nothing hidden.
    log = tmp_path / "games.mjson"
    log.write_text("\n".join(re.findall(r'^\{"type".*', text, re.MULTILINE)))
    assert_logs_check([log])


def test_gimites_client_plays_on_our_referee():
    command = subprocess.list2cmdline(gimite("mjai-shanten", "-t", "f", "{url}"))
    match = shiai("match", f"cmd:{command}", "greedy", "--games=1", "--json")
    assert json.loads(match.communicate()[0])["players"][0]["forfeits"] == 0
