import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sims import InputError, Scheduler, scheduler
from sims.event_lists import Heap, SortedList, UnsortedList

LISTS = [Heap, SortedList, UnsortedList]


def nothing():
    pass


@pytest.mark.parametrize("kind", LISTS)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(-1, 1), st.booleans()), max_size=150))
def test_events_run_by_time_then_priority_then_order_of_scheduling(kind, plan):
    clock, ran = Scheduler(events=kind()), []
    events = [clock.at(t, ran.append, (t, p, n), priority=p) for n, (t, p, _) in enumerate(plan)]
    for event, (*_, kept) in zip(events, plan, strict=True):
        if not kept:
            event.cancel()
    expected = sorted((t, p, n) for n, (t, p, kept) in enumerate(plan) if kept)
    assert len(clock) == len(expected)
    assert [event.args[0] for event in clock.upcoming(5)] == expected[:5]
    assert clock.next_time == (expected[0][0] if expected else math.inf)
    clock.run()
    assert ran == expected
    assert (len(clock), clock.events_run, clock.greatest_size) == (0, len(expected), len(plan))


def busy_history(events, plan, stops=()):
    """Events that schedule and cancel others as they run."""
    clock, history, booked, moves = Scheduler(events=events), [], [], iter(plan)

    def act(name):
        history.append((clock.now, name, len(clock)))
        for delay, priority, victim in itertools.islice(moves, 3):
            booked.append(clock.after(delay, act, len(booked), priority=priority))
            if victim < len(booked):
                booked[victim].cancel()

    clock.every(0.7, act, "tick")
    for stop in [*sorted(stops), 10]:
        clock.run(stop)
    return history, clock.greatest_size


PLANS = st.lists(
    st.tuples(st.sampled_from([0, 0.7, 1, 2.5]), st.integers(0, 1), st.integers(0, 60))
)


@given(PLANS)
def test_every_event_list_gives_the_same_history(plan):
    heap, *others = (busy_history(kind(), plan) for kind in LISTS)
    assert others == [heap, heap]


@given(PLANS, st.lists(st.floats(0, 10)))
def test_pausing_changes_nothing(plan, stops):
    assert busy_history(None, plan, stops) == busy_history(None, plan)


def test_an_event_list_must_be_new():
    events = SortedList()
    Scheduler(events=events).at(1, nothing)
    for wrong in events, SortedList:
        with pytest.raises(InputError, match="new event list"):
            Scheduler(events=wrong)


def test_events_at_the_end_happen_and_the_clock_ends_there():
    clock, ran = Scheduler(), []
    clock.at(2, lambda: clock.after(0, ran.append, "at the end"))
    clock.at(math.nextafter(2, 3), ran.append, "later")
    clock.run(until=2)
    assert (ran, clock.now, len(clock)) == (["at the end"], 2, 1)
    clock.run(until=7)
    assert (clock.now, len(clock)) == (7, 0)


@pytest.mark.parametrize("period", ["1/10", "1/3", "7/100", "1/1000000", "5/2"])
@pytest.mark.parametrize("start", ["0", "3/10", "1000"])
def test_ticks_do_not_drift(period, start):
    clock, times = Scheduler(), []
    expected = [float(Fraction(start) + n * Fraction(period)) for n in range(1, 1001)]
    clock.run(float(Fraction(start)))
    clock.every(float(Fraction(period)), lambda: times.append(clock.now))
    clock.run(expected[-1])
    assert times == expected


def test_every_tenth_until_three_tenths_is_three_ticks_among_the_other_events():
    clock, ran = Scheduler(), []
    clock.every(0.1, lambda: ran.append(clock.now))
    clock.at(0.15, ran.append, "between")
    clock.at(0.3, ran.append, "after", priority=1)
    clock.run(0.3)
    assert ran == [0.1, "between", 0.2, 0.3, "after"]
    assert len(clock) == 1


def test_a_tick_can_cancel_itself():
    clock = Scheduler()
    tick = clock.every(1, lambda: clock.now == 3 and tick.cancel())
    clock.run()
    assert (clock.now, len(clock)) == (3, 0)


