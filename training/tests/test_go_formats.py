"""The kinds of KataGo net that the golden positions do not cover, against PyTorch."""

import gzip
import math
import os
import subprocess
from itertools import takewhile
from pathlib import Path

import onnx
import onnx.parser
import pytest
import torch
from torch.nn.functional import conv2d, mish

SIZE = 5
# After this, White sees only the board, an enemy stone, the last move, komi and the rules.
POSITION = f"boardsize {SIZE}\nkata-set-rules japanese\nkomi 3\nplay b B3\n"
STONE = 2 * SIZE + 1


def raw_net(model, *flags):
    command = [os.environ["SHIAI_BIN"], "go", "gtp", "--size", str(SIZE), "--model", model]
    commands = f"{POSITION}kata-raw-nn 0\nboardsize 19\n"
    return subprocess.run([*command, *flags], input=commands, capture_output=True, text=True)


def numbers(output, key):
    words = output.stdout.split()
    after = words[words.index(key) + 1 :]
    return [float(w) for w in takewhile(lambda w: w == "NAN" or w[-1].isdigit(), after)]


class RandomNet:
    """Writes random layers in KataGo's format while it applies them."""

    def __init__(self, binary, plain):
        """Go's own kernels cover a `plain` net."""
        self.binary, self.plain, self.parts = binary, plain, []
        self.trunk, self.inner, self.local = (32, 16, 48) if plain else (8, 4, 5)

    def words(self, *words):
        self.parts += [str(word).encode() for word in words]

    def array(self, values):
        if self.binary:
            self.parts.append(b"@BIN@" + values.numpy().astype("<f4").tobytes())
        else:
            self.words(*values.flatten().tolist())
        return values

    def conv(self, x, side, outputs, dilation=1):
        self.words("conv", side, side, len(x), outputs, dilation, dilation)
        weights = self.array(torch.randn(side, side, len(x), outputs) / side / len(x) ** 0.5)
        return conv2d(x, weights.permute(3, 2, 0, 1), padding="same", dilation=dilation)

    def mat(self, x, outputs):
        self.words("mat", len(x), outputs)
        return x @ self.array(torch.randn(len(x), outputs) / len(x) ** 0.5)

    def affine(self, x, outputs):
        x = self.mat(x, outputs)
        self.words("bias", outputs)
        return x + self.array(torch.randn(outputs))

    def act(self, x):
        self.words("act", "ACTIVATION_MISH")
        return mish(x)

    def norm_act(self, x):
        self.words("norm", len(x), 0.01, 1, 1)
        mean, variance, scale, bias = (self.array(torch.rand(len(x), 1, 1)) for _ in range(4))
        return self.act((x - mean) * scale / (variance + 0.01).sqrt() + bias)

    def tip_norm_act(self, x):
        self.words("tip", len(x), 0.01, 1, 0)
        gamma, beta = (self.array(torch.rand(len(x), 1, 1)) for _ in range(2))
        return self.act(x * gamma / (x.square().mean() + 0.01).sqrt() + beta)

    def pooled_bias(self, x, outputs):
        local, g = self.conv(x, 3, self.local), self.norm_act(self.conv(x, 1, 3))
        pooled = torch.cat([g.mean((1, 2)), g.mean((1, 2)) * (SIZE - 14) / 10, g.amax((1, 2))])
        return self.conv(
            self.norm_act(local + self.mat(pooled, self.local)[:, None, None]), 1, outputs
        ), pooled

    def nested_block(self, x):
        self.words("nested_bottleneck_block", "outer", 2)
        y = self.conv(self.norm_act(x), 1, self.inner)
        self.words("ordinary_block", "inner")
        z = self.conv(self.norm_act(y), 3, self.inner, dilation=1 if self.plain else 2)
        y = y + self.conv(self.norm_act(z), 3, self.inner)
        self.words("gpool_block", "inner")
        y = y + self.pooled_bias(self.norm_act(y), self.inner)[0]
        return x + self.conv(self.norm_act(y), 1, len(x))

    def net(self, planes, setting):
        self.words("test", 15, 22, 19, 20, 20, 20, 7, 40, 0.25, 30, *[0] * 8)
        self.words("trunk", 2, self.trunk, 4, 4, 4, 4, int(not self.plain), *[0] * 5)
        x = self.conv(planes, 3, self.trunk) + self.mat(setting, self.trunk)[:, None, None]
        x = self.nested_block(self.nested_block(x))
        x = self.norm_act(x) if self.plain else self.tip_norm_act(x)
        self.words("policy")
        points, pooled = self.pooled_bias(x, 2)
        passing = self.mat(self.act(self.affine(pooled, 4)), 2)
        self.words("value")
        u = self.norm_act(self.conv(x, 1, 4))
        scale = (SIZE - 14) / 10
        pooled = torch.cat([u.mean((1, 2)) * factor for factor in (1, scale, scale**2 - 0.1)])
        hidden = self.act(self.affine(pooled, 6))
        value, scores = self.affine(hidden, 3), self.affine(hidden, 6)
        return torch.cat([points[0].flatten(), passing[:1]]), value, scores, self.conv(u, 1, 1)


