from planner.solvers.control import Control


def test_a_step_ends_with_the_control_that_it_is_within():
    done = []
    step = Control().until(lambda: bool(done)).within(60)
    assert not step.should_stop()
    done.append(True)
    assert step.should_stop()
    assert Control(deadline=0).until(lambda: False).within(60).should_stop()