@pytest.mark.parametrize("kind", LISTS)
def test_cancelled_events_do_not_pile_up(kind):
    events = kind()
    clock = Scheduler(events=events)
    clock.at(1, nothing)
    for _ in range(5000):
        clock.at(1e9, nothing).cancel()
        assert len(events) < 50
    clock.run()
    assert (clock.now, clock.events_run) == (1, 1)


def test_cancelling_twice_or_too_late_does_nothing():
    clock = Scheduler()
    past, future, _ = (clock.at(time, nothing) for time in (1, 2, 3))
    clock.step()
    for event in past, future, future:
        event.cancel()
    assert len(clock) == 1


@pytest.mark.parametrize(
    ("method", "value"),
    [
        *itertools.product(["at", "after", "every"], [-1, math.nan, math.inf, "7", None]),
        ("at", 4.999),
        ("every", 0),
        ("every", 1e-20),
    ],
)
def test_impossible_times_are_refused(method, value):
    clock = Scheduler()
    clock.run(5)
    with pytest.raises(InputError, match=str(value)):
        getattr(clock, method)(value, nothing)
    assert len(clock) == 0


@pytest.mark.parametrize("method", ["at", "after", "every"])
@pytest.mark.parametrize("priority", [math.nan, "high", None])
def test_a_priority_must_be_a_number(method, priority):
    with pytest.raises(InputError, match="priority"):
        getattr(Scheduler(), method)(1, nothing, priority=priority)


@pytest.mark.parametrize("until", [-1, math.nan, "soon"])
def test_impossible_ends_are_refused(until):
    with pytest.raises(InputError, match=str(until)):
        Scheduler().run(until)


def test_a_call_in_place_of_a_function_is_explained():
    clock = Scheduler()
    clock.after(1, nothing())
    with pytest.raises(InputError, match="the function itself"):
        clock.run()


@pytest.mark.parametrize("kind", [TypeError, KeyError, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_and_the_scheduler_carries_on(kind):
    clock, ran = Scheduler(), []

    def tick():
        if clock.now == 2:
            raise kind("mine")
        ran.append(clock.now)

    clock.every(1, tick)
    with pytest.raises(kind, match="mine"):
        clock.run(4)
    assert clock.now == 2
    clock.run(4)
    assert ran == [1, 3, 4]


def test_stop_ends_one_run_and_step_runs_one_event():
    clock, ran = Scheduler(), []
    clock.at(1, clock.stop)
    clock.at(1, ran.append, "a")
    clock.at(1, ran.append, "b")
    clock.run(10)
    assert (clock.now, ran) == (1, [])
    assert (clock.step(), ran) == (True, ["a"])
    clock.stop()
    clock.run(10)
    assert (clock.now, ran, clock.step()) == (10, ["a", "b"], False)


def test_running_from_inside_an_event_is_refused():
    clock = Scheduler()
    clock.at(1, clock.run)
    with pytest.raises(InputError, match="already running"):
        clock.run()


def test_a_stuck_clock_is_stopped_but_a_crowded_instant_is_not(monkeypatch):
    monkeypatch.setattr(scheduler, "STALL_LIMIT", 100)
    clock = Scheduler()
    for _ in range(1000):
        clock.at(1, nothing)
    clock.every(1, nothing)
    clock.run(5000)

    def again():
        clock.after(0, again)

    clock.after(0.5, again)
    with pytest.raises(InputError, match=r"stuck at 5000\.5"):
        clock.run(6000)


def test_one_switch_traces_events(capsys):
    def greet(name):
        pass

    clock = Scheduler()
    clock.every(1.5, greet, "\x1b[2J")
    clock.run(2)
    clock.trace = True
    clock.run(3)
    assert capsys.readouterr() == ("", "3 greet('\\x1b[2J')\n")
    seen = []
    clock.trace = lambda event: seen.append((event.time, event.name))
    clock.run(6)
    assert seen == [(4.5, "greet"), (6, "greet")]


def test_the_horizon_is_when_another_can_act_or_look():
    clock, seen = Scheduler(), []
    for time in 1, 2, 6:
        clock.at(time, lambda: seen.append(clock.horizon))
    clock.run(5)
    clock.step()
    assert seen == [2, 5, 6]
