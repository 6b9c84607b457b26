import logging

from edge.hub.problems import ProblemLog


def test_a_problem_is_logged_when_it_appears_becomes_another_and_ends(caplog):
    caplog.set_level(logging.INFO, "edge")
    problems = ProblemLog()
    states = [{}, {"a": "reads 1.02"}, {"a": "reads 0.9"}, {"a": "silent", "b": "gone"}, {"b": "gone"}, {"b": "gone"}]
    assert [problems.update(state) for state in states] == [False, True, False, True, True, False]
    assert caplog.messages == ["a: reads 1.02", "a: silent", "b: gone", "a: working again."]
