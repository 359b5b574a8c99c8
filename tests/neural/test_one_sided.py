import numpy as np
import pytest

from bilevel_lib import generate
from bilevel_lib.model.form import normal_form
from bilevel_lib.networks import Layer, Network
from bilevel_lib.neural.one_sided import single_level_with_m
from bilevel_lib.neural.single_level import single_level

FORM = normal_form(generate(7, m=4, seed=4))


def random_network(seed):
    """Most weights between the layers are positive, so that both kinds of neuron occur."""
    rng = np.random.default_rng(seed)
    hidden = [
        Layer(W=rng.normal(0.5, 0.5, (4, before)), D=rng.normal(size=(4, 7)), b=np.zeros(4))
        for before in (0, 4)
    ]
    return Network("gnn", (*hidden, Layer(W=rng.normal(8, 8, (1, 4)), D=np.ones(7), b=[20])))


@pytest.mark.parametrize("seed", range(4))
def test_it_has_the_optimum_of_the_program_as_the_authors_write_it(seed):
    network, optima = random_network(seed), []
    for big_m in (50.0, 0.5):
        theirs = single_level(FORM, network, max_nodes=None, big_m=big_m)
        ours = single_level_with_m(FORM, network, big_m, None, "cbc")
        assert (ours.status, ours.objective) == (theirs.status, pytest.approx(theirs.objective))
        optima.append(ours.objective)
    assert optima[0] < optima[1]  # the small M does remove the answer
