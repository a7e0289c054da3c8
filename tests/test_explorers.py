"""What `book.explorer` writes, and what it refuses."""

import matplotlib.pyplot as plt
import pytest

import predprey as pp
from predprey import book
from predprey.errors import InputError

r, sigma = pp.parameters("r sigma")


class TwoMotions(pp.Model):
    drift = (r - pp.x, -1)
    noise = ((sigma, 0), (sigma, sigma))


class ThreeMotions(pp.Model):
    drift = (r - pp.x, -1)
    noise = ((sigma, 0, sigma), (0, sigma, sigma))


def test_an_explorer_takes_two_brownian_motions_and_refuses_three(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book.begin("mine")

    @book.figure("explorer", "At rest")
    def still(r=1, sigma=0.1, x0=1, y0=1, horizon=10, seed=0):
        plt.plot([r])

    description = (still, {"r": ("growth", 0, 2, 0.1)}, "r", {"First": {}}, book.PassageLaw("Crashes"))
    book.explorer(*description, model=TwoMotions, paths=12, threshold=0.2, max_step=0.01)
    script = (tmp_path / "output" / "mine" / "explorer.js").read_text("utf-8")
    assert all(entry in script for entry in ('lawTitle: "Crashes"', "paths: 12", "threshold: 0.2", "maxStep: 0.01"))
    assert "logDensity" not in script and "curve" not in script
    with pytest.raises(InputError, match="at most two Brownian motions"):
        book.explorer(*description, model=ThreeMotions)
