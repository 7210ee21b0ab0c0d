"""A Ray cluster of two nodes with a core each. Run it only under `ISOLATED`."""

import fcntl
import os
import secrets
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

# Ray and PyTorch listen on all interfaces, so they get a network that has only loopback. The other
# namespaces hide folders from a node, and end every process with the first.
ISOLATED = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]
ADDRESS = "127.0.0.1:6379"
SET_INTERFACE_FLAGS, UP = 0x8914, 1


def start(home, hidden):
    """Returns the second node, which sees an empty folder in the place of `hidden`."""
    assert os.getpid() == 1, "not isolated"
    fcntl.ioctl(socket.socket(), SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))
    # Without this file, Ray asks the clouds' metadata services where it runs.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    os.environ.update(
        HOME=str(home),
        RAY_TMPDIR=str(home),
        RAY_AUTH_MODE="token",
        RAY_AUTH_TOKEN=secrets.token_hex(),
        RAY_USAGE_STATS_ENABLED="0",
        RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # which makes each node's address loopback
        GLOO_SOCKET_IFNAME="lo",
    )
    import ray

    node = [Path(sys.executable).with_name("ray"), "start", "--num-cpus=1"]
    node += ["--object-store-memory=2000000000"]
    subprocess.run([*node, "--head", "--port=6379", "--include-dashboard=false"], check=True)
    hide = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', hidden]
    second = subprocess.Popen(
        [*hide, *node, f"--address={ADDRESS}", "--node-ip-address=127.0.0.2", "--block"],
        env={**os.environ, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1", "SECOND_NODE": "1"},
        start_new_session=True,
    )
    with ray.init(ADDRESS):
        while ray.cluster_resources().get("CPU", 0) < 2:
            assert second.poll() is None, "the second node did not start"
            time.sleep(0.2)
    return second
