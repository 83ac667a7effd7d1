"""Runs a command at a terminal, and types at its password prompt. It prints how that ended."""

import os
import pty
import signal
import subprocess
import sys
import termios

keys, command = sys.argv[1], sys.argv[2:]
child, terminal = pty.fork()
if child == 0:
    if keys == "background":
        sys.exit(subprocess.run(command, preexec_fn=os.setpgrp, check=False).returncode)
    os.execvp(command[0], command)

signal.alarm(120)
shown = b""
while True:
    try:
        shown += os.read(terminal, 4096)
    except OSError:
        break
    if b"Password:" in shown:
        shown = b""
        os.write(terminal, b"\x03" if keys == "ctrl-c" else keys.encode() + b"\n")
echoes = termios.tcgetattr(terminal)[3] & termios.ECHO
code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
print(f"exit {code}, echo {'on' if echoes else 'off'}")
