"""Where the `gaitctl` command begins."""

import gc
import signal
import sys


def main() -> None:
    if sys.argv[1:2] == ["run"]:
        # Before the slow imports. A blocked signal waits, even through an exec, until `Reloader` takes it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
        # NumPy's generators import hashlib, which would map 4 MB of OpenSSL. Python has its own hashes too.
        sys.modules.setdefault("_hashlib", None)  # type: ignore[arg-type]
    if sys.argv[1:2] in (["run"], ["replay"]):
        gc.disable()  # until the command begins
    from gaitctl import cli

    cli.main()


if __name__ == "__main__":
    main()
