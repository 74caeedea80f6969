"""The Gymnasium environment, and a trained agent that runs as a scheme."""

import gymnasium
import hopcache
import numpy
import pytest
from gymnasium.utils.env_checker import check_env
from hopcache.gym import FEATURES, AdmissionEnv, Agent
from support import small

pytestmark = pytest.mark.filterwarnings("ignore::hopcache.StudyWarning")

both_engines = pytest.mark.parametrize("engine", ["instant", "packet"])


def is_popular(observation):
    return observation[FEATURES.index("frequency")] > observation[FEATURES.index("victim_frequency")]


def play(env, seed, decide):
    """Returns an episode's observations, the sum of its rewards, and its results."""
    observation, _ = env.reset(seed=seed)
    observations, total, is_over = [], 0.0, False
    while not is_over:
        observations.append(observation)
        observation, reward, _, is_over, info = env.step(decide(observation))
        total += reward
    return numpy.array(observations), total, info["results"]


@both_engines
@pytest.mark.filterwarnings("error::UserWarning:gymnasium")
def test_it_passes_gymnasiums_checker(engine):
    check_env(gymnasium.make("hopcache/Admission-v0", study=small(engine=engine)).unwrapped)


def test_an_episode_repeats_with_its_seed_whatever_came_before():
    env = AdmissionEnv(small())
    first, other = (play(env, seed, is_popular)[0] for seed in (7, 8))
    env.reset(seed=9)
    env.step(1)
    assert numpy.array_equal(first, play(env, 7, is_popular)[0])
    assert not numpy.array_equal(first[:100], other[:100])
    assert all(observation in env.observation_space for observation in first)


@both_engines
def test_storing_everything_is_lce_and_the_rewards_add_up_to_its_results(engine):
    study = small(scheme="lce", seed=3, engine=engine, workload={"warmup": 0, "rate": 0.001})
    lce = hopcache.run(study).frame.loc[0]
    _, hits, results = play(AdmissionEnv(study), 3, lambda _: 1)
    assert hits == results["cache_hits"] == lce.cache_hits > 0
    _, delay, _ = play(AdmissionEnv(study, reward="latency"), 3, lambda _: 1)
    assert -delay == pytest.approx(lce.latency_ms * lce.requests)


@both_engines
@pytest.mark.parametrize("names", [None, "r4"])
def test_an_agent_sees_and_achieves_as_a_scheme_what_it_did_in_the_environment(engine, names):
    seen = []

    class Popular(Agent):
        caches = names

        def admits(self, observation):
            seen.append(observation)
            return is_popular(observation)

    study = small(seed=5, engine=engine, workload={"rate": 500, "freshness": 2, "age": "origin"})
    observations, _, results = play(AdmissionEnv(study, caches=names), 5, is_popular)
    row = hopcache.run({**study, "scheme": Popular}).frame.loc[0]
    assert numpy.array_equal(seen, observations)
    assert row.cache_hits == results["cache_hits"] and row.stale_misses == results["stale_misses"] > 0
    assert len(set(observations[:, FEATURES.index("node")])) == (1 if names else 7)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"caches": "r9"}, "no router `r9` has a cache"),
        ({"reward": "speed"}, '"hits" or "latency"'),
        ({"set": {"sweep.cache.size": [1, 2]}}, "has a sweep"),
        ({"set": {"cache.policy": "belady"}}, "must know the future"),
        ({"set": {"sample": 0.5}}, "sample"),
    ],
)
def test_a_wrong_argument_is_refused(arguments, cause):
    with pytest.raises(hopcache.InputError, match=cause):
        AdmissionEnv(small(), **arguments)


def test_a_wrong_step_or_agent_is_refused():
    env = AdmissionEnv(small())
    with pytest.raises(hopcache.RunError, match="call reset"):
        env.step(1)
    env.reset(seed=1)
    with pytest.raises(ValueError, match=r"not 0\.7"):
        env.step(0.7)

    class Hooked(Agent):
        def admits(self, observation):
            return True

        def on_data(self, router, data):
            pass

    class Idle(Agent):
        pass

    for cls, cause in [(Hooked, "has no `on_data`"), (Idle, "lacks the method `admits`")]:
        with pytest.raises(hopcache.InputError, match=cause):
            hopcache.run(small(scheme=cls))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"forwarding.strategy": "multicast"}, "counts each copy"),
        ({"topology.bandwidth": "1 Gbps"}, "leaves out the time for transmission"),
    ],
)
def test_it_warns_where_the_rewards_do_not_add_up_to_the_results(settings, cause):
    with pytest.warns(hopcache.StudyWarning, match=cause):
        AdmissionEnv(small(engine="packet"), reward="latency", set=settings)


def test_an_episodes_caveats_are_warnings():
    env = AdmissionEnv(small(), set={"workload.freshness": 1e-9})
    with pytest.warns(hopcache.StudyWarning, match="stale before they are requested again"):
        play(env, 1, lambda _: 1)
