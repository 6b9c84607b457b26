import numpy as np
import pytest

from edge.errors import InputError
from train.activity.plan import Options, plan_run
from train.dataset import Dataset


@pytest.mark.parametrize("seed", range(3))
def test_where_each_person_has_one_grade_every_split_has_every_grade(shared, seed):
    dataset = Dataset(shared / "data/tim-tremor")
    grades = {entry.subject: np.load(dataset.folder / entry.file)["segments"][0, 0] for entry in dataset.entries}
    for people in plan_run([dataset.folder], Options(seed=seed)).data[0].people.values():
        assert {grades[person] for person in people} == {0, 1, 2, 3}


def test_a_bad_file_of_a_test_person_is_refused_before_training(make_dataset):
    folder = make_dataset()
    (folder / "index.csv").write_text("file,subject,split\np0.npz,a,train\nlost.npz,b,test\n")
    with pytest.raises(InputError, match=r"lost\.npz cannot be read"):
        plan_run([folder], Options())
