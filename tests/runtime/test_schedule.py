"""Where fixed steps land, and at which times their data is read."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdgen.runtime.inputs import _Input
from fdgen.runtime.schedule import _schedule
from fdgen.runtime.switches import _SearchedSwitches, _Switches
from fdgen.runtime.tables import _Table

tenths = st.integers(0, 60).map(lambda k: 0.1 * k)


def laid_out(outputs, dt, switches, block=1000):
    blocks = list(_schedule(np.array(outputs, float), float(dt), 0.5, switches, block))
    times = np.concatenate([blocks[0].times[:1], *(steps.times[1:] for steps in blocks)])
    return times, *(np.concatenate(parts) for parts in list(zip(*blocks, strict=True))[1:3])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sets(tenths, min_size=2),
    tenths,
    tenths,
    st.sampled_from([0.1, 0.07, 1, 50]),
    st.integers(1, 40),
)
def test_a_pulse_is_delivered_whole_and_nothing_is_read_outside(outputs, on, length, dt, block):
    outputs, off = sorted(outputs), on + length
    times, sizes, slots = laid_out(outputs, dt, _Switches([], [on, off]), block)
    pulse = 1.0 * ((on <= times) & (times < off))
    inside = max(0, min(off, outputs[-1]) - max(on, outputs[0]))
    for theta in (0, 0.5, 1):
        assert sizes @ (theta * pulse[1:] + (1 - theta) * pulse[:-1]) == pytest.approx(
            inside, abs=1e-12
        )
    assert outputs[0] == times.min() <= times.max() == outputs[-1]
    assert times[1:][slots >= 0].tolist() == outputs[1:]
    assert slots[slots >= 0].tolist() == list(range(len(outputs) - 1))
    assert 0 <= sizes.min() <= sizes.max() <= dt


def test_a_step_is_shortened_only_to_land():
    assert laid_out([0, 0.25, 0.5], 0.1, _Switches([]))[1] == pytest.approx([0.1, 0.1, 0.05] * 2)


def test_a_tables_rows_are_landed_on_and_only_a_repeated_one_is_a_jump():
    table = _Input("g", _Table("g", "error", "0 0.3 0.7 0.7 1", "0 1 1 5 5"))
    times, sizes, _ = laid_out([0, 1], 1, _Switches([table]))
    assert sizes == pytest.approx([0.3, 0.4, 0, 0, 0.3])
    assert table(times).tolist() == pytest.approx([0, 1, 1, 5, 5, 5])


def test_the_breaks_of_a_callable_are_jumps_only_where_it_jumps():
    def wall(t):
        return np.abs(t - 0.25) + (t > 0.5)

    wall.breaks = [0.25, 0.5]
    kinks, jumps = _Switches([_Input("g", wall)]).within(0, 1, 1)
    assert (kinks.tolist(), jumps.tolist()) == ([0.25, 0.5], [0.5])


def test_the_breaks_of_a_source_are_places_unless_it_jumps_at_those_times():
    def source(x, t):
        return 1.0 * (x < 0.25) * (t > 0.5)

    source.breaks = [0.25, 0.5]
    kinks, jumps = _Switches([_Input("f", source, np.linspace(0, 1, 9))]).within(0, 1, 1)
    assert (kinks.tolist(), jumps.tolist()) == ([], [0.5])


def test_a_switch_that_is_not_linear_in_time_is_searched_for():
    jumps = _SearchedSwitches([], [], [lambda t: np.sin(t) - 0.5]).within(0, 7, 10)[1]
    assert jumps == pytest.approx(np.pi / 6 * np.array([1, 5, 13]), abs=1e-14)
