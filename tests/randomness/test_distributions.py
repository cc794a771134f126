import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sims import InputError, Streams, distribution
from sims.randomness import LCG, Empirical, notation

# Each beside the same law as scipy has it, written independently of our own translation.
CASES = {
    "constant(value=2)": stats.rv_discrete(values=([2], [1])),
    "uniform(low=1,high=3)": stats.uniform(1, 2),
    "exponential(mean=2)": stats.expon(scale=2),
    "exponential(rate=2)": stats.expon(scale=0.5),
    "erlang(k=3,mean=6)": stats.erlang(3, scale=2),
    "erlang(k=3,rate=2)": stats.erlang(3, scale=0.5),
    "gamma(shape=0.5,scale=3)": stats.gamma(0.5, scale=3),
    "gamma(shape=2,mean=3)": stats.gamma(2, scale=1.5),
    "hyperexponential(probabilities=[0.3,0.7],rates=[2,2])": stats.expon(scale=0.5),
    "lognormal(mu=1,sigma=0.5)": stats.lognorm(0.5, scale=math.e),
    "lognormal(mean=2,sd=2)": stats.lognorm(math.log(2) ** 0.5, scale=2**0.5),
    "weibull(shape=1.5,scale=2)": stats.weibull_min(1.5, scale=2),
    "pareto(shape=5,scale=2)": stats.pareto(5, scale=2),
    "triangular(low=1,mode=2,high=5)": stats.triang(0.25, 1, 4),
    "normal(mean=-1,sd=2)": stats.norm(-1, 2),
    "normal(mean=1,sd=2,low=0)": stats.truncnorm(-0.5, math.inf, 1, 2),
    "poisson(mean=3)": stats.poisson(3),
    "discrete(values=[2,0,1],probabilities=[0.25,0.25,0.5])": stats.binom(2, 0.5),
    "empirical(values=[1,0,1,2])": stats.binom(2, 0.5),
    "piecewise(values=[0,1,2,4],cumulative=[0,0.25,0.25,1])": stats.rv_histogram(
        ([1, 0, 3], [0, 1, 2, 4]), density=False
    ),
    "scipy.beta(a=2,b=3,scale=4)": stats.beta(2, 3, scale=4),
}
U = np.linspace(0.013, 0.993, 15)


@pytest.mark.parametrize("text", CASES)
def test_moments_cdf_and_quantile_are_the_textbook_ones(text):
    ours, theirs = distribution(text), CASES[text]
    assert (ours.mean, ours.variance) == pytest.approx((theirs.mean(), theirs.var()))
    assert ours.quantile(U) == pytest.approx(theirs.ppf(U))
    assert ours.quantile(0.4) == pytest.approx(theirs.ppf(0.4))
    assert ours.quantile(0.0) >= ours.lowest
    x = np.linspace(-1, 6, 15)
    assert ours.cdf(x) == pytest.approx(theirs.cdf(x))


@pytest.mark.parametrize("text", CASES)
@pytest.mark.parametrize("lcg", [False, True])
def test_draws_follow_the_distribution(text, lcg):
    source = LCG(a=16807, m=2**31 - 1) if lcg else Streams(1)[text]
    draws, x = distribution(text).sample(source, 10_000), CASES[text].ppf(U)
    assert (draws[:, None] <= x).mean(axis=0) == pytest.approx(CASES[text].cdf(x), abs=0.02)


@pytest.mark.parametrize("text", CASES)
def test_text_and_pickles_give_the_same_distribution_back(text):
    law = distribution(text)
    assert str(law) == text
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("text", CASES)
def test_single_draws_are_the_blocks_in_order(text):
    law = distribution(text)
    blocks, draws = law.blocks(Streams(1)["x"]), law.draws(Streams(1)["x"])
    expected = [*next(blocks), *next(blocks)]
    assert [next(draws) for _ in expected] == expected


