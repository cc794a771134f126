"""Exercises from courses and books, whose answers can be worked on paper."""

import numpy as np
import pytest

import sims
from sims.queueing import Network, Source, Station, Trace

both_engines = pytest.mark.parametrize("engine", ["python", "compiled"])


def run(arrivals, services, values=None, priorities=None, **options):
    trace = Trace(arrivals=arrivals, services=services, priorities=priorities)
    return sims.run("trace", {"trace": trace, **(values or {})}, records=True, **options)


def means(result, *names):
    return [result.metrics[name].mean for name in names]


def departures(result):
    return result.tables["records"]["departure"]


@both_engines
def test_nine_customers_with_one_waiting_place(data, engine):
    result = sims.trace(data / "nine.csv", {"buffer": 1}, records=True, engine=engine)
    assert departures(result) == [7, 11, 15, 23, 26, None, None, 29, 31]
    assert result.tables["records"]["outcome"][4:8] == ["completed", *["rejected"] * 2, "completed"]
    assert means(result, "response_time", "utilisation", "rejected") == [5, 25 / 31, 2]


@both_engines
@pytest.mark.parametrize(("values", "total"), [({}, 62), ({"servers": 2}, 34), ({"speed": 2}, 22)])
def test_nine_customers_what_if(data, engine, values, total):
    result = sims.trace(data / "nine.csv", values, engine=engine)
    assert result.metrics["response_time"].mean == pytest.approx(total / 9)


@both_engines
@pytest.mark.parametrize(
    ("gaps", "services", "expected"),
    [
        ([0.9, 1.4, 1.87, 4.8], [2.3, 2.11, 1.68, 1.3], [3.2, 5.31, 6.99, 10.27]),
        ([1, 2, 1, 1.5, 3.5], [1.1, 3.5, 1.5, 2.5, 2], [2.1, 6.5, 8, 10.5, 12.5]),
    ],
)
def test_departures(engine, gaps, services, expected):
    assert departures(run(np.cumsum(gaps).round(2), services, engine=engine)) == expected


@both_engines
def test_four_customers_stopped_at_the_fourth_start(data, engine):
    result = sims.trace(data / "four.csv", stop="started=4", engine=engine)
    found = means(result, "clock", "waiting_time", "in_system", "utilisation", "throughput")
    assert found == pytest.approx([11, 1, 13 / 11, 9 / 11, 3 / 11])
    assert means(result, "unfinished") == [1]


@both_engines
def test_law_and_kelton(engine):
    arrivals = np.cumsum([0.4, 1.2, 0.5, 1.7, 0.2, 1.6, 0.2, 1.4, 1.9])
    result = run(arrivals, [2, 0.7, 0.2, 1.1, 3.7, 0.6, 1, 1, 1], stop="started=6", engine=engine)
    found = means(result, "clock", "waiting_time", "in_queue", "utilisation")
    assert found == pytest.approx([8.6, 0.95, 1.1512, 0.8953], abs=5e-5)


@both_engines
def test_a_departure_frees_its_place_for_an_arrival_at_the_same_decimal_time(data, engine):
    result = sims.trace(data / "decimal-tie.csv", {"buffer": 0}, engine=engine)
    assert means(result, "rejected") == [0]
    every_tenth = {"interarrival": "constant(value=0.1)", "service": "constant(value=0.1)"}
    result = sims.run("queue", every_tenth | {"buffer": 0}, until=500, engine=engine)
    assert means(result, "rejected", "arrived") == [0, 5000]


def test_event_tables(data):
    nine = sims.trace(data / "nine.csv", {"buffer": 1}, table=True).tables["table"]
    assert nine["clock"][:7] == [0, 3, 7, 8, 9, 11, 15]
    assert nine["next_departure"][:7] == [None, 7, None, 11, 11, 15, None]
    assert nine["buffer"][:7] == ["", "", "", "", "(9, 4)", "", ""]
    assert nine["total_response"][:7] == [0, 0, 4, 4, 4, 7, 13]
    four = sims.trace(data / "four.csv", stop="started=4", table=True).tables["table"]
    assert four["clock"][1:] == [1, 3, 4, 6, 9, 10, 11]
    assert four["area"][1:] == [0, 2, 4, 6, 12, 13, 13]
    assert four["busy_time"][1:] == [0, 2, 3, 5, 8, 9, 9]
    assert four["total_waiting"][1:] == [0, 0, 1, 1, 4, 4, 4]


@pytest.mark.parametrize(
    ("discipline", "expected"),
    [
        ("fcfs", [4, 7, 8, 10]),
        ("lcfs", [4, 10, 7, 6]),
        ("sjf", [4, 10, 5, 7]),
        ("priority", [4, 7, 10, 9]),
        ("preemptive", [9, 4, 10, 6]),
        ("ps", [10, 10, 17 / 3, 29 / 3]),
    ],
)
def test_disciplines(discipline, expected):
    result = run([0, 1, 2, 3], [4, 3, 1, 2], {"discipline": discipline}, [2, 1, 3, 1])
    assert departures(result) == pytest.approx(expected)


def test_random_order_gives_everyone_who_waits_the_same_chance():
    """The first of the three who wait has already lost one draw when the third comes."""
    trace = Trace(arrivals=[0, 0, 0, 1.5], services=[1, 1, 1, 1])
    lasts = []
    for seed in range(300):
        values = {"trace": trace, "discipline": "random"}
        result = sims.run("trace", values, records=True, seed=seed, samples=1)
        lasts.append(departures(result).index(4))
    assert np.bincount(lasts) / 300 == pytest.approx([0, 0.25, 0.25, 0.5], abs=0.08)


@both_engines
def test_statistics_begin_at_the_warm_up(engine):
    result = run([0, 1, 6], [4, 4, 4], until=10, warmup=5, engine=engine)
    found = means(result, "arrived", "completed", "unfinished", "response_time", "waiting_time")
    assert found == [1, 1, 1, 7, 2]
    assert means(result, "in_system", "utilisation") == [7 / 5, 1]


def test_a_routing_function_sees_who_is_present():
    def emptier(customer, present, rng):
        return min(present, key=present.get)

    source = Source(to="a", interarrival="constant(value=1)", routing=emptier)
    stations = {name: Station(service="constant(value=2)") for name in "ab"}
    result = sims.run(Network(sources=[source], stations=stations), until=100, replications=1)
    assert means(result, "a.arrived", "b.arrived", "response_time") == [50, 50, 2]
    assert result.metrics["response_time"].theory is None


@pytest.mark.parametrize("values", [{}, {"buffer": 1}, {"servers": 2, "discipline": "lcfs"}])
def test_slices_of_one_make_no_error_on_whole_numbers(data, values):
    exact, sliced = (
        sims.trace(data / "nine.csv", values | {"step": 1}, scheme=scheme, records=True)
        for scheme in ("async", "sync")
    )
    assert sliced.tables["records"] == exact.tables["records"]
    records = exact.tables["records"]
    eventful = {*records["arrival"], *records["departure"]} - {None}
    assert means(sliced, "idle_ticks") == [exact.metrics["clock"].mean - len(eventful)]


def test_what_falls_inside_a_slice_is_noticed_at_its_end():
    result = run([0.2, 0.7], [1.1, 0.5], {"step": 0.5}, scheme="sync")
    assert result.tables["records"]["arrival"] == [0.5, 1]
    assert departures(result) == [2, 2.5]
