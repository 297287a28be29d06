"""Fixtures that any test may use."""

import io
import json
import sys
from dataclasses import dataclass

import pytest


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `overhaul` with these words, in this process."""
    from overhaul.cli import main

    def run(*words, stdin=None):
        capsys.readouterr()
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        return Result(ending.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def tug():
    """A dated package that can be followed on paper: fixed hours, one worker, no emergencies.

    It runs from Monday 1 March 2027 to Friday 26 March, 160 hours, and holds 190 hours of work.
    The cheapest way to shed 30 is to send out the winch, which takes 150 and so must go at once.
    """
    from datetime import datetime

    from overhaul import Clock, Job, Overhaul, Package, Quote, Shop

    def job(id, hours, *quotes):
        return Job(id, "Hull", "Tug", hours, sd=0, quotes=quotes)

    jobs = (
        job("keel", 100),
        job("mast", 50, Quote(900, 40, vendor="Quick"), Quote(700, 80, vendor="Slow")),
        job("winch", 40, Quote(500, 150, vendor="Slow")),
    )
    clock = Clock(datetime(2027, 3, 1, 8))
    return Package((Overhaul("Tug", 160),), (Shop("Hull", 1),), jobs, clock=clock)


@pytest.fixture
def save(tmp_path):
    """Write a package as a workbook, over the one before."""
    from overhaul.io.inputs import write_package

    def write(package, name="tug.xlsx"):
        draft = tmp_path / "draft.xlsx"
        write_package(package, draft)
        return draft.replace(tmp_path / name)

    return write


@pytest.fixture
def tug_file(tug, save):
    return save(tug)
