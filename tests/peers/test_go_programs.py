"""The Go engine with Sabaki's controller, GNU Go and sgfmill."""

import json
import os
import shutil
import subprocess

import pytest

SABAKI = """
const assert = require('assert')
const {ControllerStateTracker} = require('@sabaki/gtp')

const flags = ['go', 'gtp', '--threads', '1', '--think', '0.05']
const tracker = ControllerStateTracker.fromController(process.env.SHIAI_BIN, flags)
const {controller} = tracker
const sent = []
controller.on('command-sent', ({command}) => sent.push(command.name))
controller.on('stderr', ({content}) => assert.fail(content))
const ask = async (name, args = [], onLine) => {
  const response = await controller.sendCommand({name, args}, onLine)
  assert(!response.error, response.content)
  return response.content
}
const play = (...args) => ({name: 'play', args})

async function main() {
  assert(await tracker.knowsCommand('kata-analyze'))
  const opening = [{name: 'set_free_handicap', args: ['C3', 'G7']}, play('W', 'E5')]
  opening.push(play('B', 'C7'), play('W', 'G3'))
  await tracker.sync({komi: 0.5, boardsize: [9, 9], history: opening})
  const before = await ask('printsgf')

  let reports = 0
  let interruption
  await ask('kata-analyze', ['B', '5'], ({line}) => {
    if (line.startsWith('info move') && ++reports === 3) interruption = ask('protocol_version')
  })
  assert.equal(await interruption, '2')

  await ask('kata-genmove_analyze', ['B', '5'])
  await ask('genmove', ['W'])
  await ask('name')
  assert.equal(tracker.state.history.length, opening.length + 2)
  sent.length = 0
  await tracker.sync({history: opening})
  assert.deepEqual(sent, ['undo', 'undo'])
  assert.equal(await ask('printsgf'), before)

  await tracker.sync({boardsize: [13, 7], history: [play('B', 'N7')]})
  await controller.stop()
  console.log('done')
}
main()
"""


@pytest.fixture
def shiai():
    return os.environ.get("SHIAI_BIN") or pytest.skip("SHIAI_BIN is not set")


@pytest.mark.usefixtures("shiai")
def test_sabakis_controller_plays_analyses_interrupts_and_undoes():
    probe = ["node", "--eval", "require('@sabaki/gtp')"]
    if not shutil.which("node") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("@sabaki/gtp from npm is not on NODE_PATH")
    done = subprocess.run(["node", "--eval", SABAKI], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("done\n", "")


def test_games_against_gnu_go_are_recorded_as_sgfmill_reads_them(shiai, tmp_path):
    sgf = pytest.importorskip("sgfmill.sgf")
    sgf_moves = pytest.importorskip("sgfmill.sgf_moves")
    gnugo = shutil.which("gnugo") or shutil.which("/usr/games/gnugo")
    if not gnugo:
        pytest.skip("gnugo is not installed")
    flags = "--mode gtp --level 1 --chinese-rules --capture-all-dead --never-resign --seed {seed}"
    game = "--size 7 --rules cgos --games 2 --visits 20 --resign 0 --seed 1 --json"
    command = [shiai, "go", "match", "best", f"cmd:{gnugo} {flags}", *game.split()]
    report = json.loads(subprocess.check_output([*command, "--record", tmp_path]))
    assert [player["forfeits"] for player in report["players"]] == [0, 0]
    records = [sgf.Sgf_game.from_bytes(path.read_bytes()) for path in tmp_path.iterdir()]
    assert len(records) == 2
    for record in records:
        board, moves = sgf_moves.get_setup_and_moves(record)
        for colour, point in moves:
            if point is not None:
                board.play(*point, colour)
        margin = board.area_score() - record.get_komi()
        assert record.get_root().get("RE") == f"{'B' if margin > 0 else 'W'}+{abs(margin)}"