def test_a_hyperexponential_is_a_mixture():
    law = distribution("hyperexponential(probabilities=[0.9,0.1],means=[1,11])")
    assert (law.mean, law.variance) == pytest.approx((2, 22))
    assert law.cdf(3) == pytest.approx(1 - 0.9 * math.exp(-3) - 0.1 * math.exp(-3 / 11))
    assert law.cdf(law.quantile(U)) == pytest.approx(U)
    assert stats.ks_1samp(law.sample(Streams(1)["x"], 10_000), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("given", ["normal(mean=1,sd=1)", stats.norm(1, 1)])
def test_a_normal_duration_is_cut_at_zero_and_says_so(given):
    law = distribution(given).as_duration()
    assert law.sample(Streams(1)["x"], 10_000).min() >= 0
    assert law.mean == pytest.approx(stats.truncnorm(-1, math.inf, 1, 1).mean())
    assert "cut at zero" in law.cautions()[0]
    assert "15.87%" in law.cautions()[0]


def test_other_durations_may_not_be_negative():
    with pytest.raises(InputError, match="can be negative"):
        distribution("uniform(low=-1,high=1)").as_duration()


def test_infinite_moments_are_known_and_mentioned():
    assert "infinite mean" in distribution("pareto(shape=1)").cautions()[0]
    assert "infinite variance" in distribution("pareto(shape=2)").cautions()[0]
    assert distribution("pareto(shape=2)").mean == 2
    assert distribution(stats.halfcauchy()).mean == math.inf
    assert distribution("pareto(shape=3)").cautions() == []


@pytest.mark.parametrize(
    "frozen", [stats.gamma(2, 1, 3), stats.binom(5, p=0.5), stats.poisson(2, 1), stats.expon()]
)
def test_a_frozen_scipy_distribution_can_be_written_and_read(frozen):
    law = distribution(str(distribution(frozen)))
    assert (law.mean, law.variance) == (frozen.mean(), frozen.var())


@pytest.mark.parametrize(
    "own",
    [
        stats.rv_discrete(values=([1, 3], [0.5, 0.5])),
        stats.rv_histogram(([1, 1], [1, 2, 3]), density=False).freeze(),
    ],
)
def test_a_scipy_distribution_of_ones_own_works_but_cannot_be_read_back(own):
    law = distribution(own)
    assert law.sample(Streams(1)["x"], 1000).mean() == pytest.approx(law.mean, abs=0.15)
    assert law.mean == pytest.approx(2)
    with pytest.raises(InputError, match="results store no code"):
        distribution(str(law))


def test_many_observations_can_be_written_and_read():
    law = Empirical(values=Streams(1)["x"].random(5000))
    assert distribution(str(law)).mean == law.mean


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("exponential(2)", "named numbers"),
        ("2", r"constant\(value=2\)"),
        ("exponental(mean=2)", "Did you mean 'exponential'"),
        ("exponential(men=2)", "Did you mean 'mean'"),
        ("exponential(mean=2,rate=1)", "exactly one"),
        ("exponential(mean=2,mean=1)", "cannot read"),
        ("exponential(mean=0)", "above 0"),
        ("exponential(mean=1e999)", "out of range"),
        ("exponential(mean=[1])", "not a number"),
        ("exponential(mean=__import__('os').getpid())", "cannot read"),
        ("uniform(low=1)", "needs high"),
        ("uniform(low=2,high=1)", "swap"),
        ("erlang(k=1.5,mean=1)", "whole number"),
        ("discrete(values=[1,2],probabilities=[0.5,0.6])", "sum to 1.1"),
        ("piecewise(values=[0,1],cumulative=[0.5,1])", "from 0 to 1"),
        ("piecewise(values=[1,0],cumulative=[0,1])", "do not rise"),
        ("lognormal(mu=1,sigma=100)", "overflows"),
        ("scipy.gamma(a=-1)", "refuses"),
        ("scipy.gamma(a=[1,2])", "number"),
        ("scipy.gamma(shape=1)", "a, loc, scale"),
    ],
)
def test_mistakes_are_refused_with_their_mend(text, advice):
    with pytest.raises(InputError, match=advice):
        distribution(text)


NUMBERS = st.one_of(
    st.sampled_from(["0", "1", "2", "0.5", "1/3", "1/0", "1e-100", "1e100", "9" * 30, "9" * 400]),
    st.floats().map(repr),
    st.integers(-5, 50).map(str),
)
VALUES = st.recursive(
    NUMBERS,
    lambda inner: st.lists(inner, max_size=3).map(",".join).map("[{}]".format),
    max_leaves=4,
)


@st.composite
def calls(draw):
    """A sound call with some of its values replaced."""
    sound = [*CASES, "hyperexponential(probabilities=[0.5,0.5],means=[1,2])", "scipy.poisson(mu=1)"]
    name, arguments = notation.read_call(draw(st.sampled_from(sound)), "")
    written = (f"{key}={draw(st.just(value) | VALUES)}" for key, value in arguments.items())
    return f"{name}({','.join(written)})"


@pytest.mark.filterwarnings("error")
@given(calls() | st.text() | st.text("exponential(mean=.,[]-/*19) "))
def test_any_text_gives_a_usable_distribution_or_a_plain_error(text):
    try:
        law = distribution(text)
        draws = law.sample(Streams(1)["x"], 5)
    except InputError:
        return
    assert law.variance >= 0
    assert not math.isnan(law.mean)
    assert (draws >= law.lowest).all()
    assert distribution(str(law)) == law
