import mip
import numpy as np
import pytest

from bilevel_lib import InputError, generate
from bilevel_lib.engines.arrays import arrays_of
from bilevel_lib.model.form import normal_form
from bilevel_lib.networks import Layer, Network, train
from bilevel_lib.neural import propose, sample
from bilevel_lib.neural.single_level import single_level, single_level_program


@pytest.fixture(scope="module", params=[("gnn", "lp"), ("isnn", "milp")], ids=str)
def fitted(request):
    kind, follower = request.param
    problem = generate(10, follower=follower, seed=2)
    found = sample(problem, 60)
    return problem, train(found.x, found.phi, kind, epochs=200)


def test_every_engine_reaches_the_same_optimum(fitted, engine):
    expected = propose(*fitted, embedding="big-m", max_nodes=None)
    found = propose(*fitted, engine=engine, max_nodes=None)
    assert found.status == expected.status == "optimal"
    assert found.objective == pytest.approx(expected.objective, abs=1e-4)


def test_the_last_digits_of_an_lp_do_not_reach_the_model(fitted, monkeypatch):
    def numbers():
        arrays = arrays_of(single_level_program(normal_form(fitted[0]), fitted[1], "big-m").model)
        return np.hstack([arrays.upper, arrays.rows.upper, arrays.rows.matrix.data]).tolist()

    usual, value = numbers(), mip.Model.objective_value.fget
    for noise, is_same in ((1e-11, True), (0.1, False)):
        noisy = property(lambda model, noise=noise: value(model) + noise)
        monkeypatch.setattr(mip.Model, "objective_value", noisy)
        assert (numbers() == usual) == is_same


@pytest.mark.parametrize("kind", ["gnn", "isnn"])
def test_a_fixed_big_m_cuts_off_points_only_if_it_is_too_small(kind):
    """One neuron, always 20, and an output so low that it constrains nothing."""
    form, inputs = normal_form(generate(4)), np.zeros((1, 4 if kind == "gnn" else 8))
    network = Network(kind, (Layer(D=inputs, b=[20]), Layer(W=[[1]], D=inputs, b=[-5000])))
    exact = single_level(form, network)
    assert single_level(form, network, big_m=20).objective == pytest.approx(exact.objective)
    assert (exact.status, single_level(form, network, big_m=10).status) == ("optimal", "infeasible")


def test_settings_that_do_not_go_together_are_refused(fitted):
    problem, network = fitted
    with pytest.raises(InputError, match="cut embedding runs on CBC only"):
        propose(problem, network, embedding="cuts", engine="scip")
    with pytest.raises(InputError, match="no big-M to fix"):
        single_level(normal_form(problem), network, "convex", big_m=10)
    with pytest.raises(InputError, match="max_nodes must be"):
        propose(problem, network, max_nodes=-1)
