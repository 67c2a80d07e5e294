"""Runs a pipeline of binspec commands, and prints a row with the peak memory of each.

A child's peak starts at its parent's, so the benchmark, which holds gigabytes, cannot start them itself.
"""

import os
import subprocess
import sys


def main(binspec: str, folder: str, data: str, pipeline: str) -> None:
    pipeline, _, target = pipeline.partition(" > ")
    sink = os.open(os.path.join(folder, target or os.devnull), os.O_WRONLY | os.O_CREAT)
    commands = [command.split() for command in pipeline.split("|")]
    processes: list[subprocess.Popen[bytes]] = []
    for command in commands:
        given = processes[-1].stdout if processes else None
        output = sink if command is commands[-1] else subprocess.PIPE
        processes.append(subprocess.Popen([binspec, *command], cwd=folder, stdin=given, stdout=output))
        if given:
            given.close()
    for command, process in zip(commands, processes, strict=True):
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed")
        megabytes, seconds = usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime
        print(f"| {data} | `{' '.join(command[:2])}` | {megabytes:.0f} | {seconds:.1f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