@pytest.mark.parametrize(("binary", "plain"), [(True, True), (True, False), (False, False)])
def test_nested_bottleneck_blocks(tmp_path, binary, plain):
    torch.manual_seed(1)
    planes, setting = torch.zeros(22, SIZE * SIZE), torch.zeros(19)
    planes[0] = planes[2, STONE] = planes[9, STONE] = setting[9] = setting[10] = 1
    setting[5] = (3 + 1) / 20
    writer = RandomNet(binary, plain)
    policy, value, scores, ownership = writer.net(planes.view(22, SIZE, SIZE), setting)
    (tmp_path / "net.gz").write_bytes(gzip.compress(b"\n".join(writer.parts)))

    output = raw_net(tmp_path / "net.gz", "-v")
    assert ("own kernels" in output.stderr) == plain
    policy[STONE] = -math.inf
    win, _, no_result = value.softmax(0).tolist()
    found = torch.tensor(numbers(output, "policy") + numbers(output, "policyPass")).nan_to_num()
    assert found.tolist() == pytest.approx(policy.softmax(0).tolist(), abs=1e-4)
    assert numbers(output, "whiteWin") == pytest.approx([win], abs=1e-4)
    assert numbers(output, "whiteLead") == pytest.approx(
        [7 * scores[2].item() * (1 - no_result)], abs=0.01
    )
    wanted = ownership.tanh().flatten().tolist()
    assert numbers(output, "whiteOwnership") == pytest.approx(wanted, abs=1e-3)


# Ownership is minus the enemy's stones, and every other output is the board's area over 100.
DUMP = """
<ir_version: 9, opset_import: ["" : 20]>
dump (float[N,22,9,9] InputSpatial, float[N,19,1,1] InputGlobal, float[N,1,9,9] InputMask)
  => (float[N,1,1,1] OutputPolicyPass, float[N,1,9,9] OutputPolicy, float[N,3,1,1] OutputValue,
      float[N,4,1,1] OutputScoreValue, float[N,1,9,9] OutputOwnership)
  <int64[1] enemy = {2}, int64[2] board = {2, 3}, float hundred = {100}> {
  stones = Gather<axis = 1>(InputSpatial, enemy)
  OutputOwnership = Neg(stones)
  area = ReduceSum(InputMask, board)
  a = Div(area, hundred)
  OutputPolicyPass = Identity(a)
  OutputPolicy = Mul(InputMask, a)
  OutputValue = Concat<axis = 1>(a, a, a)
  OutputScoreValue = Concat<axis = 1>(a, a, a, a)
}
"""


def dump(tmp_path, metadata):
    model = onnx.parser.parse_model(DUMP)
    onnx.helper.set_model_props(model, {f"katago.{key}": text for key, text in metadata.items()})
    onnx.save(model, tmp_path / "dump.onnx")
    return raw_net(tmp_path / "dump.onnx")


def test_a_dump_takes_a_smaller_board_and_scales_its_outputs(tmp_path):
    scales = {"postProcess.outputScaleMultiplier": "2", "postProcess.leadMultiplier": "30"}
    output = dump(tmp_path, scales)
    assert numbers(output, "whiteLead") == pytest.approx([0.25 * 2 * 30 * 2 / 3], abs=0.01)
    assert numbers(output, "policyPass") == pytest.approx([1 / 25])
    wanted = [math.tanh(-2) * (point == STONE) for point in range(25)]
    assert numbers(output, "whiteOwnership") == pytest.approx(wanted, abs=1e-5)
    assert "unacceptable size" in output.stdout and "made for 9x9, not 19x19" in output.stdout


def test_a_dump_without_masking_takes_only_its_own_size(tmp_path):
    assert "made for 9x9, not 5x5" in dump(tmp_path, {"build.requireExactNNLen": "true"}).stdout


def test_a_checkpoint_export_needs_no_metadata(tmp_path):
    ours = Path(__file__).parents[2] / "models" / "nets" / "go-main.onnx"
    model = onnx.load(ours)
    del model.metadata_props[:]
    onnx.save(model, tmp_path / "bare.onnx")
    output = raw_net(tmp_path / "bare.onnx")
    assert len(numbers(output, "policy")) == 25 and output.stdout == raw_net(ours).stdout
