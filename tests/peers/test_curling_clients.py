"""The organisers' Python clients each finish a game on our referee."""

import asyncio
import json
import os
import subprocess
from urllib.parse import urlsplit

import pytest

DRAW = {"x": 0.132, "y": 2.3995}


@pytest.fixture
def shiai():
    binary = os.environ.get("SHIAI_BIN") or pytest.skip("SHIAI_BIN is not set")
    started = []

    def start(*args):
        env = {**os.environ, "SHIAI_PASSWORD": "password"}
        command = [binary, "curling", *args, "--json"]
        started.append(subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True))
        return started[-1].stdout

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_dc3client_finishes_a_game(shiai):
    dc3client = pytest.importorskip("dc3client")
    referee = shiai("serve", "--listen", "127.0.0.1:0", "--ends", "2", "--time", "60")
    theirs, ours = json.loads(referee.readline())["dc3"]
    shiai("play", ours, "--bot", "rule")

    client = dc3client.SocketClient("127.0.0.1", urlsplit(theirs).port, rate_limit=0)
    client.logger.disabled = True  # It would log at exit, to a stream that pytest has closed.
    while client.update() or client.get_winner() is None:
        if client.get_next_team() == client.get_my_team():
            client.move(**DRAW, rotation=dc3client.models.StoneRotation.counterclockwise)

    result = json.loads(referee.readline())
    assert (result["winner"], result["reason"]) == (client.get_winner(), "score")


@pytest.mark.parametrize("mode", ["no-tick", "mixed-doubles"])
def test_dc4client_finishes_a_game(shiai, mode):
    dc_client = pytest.importorskip("dc4client.dc_client")
    from dc4client.send_data import MatchNameModel, PositionedStonesModel, TeamModel

    referee = shiai(
        "serve", "--listen", "127.0.0.1:0", "--ends", "2", "--time", "60", "--mode", mode
    )
    url = json.loads(referee.readline())["dc4"]
    shiai("play", url, "--user", "ours", "--bot", "rule")

    async def play():
        match_id = url.rsplit("/", 1)[1]
        client = dc_client.DCClient(
            match_id,
            "theirs",
            "password",
            match_team_name=MatchNameModel.team1,
            auto_save_log=False,
        )
        client.set_server_address("127.0.0.1", urlsplit(url).port)
        player = {
            "max_velocity": 4,
            "shot_std_dev": 0.0076,
            "angle_std_dev": 0.0018,
            "player_name": "p",
        }
        players = {f"player{n + 1}": player for n in range(2 if mode == "mixed-doubles" else 4)}
        await client.send_team_info(TeamModel(use_default_config=True, team_name="them", **players))
        async for state in client.receive_state_data():
            doubles = state.mixed_doubles_settings
            if state.winner_team:
                return state.winner_team
            if state.next_shot_team == "team1":
                await client.send_shot_info_dc3(DRAW["x"], DRAW["y"], "ccw")
            elif (
                doubles
                and doubles.end_setup_team == "team1"
                and not (state.next_shot_team or state.last_move)
            ):
                await client.send_positioned_stones_info(PositionedStonesModel.center_house)

    winner = asyncio.run(asyncio.wait_for(play(), 120))
    result = json.loads(referee.readline())
    assert (result["winner"], result["reason"]) == (winner, "score")
