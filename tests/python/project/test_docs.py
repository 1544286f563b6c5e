"""The manual's commands and snippets run, and its links lead somewhere.

A page's sh and python blocks run in order in one temporary folder, and its python blocks share
their names. A comment on the line before a block changes that:

    <!-- test: append ARGS -->    adds ARGS to each of its `spacetime` and `./run` commands
    <!-- test: skip, REASON -->   checks only its syntax, verbs and flags
"""

import re
import shlex
import shutil
import subprocess

import manual
import pytest
from gnuradio.spacetime import cli

EACH_PAGE = pytest.mark.parametrize(
    "page", manual.PAGES, ids=lambda page: str(page.relative_to(manual.ROOT)))

# `./run test` is what runs this file, and `./run env` has nothing left to do.
RUN = f"""#!/bin/sh
case $1 in
test) ;;
env) shift; case $1 in *.py) set -- "$SPACETIME_PYTHON" "$@" ;; esac; exec "$@" ;;
*) exec {shlex.quote(str(manual.ROOT / "run"))} "$@" ;;
esac
"""
# One of our commands, up to any comment, redirection, pipe or further command.
COMMAND = re.compile(r"""(?m)(?:^|[|;&] +)(?:sudo +)?((?:spacetime|\./run) """
                     r"""(?:"[^"\n]*"|'[^'\n]*'|(?! +\d?[#<>|&])[^\n;])*)""")


def script_of(block):
    script = block.text.replace("\\\n", "")
    if block.note.startswith("append "):
        arguments = block.note.removeprefix("append")
        script, count = COMMAND.subn(lambda found: found[0] + arguments, script)
        assert count, f"line {block.line}: no command to append to"
    return script


def check_words(command):
    words = shlex.split(command)
    if words[:2] == ["./run", "env"]:
        words = words[2:]
    if words[0] == "./run":
        verbs = subprocess.check_output([manual.ROOT / "run", "help"], text=True)
        assert words[1] in ["help", *re.findall(r"(?m)^  (\S+)", verbs)], f"no verb for: {command}"
    elif words[0] == "spacetime" and not words[1].startswith("-"):
        flags = cli.parser_of(words[1]).format_help()
        for flag in (word.partition("=")[0] for word in words if word.startswith("--")):
            assert flag in re.findall(r"--[\w-]+", flags), f"no {flag} for: {command}"


def run_page(text, name):
    names = {"__name__": "__main__"}
    blocks = manual.blocks(text)
    assert not re.search("(?m)^ *<!-- test", manual.prose(text)), "a test comment without a block"
    for block in blocks:
        where = f"{name}, line {block.line}"
        assert block.language not in ("bash", "shell", "console", "py"), f"{where}: sh or python?"
        assert re.fullmatch(r"|skip, .+|append .+", block.note), f"{where}: {block.note!r}?"
        skipped = block.note.startswith("skip")
        if block.language == "python":
            assert skipped or not block.note, f"{where}: only commands take arguments"
            code = compile("\n" * (block.line - 1) + block.text, name, "exec")
            if not skipped:
                exec(code, names)
        elif block.language == "sh":
            script = script_of(block)
            for command in COMMAND.findall(script):
                check_words(command)
            shell = ["bash", "-eo", "pipefail", "-nc" if skipped else "-c", script]
            done = subprocess.run(shell, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                  errors="replace", timeout=300)
            assert done.returncode == 0, f"{where}:\n{script}\n{done.stdout}{done.stderr}"


def broken_links(page):
    broken = []
    for target in manual.links(page.read_text()):
        name, _, anchor = target.partition("#")
        path = (page.parent / name).resolve() if name else page
        if not path.exists() or anchor and anchor not in manual.anchors(path.read_text()):
            broken.append(target)
    return broken


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """As the top of the source tree, without a display."""
    (tmp_path / "run").write_text(RUN)
    (tmp_path / "run").chmod(0o755)
    shutil.copytree(manual.ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@EACH_PAGE
def test_its_blocks_run(page, folder):
    run_page(page.read_text(), str(page))


@EACH_PAGE
def test_its_links_and_images_exist(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("text", [
    "```sh\nfalse | true\n```\n",
    "- item\n  ```python\n  assert 1 == 2\n  ```\n",
    "<!-- test: skip, slow -->\n```sh\nspacetime ber --no-such-flag\n```\n",
    "<!-- test: skip, slow -->\n```sh\n./run no-such-verb\n```\n",
    "<!-- test: skip -->\n```sh\ntrue\n```\n",
    "<!-- test: skip, slow -->\n\n```sh\ntrue\n```\n",
    "<!-- test: append no-such-code -->\n```sh\nspacetime codes  # all\n```\n",
])
def test_a_wrong_block_is_noticed(text, folder):
    with pytest.raises(AssertionError):
        run_page(text, "page")


def test_a_wrong_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](e.png) [4](https://example.org)\n")
    assert broken_links(page) == ["page.md#d", "e.png"]
