"""The back-test scores as the data's own notes do, and shows a forecast nothing of the future."""

import numpy as np
import pytest

from benchmarks import backtest, ghent

needs_ghent = pytest.mark.skipif(not ghent.FOLDER.is_dir(), reason="../shared/public is absent")


@needs_ghent
@pytest.mark.parametrize(("sd", "held", "loss"), [(0, 0.80, 0.0726), (0.3, 0.94, 0.0706)])
def test_the_baselines_score_as_published(sd, held, loss):
    scores = backtest.Ghent().baseline(sd).mean(axis=0)
    assert (round(scores[2], 2), round(scores[3], 4)) == (held, loss)


@needs_ghent
def test_a_package_holds_only_what_was_known():
    project = ghent.projects()[1]
    blind = ghent.Project(
        project.name,
        project.planned,
        0.0,
        project.periods,
        [{k: v for k, v in row.items() if "actual" not in k} for row in project.activities],
        [row for row in project.tracking if int(row["period"]) <= 10],
    )
    assert blind.package(10, 0.2, True, True) == project.package(10, 0.2, True, True)


def test_a_project_has_no_say_in_its_own_growth_sd():
    narrow = np.array([[1, 1, 0, 0.1], [1, 1, 1, 0.1], [1, 1, 1, 0.1]])
    wide = np.array([[1, 1, 1, 0.2]] * 3)
    assert backtest.leaving_one_out({0.0: narrow, 0.3: wide}) == [0.0, 0.3, 0.3]
